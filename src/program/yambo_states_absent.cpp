// This stands in for yambo_states.cpp in a build without netCDF.
#include "yambo_states.hpp"

namespace chasebse::program {

void requireYamboHeader(const Input &) { misuse("This program was built without netCDF, which -yambo_states needs"); }

void writeYamboStates(const Team &, const Draft &, const Request &, const Input &input, const Excitons &)
{
  requireYamboHeader(input);
}

} // namespace chasebse::program
