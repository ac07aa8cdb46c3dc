// The kernels for AVX2. scalar.hpp describes the primitives.
#pragma once

#ifdef __x86_64__

#include <immintrin.h>

#include <cstring>

#include <wafom/detail/simd/interface.hpp>
#include <wafom/detail/simd/target.hpp>

WAFOM_BEGIN_TARGET("avx2,fma,bmi,bmi2,popcnt")
namespace wafom::detail::avx2 {

inline constexpr const char* name = "avx2";

template <class T>
using Vector = typename VectorOf<T, 32>::Type;

using Shuffle = Vector<int>;
struct ByteShuffle {
  Shuffle words;
  Vector<int> bytes;
};

WAFOM_INLINE Shuffle make_shuffle(Word bytes) {
  return Shuffle{0, 1, 2, 3, 4, 5, 6, 7} ^ static_cast<int>(bytes / 4);
}

WAFOM_INLINE ByteShuffle make_byte_shuffle(Word bytes) {
  const Vector<int> identity = ((make_shuffle(0) & 3) * 0x04040404) + 0x03020100;
  return {make_shuffle(bytes), identity ^ (static_cast<int>(bytes & 3) * 0x01010101)};
}

template <class V>
WAFOM_INLINE V shuffled(V x, Shuffle shuffle) {
  return reinterpret_cast<V>(_mm256_permutevar8x32_epi32(reinterpret_cast<__m256i>(x),
                                                         reinterpret_cast<__m256i>(shuffle)));
}

template <class V>
WAFOM_INLINE V shuffled(V x, const ByteShuffle& shuffle) {
  return reinterpret_cast<V>(
      _mm256_shuffle_epi8(reinterpret_cast<__m256i>(shuffled(x, shuffle.words)),
                          reinterpret_cast<__m256i>(shuffle.bytes)));
}

template <class V>
WAFOM_INLINE V rounded(V product) {
  __asm__("" : "+x"(product));
  return product;
}

WAFOM_INLINE Vector<double> multiply_add(Vector<double> a, Vector<double> b, Vector<double> c) {
  return _mm256_fmadd_pd(a, b, c);
}

WAFOM_INLINE unsigned lanes_below(Vector<float> x, Vector<float> bound) {
  return _mm256_movemask_ps(_mm256_cmp_ps(x, bound, _CMP_LT_OQ));
}

WAFOM_INLINE unsigned lanes_below(Vector<double> x, Vector<double> bound) {
  return _mm256_movemask_pd(_mm256_cmp_pd(x, bound, _CMP_LT_OQ));
}

// Four entries fit in a register; a longer polynomial is cheaper than a gather.
inline constexpr int exp2_table_bits = 2;
inline constexpr int exp2_degree = 8;

WAFOM_INLINE Vector<double> past_step(Vector<double> x, Vector<double> step) { return x - step; }

WAFOM_INLINE Vector<double> exp2_of_steps(Vector<Word> steps) {
  const Vector<double> quarters = {exp2_sixteenths[0], exp2_sixteenths[4], exp2_sixteenths[8],
                                   exp2_sixteenths[12]};
  // As in avx512.hpp, the index is taken off the entries. Their low halves come first, so that
  // index k picks the words k and k + 4.
  const Vector<Word> entries =
      reinterpret_cast<Vector<Word>>(quarters) - (Vector<Word>{0, 1, 2, 3} << 50);
  const Vector<Word> table = shuffled(entries, Shuffle{0, 2, 4, 6, 1, 3, 5, 7});
  const auto twice =
      reinterpret_cast<Shuffle>(_mm256_shuffle_epi32(reinterpret_cast<__m256i>(steps), 0xa0));
  const Shuffle index = (twice & 3) | Shuffle{0, 4, 0, 4, 0, 4, 0, 4};
  return reinterpret_cast<Vector<double>>(shuffled(table, index) + (steps << 50));
}

#include <wafom/detail/simd/kernels.inc>

}  // namespace wafom::detail::avx2
WAFOM_END_TARGET

#endif
