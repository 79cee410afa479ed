// The host functions that take the place of kernels, by name.
#include "cuda/double/double.hpp"

#include <cxxabi.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <memory>
#include <regex>

namespace cuda_double {
namespace {

std::map<std::string, StandIn> &standIns()
{
  static std::map<std::string, StandIn> all;
  return all;
}

} // namespace

std::string demangled(const char *name)
{
  const std::unique_ptr<char, void (*)(void *)> text(abi::__cxa_demangle(name, nullptr, nullptr, nullptr), std::free);
  static const std::regex noise("(THRUST_|CUB_)[0-9]\\w*::|__[0-9]+::| (?=>)");
  return text ? std::regex_replace(text.get(), noise, "") : name;
}

bool standIn(const std::string &part, StandIn function) { return standIns().emplace(part, function).second; }

// The longest part that fits is the most special one.
StandIn standInFor(const std::string &kernel)
{
  StandIn best = nullptr;
  size_t longest = 0;
  for (const auto &[part, function] : standIns()) {
    const size_t at = kernel.find(part);
    if (at == std::string::npos || std::isalnum(kernel[at + part.size()]) || part.size() < longest) continue;
    longest = part.size();
    best = function;
  }
  require(best, kernel.c_str(), "the double cannot stand in for this kernel");
  return best;
}

} // namespace cuda_double
