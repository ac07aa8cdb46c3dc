// The region of integration: a box, or all of space with a normal weight.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/base/limits.hpp>
#include <wafom/detail/simd/target.hpp>
#include <wafom/detail/variables/normal.hpp>

namespace wafom::detail {

class Region {
 public:
  /// No bounds stand for the unit cube, and one pair for the same in every coordinate.
  Region(const std::vector<std::pair<double, double>>& bounds, std::size_t s, bool normal)
      : s_(s), normal_(normal) {
    if (bounds.empty()) return;
    if (normal) {
      throw std::invalid_argument(
          "give bounds or normal, not both; scale the normal variables inside f");
    }
    if (bounds.size() != 1 && bounds.size() != s) {
      throw std::invalid_argument(
          text("bounds must be one pair (low, high), or ", s, " of them, not ", bounds.size()));
    }
    int exponent = 0;  // Apart, so that no partial product leaves the range of a double.
    for (std::size_t i = 0; i < s; ++i) {
      const auto [low, high] = bounds[i % bounds.size()];
      sides_.push_back(side(low, high, i));
      int gained = 0;
      volume_ = std::frexp(volume_ * (high - low), &gained);
      exponent += gained;
    }
    using Limits = std::numeric_limits<double>;
    if (exponent < Limits::min_exponent || exponent > Limits::max_exponent) {
      throw std::overflow_error(
          text("the box's volume, about 2^", exponent,
               ", is outside the range of a double; rescale the coordinates"));
    }
    volume_ = std::ldexp(volume_, exponent);
  }

  double volume() const { return volume_; }

  /// Moves points of the unit cube into the region. Rounding alone could put one on a face of
  /// a box, where the function may be infinite.
  void map(double* x, std::size_t count) const {
    if (normal_) normal_quantiles(x, x, count * s_);
    if (sides_.empty()) return;
    for (std::size_t n = 0; n < count; ++n) {
      for (const Side& side : sides_) {
        *x = std::clamp(rounded(*x * side.width) + side.low, side.least, side.most);
        ++x;
      }
    }
  }

 private:
  struct Side {
    double low;
    double width;
    double least;
    double most;
  };

  static Side side(double low, double high, std::size_t i) {
    const auto refuse = [&](const char* rule, const char* advice = "") {
      throw std::invalid_argument(
          text(rule, ", but coordinate ", i, " has (", low, ", ", high, ")", advice));
    };
    if (!std::isfinite(high - low)) {
      refuse("bounds must be finite", "; map an infinite range onto (0, 1) inside f");
    }
    if (low >= high) refuse("bounds need low < high");
    if (std::nextafter(low, high) == high) refuse("a double must lie between the bounds");
    return {low, high - low, std::nextafter(low, high), std::nextafter(high, low)};
  }

  std::size_t s_;
  bool normal_;
  std::vector<Side> sides_;
  double volume_ = 1;
};

}  // namespace wafom::detail
