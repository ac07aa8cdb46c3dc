// The kernels that turn uniform values into variables, for each instruction set.
//
// They have a table of their own, because programs built with -ffast-math may include them.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

#ifdef __x86_64__
#include <immintrin.h>
#elif defined(__aarch64__) && defined(__AARCH64EL__)
#include <arm_neon.h>
#endif

#include <wafom/detail/base/arithmetic.hpp>
#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/simd/instruction_set.hpp>
#include <wafom/detail/simd/target.hpp>
#include <wafom/detail/variables/emulated_fma.hpp>
#include <wafom/detail/variables/normal_coefficients.hpp>

namespace wafom::detail {
inline namespace WAFOM_ARITHMETIC {

/// The coefficients of each polynomial in a table of pieces.
inline constexpr int piece_terms = 8;

/// Taylor's series of exp, highest power first, which is exact to rounding up to log(2) / 2.
inline constexpr std::array<double, 14> exponential_series = [] {
  std::array<double, 14> series{};
  double factorial = 1;
  for (int k = 0; k < 14; factorial *= ++k) series[13 - k] = 1 / factorial;
  return series;
}();

/// Arrays that have an entry for each value. If it `is_shared`, all entries equal the first.
struct Rescaling {
  const double* loc;
  const double* scale;
  const double* low;
  const double* high;
  bool is_shared;
};

/// Results have the same bits on every instruction set. `out` may be the input itself.
struct VariableKernels {
  void (*normal_quantiles)(const double* u, double* out, std::size_t size);
  /// exp(rate * value). `size` is a multiple of 32.
  void (*exponentials)(const double* values, const double* rates, double* out, std::size_t size);
  /// The values of `count` pieces, as the class Pieces lays them out. The outermost are NaN.
  void (*evaluate_pieces)(const double* coefficients, int count, double density,
                          const double* scores, double* out, std::size_t size);
  /// loc + scale * value, held between low and high. Returns whether any is NaN or plus
  /// infinity. `size` is a multiple of 8.
  bool (*rescale)(const double* values, const Rescaling& by, double* out, std::size_t size);
};

namespace scalar_variables {

using Reals = double;
using Words = Word;

/// a * b + c with one rounding, also on a processor that must emulate it.
WAFOM_INLINE double fused(double a, double b, double c) {
#if defined(__x86_64__) && !defined(__FMA__)
  return emulated_fma(a, b, c);
#else
  return __builtin_fma(a, b, c);
#endif
}

/// A bit for each lane in which x > bound.
WAFOM_INLINE unsigned lanes_above(Reals x, Reals bound) { return x > bound ? 1 : 0; }

using detail::rounded;

#include <wafom/detail/variables/kernels.inc>

}  // namespace scalar_variables

#ifdef __x86_64__

WAFOM_BEGIN_TARGET("avx2,fma,bmi,bmi2,popcnt")
namespace avx2_variables {

using Reals = VectorOf<double, 32>::Type;
using Words = VectorOf<Word, 32>::Type;

WAFOM_INLINE double fused(double a, double b, double c) { return __builtin_fma(a, b, c); }
WAFOM_INLINE Reals fused(Reals a, Reals b, Reals c) { return _mm256_fmadd_pd(a, b, c); }

WAFOM_INLINE unsigned lanes_above(Reals x, Reals bound) {
  return _mm256_movemask_pd(_mm256_cmp_pd(x, bound, _CMP_GT_OQ));
}

template <class V>
WAFOM_INLINE V rounded(V x) {
  __asm__("" : "+x"(x));
  return x;
}

#include <wafom/detail/variables/kernels.inc>  // NOLINT(readability-duplicate-include)

}  // namespace avx2_variables
WAFOM_END_TARGET

WAFOM_BEGIN_TARGET("avx512f,avx512bw,avx512dq,avx512vl,avx2,fma,bmi,bmi2,popcnt")
namespace avx512_variables {

using Reals = VectorOf<double, 64>::Type;
using Words = VectorOf<Word, 64>::Type;

using avx2_variables::fused;
WAFOM_INLINE Reals fused(Reals a, Reals b, Reals c) { return _mm512_fmadd_pd(a, b, c); }

WAFOM_INLINE unsigned lanes_above(Reals x, Reals bound) {
  return _mm512_cmp_pd_mask(x, bound, _CMP_GT_OQ);
}

template <class V>
WAFOM_INLINE V rounded(V x) {
  __asm__("" : "+v"(x));
  return x;
}

#include <wafom/detail/variables/kernels.inc>  // NOLINT(readability-duplicate-include)

}  // namespace avx512_variables
WAFOM_END_TARGET

#elif defined(__aarch64__) && defined(__AARCH64EL__)

namespace neon_variables {

using Reals = VectorOf<double, 16>::Type;
using Words = VectorOf<Word, 16>::Type;

using detail::rounded;
using scalar_variables::fused;
WAFOM_INLINE Reals fused(Reals a, Reals b, Reals c) { return vfmaq_f64(c, a, b); }

WAFOM_INLINE unsigned lanes_above(Reals x, Reals bound) {
  return static_cast<unsigned>(vaddvq_u64(vandq_u64(vcgtq_f64(x, bound), uint64x2_t{1, 2})));
}

#include <wafom/detail/variables/kernels.inc>  // NOLINT(readability-duplicate-include)

}  // namespace neon_variables

#endif

inline const VariableKernels& variable_kernels(
    [[maybe_unused]] InstructionSet set = instruction_set()) {
#ifdef __x86_64__
  if (set == InstructionSet::avx512) return avx512_variables::kernels;
  if (set == InstructionSet::avx2) return avx2_variables::kernels;
#elif defined(__aarch64__) && defined(__AARCH64EL__)
  if (set == InstructionSet::neon) return neon_variables::kernels;
#endif
  return scalar_variables::kernels;
}

}  // namespace WAFOM_ARITHMETIC
}  // namespace wafom::detail
