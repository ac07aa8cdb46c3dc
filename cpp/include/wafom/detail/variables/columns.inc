// The steps from a normal score to a variable. kernels.hpp describes each.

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
      whole.at[k] = rounded(fused(x, all(0x1.71547652b82fep0), all(rounder)));
      // The two constants add up to -log(2).
      const Reals n = rounded(whole.at[k] - rounder);
      rest.at[k] = fused(n, all(-0x1.abc9e3b39803fp-56), fused(n, all(-0x1.62e42fefa39efp-1), x));
    }
    const Group<Reals, count> series = polynomial(exponential_series, rest);
    WAFOM_UNROLL
    for (std::size_t k = 0; k < count; ++k) {
      // The power of two is split in two, since it may lie outside the range of doubles.
      const auto both = same_bits<Words>(whole.at[k]);
      const Words half = both >> 1;
      const Reals x = rounded(series.at[k] * same_bits<Reals>(half << 52)) *
                      same_bits<Reals>((both - half) << 52);
      std::memcpy(out + at + (k * lanes), &x, sizeof x);
    }
  }
}

inline void evaluate_pieces(const double* coefficients, int count, double density,
                            const double* scores, double* out, std::size_t size) {
  constexpr std::size_t run = 64;
  constexpr double rounder = 0x1.8p52;
  // Piece k has its middle at k - origin.
  const double origin = (count - 1) * 0.5;
  for (std::size_t at = 0; at < size; at += run) {
    const std::size_t length = size - at < run ? size - at : run;
    const double* from = scores + at;
    alignas(64) std::array<double, run> places;
    alignas(64) std::array<Word, run> rows;
    if (length < run) {
      for (std::size_t i = 0; i < run; ++i) places[i] = i < length ? from[i] : 0;
      from = places.data();
    }
    for (std::size_t i = 0; i < run; i += lanes) {
      Reals x = rounded(loaded(from + i) * density);
      x = x > all(-origin) ? x : all(-origin);  // This also sends NaN to the first piece.
      x = x < all(origin) ? x : all(origin);
      const Reals piece = rounded(rounded(x + origin) + rounder);
      const Reals place = x - rounded(rounded(piece - rounder) - origin);
      const Words row = (same_bits<Words>(piece) - same_bits<Word>(rounder)) * piece_terms;
      std::memcpy(&places[i], &place, sizeof place);
      std::memcpy(&rows[i], &row, sizeof row);
    }
    // One value at a time, since a piece's coefficients are read faster than they are gathered.
    for (std::size_t i = 0; i < length; ++i) {
      const double* row = coefficients + rows[i];
      double sum = row[0];
      WAFOM_UNROLL
      for (int term = 1; term < piece_terms; ++term) sum = fused(sum, places[i], row[term]);
      out[at + i] = rounded(sum);
    }
  }
}

template <bool IsShared>
WAFOM_INLINE Reals parameter(const double* entries, std::size_t i, Reals first) {
  return IsShared ? first : loaded(entries + i);
}

template <bool IsShared>
WAFOM_INLINE bool rescale_by(const double* values, Rescaling by, double* out, std::size_t size) {
  const Group<Reals, 4> first = {{all(*by.loc), all(*by.scale), all(*by.low), all(*by.high)}};
  unsigned ordered = (1U << lanes) - 1;
  for (std::size_t i = 0; i < size; i += lanes) {
    const Reals x = parameter<IsShared>(by.loc, i, first.at[0]) +
                    rounded(parameter<IsShared>(by.scale, i, first.at[1]) * loaded(values + i));
    const Reals inside = clamped(x, parameter<IsShared>(by.low, i, first.at[2]),
                                 parameter<IsShared>(by.high, i, first.at[3]));
    std::memcpy(out + i, &inside, sizeof inside);
    ordered &= lanes_above(all(same_bits<double>(infinity)), inside);
  }
  return ordered != (1U << lanes) - 1;
}

inline bool rescale(const double* values, const Rescaling& by, double* out, std::size_t size) {
  return by.is_shared ? rescale_by<true>(values, by, out, size)
                      : rescale_by<false>(values, by, out, size);
}
