// All that an estimate keeps of an integrand's values, gathered in one pass.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>

#include <wafom/detail/base/summation.hpp>

namespace wafom::detail {

/// The running record of one component's deviations from `centre`.
class Tally {
 public:
  /// `largest` holds the `kept` largest absolute deviations so far, in rising order. `squares` is
  /// the sum of all squared deviations, in units of `unit` squared, so that it stays within range.
  Tally(double centre, double* largest, std::size_t kept, double unit, double squares)
      : centre_(centre), largest_(largest), kept_(kept), unit_(unit), squares_(squares) {}

  double unit() const { return unit_; }
  double squares() const { return squares_; }
  /// The sum of the absolute values given to this object.
  double magnitude() const { return magnitude_; }

  /// Takes in `count` values that lie `stride` apart, and returns the sum of their deviations.
  double add(const double* values, std::size_t count, std::size_t stride) {
    CompensatedSum sum;
    for (std::size_t first = 0; first < count; first += run) {
      const std::size_t size = std::min(run, count - first);
      if (stride == 1 && size == run) {
        sum.add(add_run(values + first));
        add_magnitudes(values + first);
        continue;
      }
      std::array<double, run> gathered{};
      gathered.fill(centre_);
      for (std::size_t i = 0; i < size; ++i) gathered[i] = values[(first + i) * stride];
      sum.add(add_run(gathered.data()));
      std::fill(gathered.begin() + size, gathered.end(), 0.0);
      add_magnitudes(gathered.data());
    }
    return sum.high + sum.low;
  }

 private:
  /// A run is short enough to sum without compensation, in independent lanes that vectorise.
  static constexpr std::size_t run = 64;
  static constexpr std::size_t lanes = 4;
  using Lanes = std::array<double, lanes>;

  static double total(const Lanes& parts) {
    return std::accumulate(parts.begin(), parts.end(), 0.0);
  }

  template <class Term>
  static double sum_over_run(const Term& term) {
    std::array<double, run / 4> parts{};
    for (std::size_t i = 0; i < run / 4; ++i) {
      parts[i] = (term(i) + term(i + (run / 4))) + (term(i + (run / 2)) + term(i + (3 * run / 4)));
    }
    Lanes rest{};
    for (std::size_t i = 0; i < lanes; ++i) {
      rest[i] = (parts[i] + parts[i + lanes]) + (parts[i + (2 * lanes)] + parts[i + (3 * lanes)]);
    }
    return total(rest);
  }

  void add_magnitudes(const double* values) {
    magnitude_ += sum_over_run([&](std::size_t i) { return std::abs(values[i]); });
  }

  double add_run(const double* values) {
    const double centre = centre_;
    const double least = largest_[0];
    // This sum is zero unless a deviation is past `least`. A maximum would not vectorise.
    const double excess = sum_over_run([&](std::size_t i) {
      const double over = std::abs(values[i] - centre) - least;
      return over + std::abs(over);
    });
    if (excess != 0) {
      for (std::size_t i = 0; i < run; ++i) keep(std::abs(values[i] - centre));
    }
    const double scale = 1 / unit_;
    squares_ += sum_over_run([&](std::size_t i) {
      const double scaled = (values[i] - centre) * scale;
      return scaled * scaled;
    });
    return sum_over_run([&](std::size_t i) { return values[i] - centre; });
  }

  void keep(double deviation) {
    if (!(deviation > largest_[0])) return;
    double* place = std::lower_bound(largest_ + 1, largest_ + kept_, deviation);
    *std::copy(largest_ + 1, place, largest_) = deviation;
    if (deviation > unit_) {
      squares_ *= (unit_ / deviation) * (unit_ / deviation);
      unit_ = deviation;
    }
  }

  double centre_;
  double* largest_;
  std::size_t kept_;
  double unit_;
  double squares_;
  double magnitude_ = 0;
};

/// The part of the mean absolute value that rounding may hide, for s variables and values of
/// relative precision `epsilon`. Every point shares the rounding of the constants in a function, so
/// no spread of estimates shows it.
inline double rounding_share(std::size_t s, double epsilon) { return (1 + std::sqrt(s)) * epsilon; }

}  // namespace wafom::detail
