#include "backend/host/simd.hpp"

#if defined(CHASEBSE_X86)
  #include <cpuid.h>
#endif

namespace chasebse {
namespace {

std::vector<Simd> askProcessor()
{
  std::vector<Simd> sets{Simd::Baseline};
#if defined(CHASEBSE_X86)
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return sets;
  sets.push_back(Simd::Avx2);
  // Not every compiler has a name for AVX-VNNI.
  constexpr unsigned features = 7, avxVnni = 1U << 4U;
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  if (__get_cpuid_count(features, 1, &eax, &ebx, &ecx, &edx) && (eax & avxVnni)) sets.push_back(Simd::AvxVnni);
  if (!__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512vl")) return sets;
  sets.push_back(Simd::Avx512);
  if (__builtin_cpu_supports("avx512vnni")) sets.push_back(Simd::Avx512Vnni);
#endif
  return sets;
}

} // namespace

const std::vector<Simd> &supportedSimd()
{
  static const std::vector<Simd> sets = askProcessor();
  return sets;
}

} // namespace chasebse
