// How much memory the system has for this process.
#pragma once

#include <string>

namespace chasebse {

double nodeMemory(); // in bytes

// The bytes that the node has free, or its cgroups if they have fewer. Cached files count as free. The system's files
// are read below `root`.
double freeMemory(const std::string &root = "");

} // namespace chasebse
