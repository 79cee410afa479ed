#pragma once

#include "formats/formats.hpp"
#include "formats/hdf5/hdf5_file.hpp"

namespace chasebse::program {

constexpr const char *matlabSparseMark = "MATLAB_sparse"; // the attribute that such a group has

OpenArray openMatlabSparse(const Hdf5File &container, const std::string &name, Role role);

} // namespace chasebse::program
