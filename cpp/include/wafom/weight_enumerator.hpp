#pragma once

#include <bitset>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <stdexcept>
#include <vector>

#include <wafom/detail/merit/enumerator.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/run_options.hpp>

namespace wafom {

struct WeightEnumeratorOptions : RunOptions {
  /// The last weight to count. The default is 16 past the weight of the m + 1 lightest digits,
  /// which no minimum exceeds, or the weight of the heaviest word if that is less.
  std::optional<int> max_weight;
};

/// Entry w is the exact number of dual words of Dick weight w, for w from 0 to max_weight.
///
/// Entry 0 is 1, for the zero word, so the next nonzero entry marks the minimum weight. The sum of
/// the later entries times 2^-w tends to WAFOM. It takes about max_weight^2 2^m steps for every
/// 27 bits of the counts, and no table over the points.
///
/// `Integer` may be a class of unbounded integers. Throws std::overflow_error if a count does not
/// fit in it, and std::invalid_argument or std::length_error for work that cannot finish or fit.
template <class Integer = std::uint64_t>
std::vector<Integer> weight_enumerator(const DigitalNet& net,
                                       const WeightEnumeratorOptions& options = {}) {
  using Limits = std::numeric_limits<Integer>;
  static_assert(!Limits::is_bounded || (Limits::is_integer && Limits::digits > detail::prime_bits));
  const auto [primes, digits] = detail::weight_counts(net, options.max_weight, options);
  std::vector<Integer> counts(digits[0].size(), Integer(0));
  for (std::size_t w = 0; w < counts.size(); ++w) {
    for (std::size_t k = primes.size(); k-- > 0;) {
      const auto radix = static_cast<Integer>(primes[k]);
      const auto digit = static_cast<Integer>(digits[k][w]);
      if constexpr (Limits::is_bounded) {
        if (counts[w] > (Limits::max() - digit) / radix) {
          throw std::overflow_error(
              detail::text("the count at weight ", w, " needs more than ", Limits::digits,
                           " bits; lower max_weight, or choose a wider integer type"));
        }
      }
      counts[w] = (counts[w] * radix) + digit;
    }
  }
  if (options.max_weight) counts.resize(*options.max_weight + 1, Integer(0));
  return counts;
}

}  // namespace wafom
