// The kernels for AVX-512. scalar.hpp describes the primitives.
#pragma once

#ifdef __x86_64__

#include <immintrin.h>

#include <cstring>

#include <wafom/detail/simd/interface.hpp>
#include <wafom/detail/simd/target.hpp>

WAFOM_BEGIN_TARGET("avx512f,avx512bw,avx512dq,avx512vl,avx2,fma,bmi,bmi2,popcnt")
namespace wafom::detail::avx512 {

inline constexpr const char* name = "avx512";

template <class T>
using Vector = typename VectorOf<T, 64>::Type;

using Shuffle = Vector<int>;
struct ByteShuffle {
  Shuffle words;
  Vector<int> bytes;
};

WAFOM_INLINE Shuffle make_shuffle(Word bytes) {
  return Shuffle{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} ^
         static_cast<int>(bytes / 4);
}

WAFOM_INLINE ByteShuffle make_byte_shuffle(Word bytes) {
  const Vector<int> identity = ((make_shuffle(0) & 3) * 0x04040404) + 0x03020100;
  return {make_shuffle(bytes), identity ^ (static_cast<int>(bytes & 3) * 0x01010101)};
}

template <class V>
WAFOM_INLINE V shuffled(V x, Shuffle shuffle) {
  // The masked form, since GCC 12 warns about the undefined vector inside the plain one.
  return reinterpret_cast<V>(_mm512_maskz_permutexvar_epi32(
      0xffff, reinterpret_cast<__m512i>(shuffle), reinterpret_cast<__m512i>(x)));
}

template <class V>
WAFOM_INLINE V shuffled(V x, const ByteShuffle& shuffle) {
  return reinterpret_cast<V>(
      _mm512_shuffle_epi8(reinterpret_cast<__m512i>(shuffled(x, shuffle.words)),
                          reinterpret_cast<__m512i>(shuffle.bytes)));
}

template <class V>
WAFOM_INLINE V rounded(V product) {
  __asm__("" : "+v"(product));
  return product;
}

WAFOM_INLINE Vector<double> multiply_add(Vector<double> a, Vector<double> b, Vector<double> c) {
  return _mm512_fmadd_pd(a, b, c);
}

WAFOM_INLINE unsigned lanes_below(Vector<float> x, Vector<float> bound) {
  return _mm512_cmp_ps_mask(x, bound, _CMP_LT_OQ);
}

WAFOM_INLINE unsigned lanes_below(Vector<double> x, Vector<double> bound) {
  return _mm512_cmp_pd_mask(x, bound, _CMP_LT_OQ);
}

inline constexpr int exp2_table_bits = 4;
inline constexpr int exp2_degree = 6;

WAFOM_INLINE Vector<double> past_step(Vector<double> x, Vector<double> /*step*/) {
  return _mm512_reduce_pd(x, exp2_table_bits << 4);
}

WAFOM_INLINE Vector<double> exp2_of_steps(Vector<Word> steps) {
  // One shift puts the exponent in place, with the table's index below it. The table's entries
  // have that index taken off beforehand.
  const Vector<Word> index = Vector<Word>{0, 1, 2, 3, 4, 5, 6, 7} << 48;
  const auto low = reinterpret_cast<Vector<Word>>(_mm512_loadu_pd(exp2_sixteenths.data())) - index;
  const auto high = reinterpret_cast<Vector<Word>>(_mm512_loadu_pd(exp2_sixteenths.data() + 8)) -
                    (index + bit(51));
  const __m512i entry =
      _mm512_permutex2var_epi64(reinterpret_cast<__m512i>(low), reinterpret_cast<__m512i>(steps),
                                reinterpret_cast<__m512i>(high));
  return reinterpret_cast<Vector<double>>(reinterpret_cast<Vector<Word>>(entry) + (steps << 48));
}

#include <wafom/detail/simd/kernels.inc>

}  // namespace wafom::detail::avx512
WAFOM_END_TARGET

#endif
