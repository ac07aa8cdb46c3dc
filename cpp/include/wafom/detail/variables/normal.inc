// The standard normal quantile, as polynomials in w = -log2(4 u (1 - u)) and in its square root.
// The variable is that of Giles, "Approximating the erfinv function", GPU Computing Gems (2011).

/// whole - log2(y) for positive, normal y. `Bits` has the size of `V`.
template <class Bits, class V, std::size_t Count>
WAFOM_INLINE Group<V, Count> minus_log2(int whole, const Group<V, Count>& y) {
  constexpr Word root_half = 0x3fe6a09e667f3bcd;
  constexpr Word one = 0x3ff0000000000000;
  constexpr Word two_to_52 = 0x4330000000000000;
  Group<V, Count> exponent;
  Group<V, Count> s;
  Group<V, Count> square;
  WAFOM_UNROLL
  for (std::size_t k = 0; k < Count; ++k) {
    // y = 2^e m, with m between sqrt(1/2) and sqrt(2).
    const Bits moved = same_bits<Bits>(y.at[k]) + (one - root_half);
    const V m = same_bits<V>((moved & (bit(52) - 1)) + root_half);
    exponent.at[k] = rounded((0x1p52 + (1023 + whole)) - same_bits<V>((moved >> 52) | two_to_52));
    s.at[k] = rounded((1.0 - m) / (1.0 + m));
    square.at[k] = s.at[k] * s.at[k];
  }
  Group<V, Count> result = polynomial(log2_series, square);
  WAFOM_UNROLL
  for (std::size_t k = 0; k < Count; ++k) {
    result.at[k] = fused(s.at[k], result.at[k], exponent.at[k]);
  }
  return result;
}

/// The quantile where w >= 8, which is one uniform value in 500, and at the ends and beyond them.
inline double normal_tail(double u) {
  const bool upper = u > 0.5;
  const double mass = rounded(upper ? 1 - u : u);
  if (!(mass > 0)) {
    return same_bits<double>(mass == 0 ? infinity | (upper ? 0 : bit(63)) : infinity | bit(51));
  }
  // The factor makes a subnormal number normal.
  const double scaled = rounded(mass * 0x1p54);
  const double w = minus_log2<Word>(52, Group<double, 1>{{fused(-scaled, mass, scaled)}}).at[0];
  int piece = 0;
  while (w >= (32 << (2 * piece))) ++piece;
  const Group<double, 1> z = {{rounded(__builtin_sqrt(w)) - (4 << piece)}};
  const double size = polynomial(normal_tails[piece], z).at[0];
  return upper ? size : -size;
}

template <std::size_t Count>
WAFOM_INLINE void normal_group(const double* u, double* out) {
  Group<Reals, Count> y;
  Word central = 0;
  WAFOM_UNROLL
  for (std::size_t k = 0; k < Count; ++k) {
    const Reals p = loaded(u + (k * lanes));
    y.at[k] = fused(-p, p, p);
    central |= Word{lanes_above(y.at[k], all(0x1p-10))} << (k * lanes);
  }
  const Group<Reals, Count> ratio = polynomial(normal_centre, minus_log2<Words>(-6, y));
  const Word tails = central ^ (bit(Count * lanes) - 1);
  std::array<double, Count * lanes> kept;
  if (tails != 0) std::memcpy(kept.data(), u, sizeof kept);
  WAFOM_UNROLL
  for (std::size_t k = 0; k < Count; ++k) {
    const Reals p = loaded(u + (k * lanes));
    // Below 1/4, p - 1/2 would round.
    const Reals x = fused(p, ratio.at[k], rounded(-0.5 * ratio.at[k]));
    std::memcpy(out + (k * lanes), &x, sizeof x);
  }
  for (Word left = tails; left != 0; left &= left - 1) {
    out[lowest_bit(left)] = normal_tail(kept[lowest_bit(left)]);
  }
}

inline void normal_quantiles(const double* u, double* out, std::size_t size) {
  constexpr std::size_t group = 6;
  std::size_t at = 0;
  for (; at + (group * lanes) <= size; at += group * lanes) normal_group<group>(u + at, out + at);
  for (; at < size; at += lanes) {
    const std::size_t count = size - at < lanes ? size - at : lanes;
    std::array<double, lanes> padded;
    for (std::size_t i = 0; i < lanes; ++i) padded[i] = i < count ? u[at + i] : 0.5;
    normal_group<1>(padded.data(), padded.data());
    for (std::size_t i = 0; i < count; ++i) out[at + i] = padded[i];
  }
}
