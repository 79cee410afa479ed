// The formats. Each has a file of its own, with the functions below, and a row in the table of formats.cpp.
#pragma once

#include "formats/array_file.hpp"

namespace chasebse::program {

using OpenArray = std::unique_ptr<ArrayFile>;

// Opens FILE or FILE:NAME, and tells its format by the content. A matrix comes square.
OpenArray openArray(const std::string &argument, Purpose purpose);

std::string pathOf(const std::string &argument); // the FILE of FILE:NAME
std::string readableFormats();                   // in this build

bool isNpy(const File &file);
OpenArray openNpy(File file, const Purpose &purpose);
OpenArray openNpz(File file, const Purpose &purpose);
OpenArray openHdf5(File file, const Purpose &purpose); // and Yambo's databases, which are HDF5 too
bool isPetsc(const File &file);
OpenArray openPetsc(File file, const Purpose &purpose);
bool isAbinit(const File &file);
OpenArray openAbinit(File file, const Purpose &purpose);
bool isMatrixMarket(const File &file);
OpenArray openMatrixMarket(File file, const Purpose &purpose);
bool isText(const File &file);
OpenArray openTable(File file, const Purpose &purpose);

} // namespace chasebse::program
