// The kernels for NEON, which every AArch64 processor has. scalar.hpp describes the primitives.
#pragma once

#if defined(__aarch64__) && defined(__AARCH64EL__)

#include <arm_neon.h>

#include <cstring>

#include <wafom/detail/simd/interface.hpp>
#include <wafom/detail/simd/target.hpp>

namespace wafom::detail::neon {

inline constexpr const char* name = "neon";

template <class T>
using Vector = typename VectorOf<T, 16>::Type;

using Shuffle = Vector<std::uint8_t>;
using ByteShuffle = Shuffle;

WAFOM_INLINE Shuffle make_shuffle(Word bytes) {
  const Shuffle identity = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return identity ^ static_cast<std::uint8_t>(bytes);
}

WAFOM_INLINE ByteShuffle make_byte_shuffle(Word bytes) { return make_shuffle(bytes); }

template <class V>
WAFOM_INLINE V shuffled(V x, Shuffle shuffle) {
  return bit_cast<V>(vqtbl1q_u8(bit_cast<uint8x16_t>(x), bit_cast<uint8x16_t>(shuffle)));
}

using detail::rounded;

WAFOM_INLINE Vector<double> multiply_add(Vector<double> a, Vector<double> b, Vector<double> c) {
  return vfmaq_f64(c, a, b);
}

WAFOM_INLINE unsigned lanes_below(Vector<float> x, Vector<float> bound) {
  return vaddvq_u32(vandq_u32(vcltq_f32(x, bound), uint32x4_t{1, 2, 4, 8}));
}

WAFOM_INLINE unsigned lanes_below(Vector<double> x, Vector<double> bound) {
  return static_cast<unsigned>(vaddvq_u64(vandq_u64(vcltq_f64(x, bound), uint64x2_t{1, 2})));
}

inline constexpr int exp2_table_bits = 4;
inline constexpr int exp2_degree = 6;

WAFOM_INLINE Vector<double> past_step(Vector<double> x, Vector<double> step) { return x - step; }

WAFOM_INLINE Vector<double> exp2_of_steps(Vector<Word> steps) {
  const Vector<double> entries = {exp2_sixteenths[steps[0] & 15], exp2_sixteenths[steps[1] & 15]};
  return bit_cast<Vector<double>>(bit_cast<Vector<Word>>(entries) + ((steps >> 4) << 52));
}

#include <wafom/detail/simd/kernels.inc>

}  // namespace wafom::detail::neon

#endif
