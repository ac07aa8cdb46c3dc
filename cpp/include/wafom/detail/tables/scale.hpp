// Where in the range of a float or a double the tables of a search lie.
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>

namespace wafom::detail {

/// Tables are scaled to near the top of the range of `Real`, with room to divide by a row's weight.
/// They start from a negligible floor, since subnormal numbers are slow.
template <class Real>
struct TableScale {
  static constexpr bool single = std::is_same_v<Real, float>;
  static constexpr int top = single ? 100 : 880;
  static constexpr Real floor = static_cast<Real>(single ? 0x1p-40 : 0x1p-800);

  /// The least factor that keeps the floor clear of the subnormal numbers.
  static constexpr double least_factor = single ? 0x1p-84 : 0x1p-220;

  /// What a weight of 1 is stored as, if all weights add up to 2^log2_total.
  static Real unit(double log2_total) {
    return std::ldexp(Real{1}, top - static_cast<int>(std::ceil(log2_total)));
  }

  /// The same, but one constant for all totals up to 2^20.
  static Real steady_unit(double log2_total) { return unit(std::max(10.0, log2_total - 10)); }
};

}  // namespace wafom::detail
