#pragma once

namespace chasebse::program {

// The piece of a crystal that all transitions belong to: as many unit cells as there are k-points.
struct Cell {
  double size; // a volume in bohr^3, or the area of a sheet in bohr^2
  bool sheet = false;
};

} // namespace chasebse::program
