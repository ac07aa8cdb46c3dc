// The kernels in plain C++, with vectors of one lane. Every instruction set defines these names.
#pragma once

#include <cstring>

#include <wafom/detail/simd/interface.hpp>
#include <wafom/detail/simd/target.hpp>

namespace wafom::detail::scalar {

inline constexpr const char* name = "scalar";

template <class T>
using Vector = T;

/// Moves the lane at byte offset b to b ^ `bytes`. Only a ByteShuffle may split a float.
struct Shuffle {};
using ByteShuffle = Shuffle;
WAFOM_INLINE Shuffle make_shuffle(Word /*bytes*/) { return {}; }
WAFOM_INLINE ByteShuffle make_byte_shuffle(Word /*bytes*/) { return {}; }

template <class V>
WAFOM_INLINE V shuffled(V x, Shuffle /*shuffle*/) {
  return x;
}

using detail::rounded;

/// a * b + c, fused where the processor can.
WAFOM_INLINE double multiply_add(double a, double b, double c) { return (a * b) + c; }

/// A bit for each lane in which x < bound.
template <class V>
WAFOM_INLINE unsigned lanes_below(V x, V bound) {
  return x < bound ? 1 : 0;
}

inline constexpr int exp2_table_bits = 4;
inline constexpr int exp2_degree = 6;

/// x - step, where `step` is x rounded to a multiple of 2^-exp2_table_bits.
WAFOM_INLINE double past_step(double x, double step) { return x - step; }

/// 2^(k / 2^exp2_table_bits), where the signed integer k fills the low bits of `steps`.
WAFOM_INLINE double exp2_of_steps(Word steps) {
  return bit_cast<double>(bit_cast<Word>(exp2_sixteenths[steps & 15]) + ((steps >> 4) << 52));
}

#include <wafom/detail/simd/kernels.inc>

}  // namespace wafom::detail::scalar
