// Yambo's databases, which are netCDF-4 and so HDF5.
#pragma once

#include "formats/formats.hpp"
#include "formats/hdf5/hdf5_file.hpp"
#include "formats/hdf5/yambo_occupations.hpp"

namespace chasebse::program {

// netCDF fills what was never written with 9.97e36.
inline bool isUnwritten(double value) { return value > 9e36; }

bool isYambo(const Hdf5File &database);
OpenArray openYambo(const Hdf5File &database, const Purpose &purpose);
OpenArray openYamboDipoles(const Hdf5File &database, const ArrayFile &kernel);

// From the report of the run that made this kernel, if that lies in the kernel's folder or in the one above.
std::optional<Conditions> reportedConditions(const File &kernel, const Conditions &defaults);

} // namespace chasebse::program
