#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <stdexcept>
#include <vector>

#include <wafom/delta.hpp>
#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/base/limits.hpp>

namespace wafom {

struct DickWeightOptions {
  /// Count only the last alpha ones of each coordinate. By default all count.
  std::optional<int> alpha;
  Delta delta = 0.0;
};

/// Dick's weight of a word: the sum of j + delta over its ones, where j is the digit, from 1.
///
/// The word is s integers of `digits` bits, in the bit order of a net's columns, as `dual` returns
/// them. Alpha = 1 gives the Niederreiter-Rosenbloom-Tsfasman weight. Throws std::invalid_argument
/// for an integer wider than `digits`, alpha below 1, or a delta of the wrong length or not finite.
inline double dick_weight(const std::vector<std::uint64_t>& word, int digits,
                          const DickWeightOptions& options = {}) {
  detail::require_range("digits", digits, 1, detail::max_digits);
  const int alpha = options.alpha.value_or(digits);
  detail::require_range("alpha", alpha, 1, std::numeric_limits<int>::max());
  detail::require_range("s", static_cast<std::int64_t>(word.size()), 1, detail::max_s);
  const std::vector<double> deltas = options.delta.values(static_cast<int>(word.size()));
  double weight = 0;
  for (std::size_t i = 0; i < word.size(); ++i) {
    if (word[i] > detail::low_bits(digits)) {
      throw std::invalid_argument(detail::text("coordinate ", i, " of the word is ", word[i],
                                               ", which is wider than digits = ", digits));
    }
    std::uint64_t rest = word[i];
    for (int ones = 0; ones < alpha && rest != 0; ++ones, rest &= rest - 1) {
      weight += digits - detail::lowest_bit(rest) + deltas[i];
    }
  }
  return weight;
}

}  // namespace wafom
