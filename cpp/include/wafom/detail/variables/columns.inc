// The steps from a normal score to a variable. kernels.hpp describes each.

WAFOM_INLINE Reals loaded(const double* from) {
  Reals x;
  std::memcpy(&x, from, sizeof x);
  return x;
}

/// NaN stays NaN.
WAFOM_INLINE Reals clamped(Reals x, Reals low, Reals high) {
  x = x < low ? low : x;
  return x > high ? high : x;
}

inline void exponentials(const double* values, const double* rates, double* out, std::size_t size) {
  constexpr std::size_t count = 4;
  // Adding this rounds a number to an integer, and leaves that, plus 2 * 1023, in the low bits.
  constexpr double rounder = 0x1.8p52 + 2046;
  for (std::size_t at = 0; at < size; at += count * lanes) {
    Group<Reals, count> whole;
    Group<Reals, count> rest;
    WAFOM_UNROLL
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t i = at + (k * lanes);
      const Reals x = clamped(loaded(values + i) * loaded(rates + i), all(-750), all(750));
      whole.at[k] = fused(x, all(0x1.71547652b82fep0), all(rounder));
      // The two constants add up to -log(2).
      const Reals n = whole.at[k] - rounder;
      rest.at[k] = fused(n, all(-0x1.abc9e3b39803fp-56), fused(n, all(-0x1.62e42fefa39efp-1), x));
    }
    const Group<Reals, count> series = polynomial(exponential_series, rest);
    WAFOM_UNROLL
    for (std::size_t k = 0; k < count; ++k) {
      // The power of two is split in two, since it may lie outside the range of doubles.
      const auto both = same_bits<Words>(whole.at[k]);
      const Words half = both >> 1;
      const Reals x =
          series.at[k] * same_bits<Reals>(half << 52) * same_bits<Reals>((both - half) << 52);
      std::memcpy(out + at + (k * lanes), &x, sizeof x);
    }
  }
}

inline void evaluate_pieces(const double* coefficients, int count, double density,
                            const double* scores, double* out, std::size_t size) {
  const double half = count * 0.5;
  for (std::size_t i = 0; i < size; ++i) {
    const double place = rounded(scores[i] * density);
    if (!(__builtin_fabs(place) < half - 0x1p-20)) {
      out[i] = same_bits<double>(quiet_nan);
      continue;
    }
    const auto piece = static_cast<std::ptrdiff_t>(place + half);
    const double t = place - (static_cast<double>(piece) - (half - 0.5));
    const double* row = coefficients + (piece * piece_terms);
    double sum = row[0];
    WAFOM_UNROLL
    for (int term = 1; term < piece_terms; ++term) sum = fused(sum, t, row[term]);
    out[i] = sum;
  }
}

inline bool rescale(const double* values, const Rescaling& by, double* out, std::size_t size) {
  const Rescaling own = by;  // The stores below might otherwise change it.
  unsigned ordered = ~0U;
  for (std::size_t i = 0; i < size; i += lanes) {
    const Reals x = loaded(own.loc + i) + rounded(loaded(own.scale + i) * loaded(values + i));
    const Reals inside = clamped(x, loaded(own.low + i), loaded(own.high + i));
    std::memcpy(out + i, &inside, sizeof inside);
    ordered &= lanes_above(all(same_bits<double>(infinity)), inside);
  }
  return size != 0 && ordered != bit(lanes) - 1;
}
