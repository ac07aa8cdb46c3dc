// Noticing that a few points carry an estimate, so that its error bar means little. This is
// python/wafom/_integration/tails.py for one component; that file explains the rule.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/base/limits.hpp>

namespace wafom::detail {

/// The largest deviations from a typical value, and their share of the variance.
class Tails {
 public:
  /// Takes in finite values, of which the first call's choose the typical one.
  void add(const double* values, std::size_t size) {
    if (count_ == 0) {
      std::vector<double> some(values, values + std::min(size, kept));
      std::sort(some.begin(), some.end());
      centre_ = some[some.size() / 2];
    }
    double squares = squares_;
    double scale = 1 / unit_;
    for (std::size_t n = 0; n < size; ++n) {
      const double deviation = std::abs(values[n] - centre_);
      if (deviation > largest_.front()) {
        std::pop_heap(largest_.begin(), largest_.end(), std::greater<>());
        largest_.back() = deviation;
        std::push_heap(largest_.begin(), largest_.end(), std::greater<>());
        if (deviation > unit_) {
          squares *= square(unit_ / deviation);
          unit_ = deviation;
          scale = 1 / unit_;
        }
      }
      squares += square(deviation * scale);
    }
    squares_ = squares;
    count_ += size;
  }

  /// Why the interval cannot be trusted, or nothing.
  std::string doubt(double epsilon) const {
    std::array<double, kept> top = largest_;
    std::sort(top.begin(), top.end(), std::greater<>());
    if (top[0] == 0 && centre_ == 0) {
      return text("all ", count_, " values are zero, so the interval says nothing about a rare ",
                  "event or a narrow peak that every point missed");
    }
    if (count_ < 256 || top[0] <= 64 * epsilon * std::abs(centre_)) return {};
    std::array<double, kept> shares{};
    double sum = 0;
    double index = 0;  // Hill's estimate.
    for (std::size_t k = 0; k < kept; ++k) {
      sum += square(top[k] / unit_);
      shares[k] = sum / squares_;
      if (k + 1 < kept) index += std::log(top[k] / top.back()) / (kept - 1);
    }
    const bool dominant = shares[std::min<Word>(8, count_ / 128) - 1] > 0.5;
    const bool heavy =
        count_ >= 32 * kept && top[3] > 1.25 * top[15] && index > 0.43 && shares.back() > 0.2;
    if (!dominant && !heavy) return {};
    std::size_t last = 0;
    while (shares[last] < std::min(0.5, shares.back())) ++last;
    return text("a few points carry the result: ", last + 1, " of ", count_, " make ",
                std::lround(100 * shares[last]),
                "% of the variance, so the error may be far outside the interval; f may have a "
                "narrow peak, a rare event or a singularity, which a change of variable can "
                "spread out");
  }

 private:
  static constexpr std::size_t kept = 64;

  static double square(double x) { return x * x; }

  double centre_ = 0;
  /// A heap, with the least in front.
  std::array<double, kept> largest_{};
  double unit_ = std::numeric_limits<double>::min();
  /// All the squared deviations, in units of unit_ squared, so that their sum stays within range.
  double squares_ = 0;
  Word count_ = 0;
};

}  // namespace wafom::detail
