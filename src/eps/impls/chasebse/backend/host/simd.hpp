// The vector instructions of x86 processors. The library is built for the oldest, so a loop that is to use newer ones
// is compiled once for each set, and the set is chosen when the loop runs.
#pragma once

#include <cstdint>
#include <vector>

#if defined(__x86_64__) && defined(__GNUC__) && !defined(__NVCOMPILER)
  #define CHASEBSE_X86
  #include <immintrin.h>
  #if __has_include(<avxvnniintrin.h>)
    #define CHASEBSE_AVX_VNNI
  #endif
#endif

namespace chasebse {

enum class Simd { Baseline, Avx2, AvxVnni, Avx512, Avx512Vnni };

const std::vector<Simd> &supportedSimd(); // The best set is last.

#if defined(CHASEBSE_X86)
namespace simd {

// Each set has run(), which compiles a function for it, and addProducts(), which adds a vector times one word to a
// vector of sums. A word of integers holds two of 16 bits, whose products go into one sum of 32 bits.
struct Avx2 {
  using Floats = float __attribute__((vector_size(32)));
  using Doubles = double __attribute__((vector_size(32)));
  using Integers = std::int32_t __attribute__((vector_size(32)));
  static constexpr int registers = 16;

  template <class Function> [[gnu::target("avx2,fma"), gnu::flatten]] static void run(Function &&function)
  {
    function();
  }
  [[gnu::target("avx2,fma")]] static void addProducts(Floats &sums, const Floats &a, float x)
  {
    sums = _mm256_fmadd_ps(a, _mm256_set1_ps(x), sums);
  }
  [[gnu::target("avx2,fma")]] static void addProducts(Doubles &sums, const Doubles &a, double x)
  {
    sums = _mm256_fmadd_pd(a, _mm256_set1_pd(x), sums);
  }
  // GCC would spill the sums if it saw the integer instructions as intrinsics.
  [[gnu::target("avx2,fma")]] static void addProducts(Integers &sums, const Integers &a, std::int32_t x)
  {
    Integers products;
    asm("vpmaddwd %2, %3, %1; vpaddd %1, %0, %0" : "+x"(sums), "=&x"(products) : "x"(a), "x"(_mm256_set1_epi32(x)));
  }
};

  #if defined(CHASEBSE_AVX_VNNI)
struct AvxVnni : Avx2 {
  using Avx2::addProducts;
  [[gnu::target("avx2,fma")]] static void addProducts(Integers &sums, const Integers &a, std::int32_t x)
  {
    asm("%{vex%} vpdpwssd %1, %2, %0" : "+x"(sums) : "x"(a), "x"(_mm256_set1_epi32(x)));
  }
};
  #else
using AvxVnni = Avx2;
  #endif

struct Avx512 {
  using Floats = float __attribute__((vector_size(64)));
  using Doubles = double __attribute__((vector_size(64)));
  using Integers = std::int32_t __attribute__((vector_size(64)));
  static constexpr int registers = 32;

  template <class Function> [[gnu::target("avx512bw,avx512vl,fma"), gnu::flatten]] static void run(Function &&function)
  {
    function();
  }
  [[gnu::target("avx512bw")]] static void addProducts(Floats &sums, const Floats &a, float x)
  {
    sums = _mm512_fmadd_ps(a, _mm512_set1_ps(x), sums);
  }
  [[gnu::target("avx512bw")]] static void addProducts(Doubles &sums, const Doubles &a, double x)
  {
    sums = _mm512_fmadd_pd(a, _mm512_set1_pd(x), sums);
  }
  [[gnu::target("avx512bw")]] static void addProducts(Integers &sums, const Integers &a, std::int32_t x)
  {
    Integers products;
    asm("vpmaddwd %2, %3, %1; vpaddd %1, %0, %0" : "+v"(sums), "=&v"(products) : "v"(a), "v"(_mm512_set1_epi32(x)));
  }
};

struct Avx512Vnni : Avx512 {
  using Avx512::addProducts;
  [[gnu::target("avx512bw")]] static void addProducts(Integers &sums, const Integers &a, std::int32_t x)
  {
    asm("vpdpwssd %1, %2, %0" : "+v"(sums) : "v"(a), "v"(_mm512_set1_epi32(x)));
  }
};

} // namespace simd
#endif

// Calls function(the struct of the set), unless that is the baseline.
template <class Function> void dispatch([[maybe_unused]] Simd set, [[maybe_unused]] Function &&function)
{
#if defined(CHASEBSE_X86)
  if (set == Simd::Avx2) function(simd::Avx2{});
  if (set == Simd::AvxVnni) function(simd::AvxVnni{});
  if (set == Simd::Avx512) function(simd::Avx512{});
  if (set == Simd::Avx512Vnni) function(simd::Avx512Vnni{});
#endif
}

// Calls function(), with its loops vectorised for the set. It must not start threads, which would miss that.
template <class Function> void vectorised([[maybe_unused]] Simd set, Function &&function)
{
#if defined(CHASEBSE_X86)
  if (set >= Simd::Avx512) return simd::Avx512::run(function);
  if (set >= Simd::Avx2) return simd::Avx2::run(function);
#endif
  function();
}

} // namespace chasebse
