// Noticing that a few points carry an estimate, so that its error bar means little.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <string>
#include <vector>

#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/base/limits.hpp>
#include <wafom/detail/integration/tally.hpp>

namespace wafom::detail {

/// How many of the largest deviations from a typical value are kept.
inline constexpr std::size_t kept_deviations = 64;

/// The largest deviations among `count` values, and their shares of the variance.
class TailShares {
 public:
  /// The arguments are those that a `Tally` keeps up to date.
  TailShares(const double* largest, double unit, double squares, Word count) : count_(count) {
    std::reverse_copy(largest, largest + kept_deviations, top_.begin());
    double sum = 0;
    for (std::size_t k = 0; k < kept_deviations; ++k) {
      sum += (top_[k] / unit) * (top_[k] / unit);
      shares_[k] = sum / squares;
    }
  }

  /// Whether a handful of values make most of the variance, or the tail is too heavy to have one.
  /// Deviations up to `floor` are only rounding.
  bool few_carry(double floor) const {
    // Among fewer points, any function has a few that stand out.
    if (count_ < 256 || top_[0] <= floor) return false;
    if (shares_[std::min<Word>(8, count_ / 128) - 1] > 0.5) return true;
    // Only among many values are the largest a tail. An indicator's deviations fall in one step,
    // and a power law's all along.
    if (count_ < 32 * kept_deviations || top_[3] <= 1.25 * top_[15]) return false;
    // Where the k-th largest deviation falls like k^-index, the variance is infinite from 1/2 on.
    // The bound is one standard error of Hill's estimate below that.
    double index = 0;
    for (std::size_t k = 0; k + 1 < kept_deviations; ++k) {
      index += std::log(top_[k] / top_.back()) / (kept_deviations - 1);
    }
    return index > 0.43 && shares_.back() > 0.2;
  }

  /// `component` is empty, or words such as " of component [2]".
  std::string warning(const std::string& component) const {
    std::size_t last = 0;
    while (shares_[last] < std::min(0.5, shares_.back())) ++last;
    return text("a few points carry the result", component, ": ", last + 1, " of ", count_,
                " make ", std::lround(100 * shares_[last]),
                "% of the variance, so the error may be far outside the interval; f may have a "
                "narrow peak, a rare event or a singularity, which a change of variable can "
                "spread out");
  }

 private:
  std::array<double, kept_deviations> top_{};  // In falling order.
  std::array<double, kept_deviations> shares_{};
  Word count_;
};

/// The deviation from `centre` that rounding alone may cause, in values of precision `epsilon`.
inline double rounding_deviation(double centre, double epsilon) {
  return 64 * epsilon * std::abs(centre);
}

inline std::string zeros_warning(Word count, const std::string& component) {
  return text("all ", count, " values", component, " are zero, so the interval says nothing about ",
              "a rare event or a narrow peak that every point missed");
}

/// The record of the tails of a function with one component.
class Tails {
 public:
  /// Takes in finite values, of which the first call's choose the typical one.
  void add(const double* values, std::size_t size) {
    if (count_ == 0) {
      std::vector<double> some(values, values + std::min(size, kept_deviations));
      std::sort(some.begin(), some.end());
      centre_ = some[some.size() / 2];
    }
    Tally tally(centre_, largest_.data(), kept_deviations, unit_, squares_);
    tally.add(values, size, 1);
    unit_ = tally.unit();
    squares_ = tally.squares();
    count_ += size;
  }

  /// Why the interval cannot be trusted, or nothing.
  std::string doubt(double epsilon) const {
    if (largest_.back() == 0 && centre_ == 0) return zeros_warning(count_, "");
    const TailShares shares(largest_.data(), unit_, squares_, count_);
    return shares.few_carry(rounding_deviation(centre_, epsilon)) ? shares.warning("") : "";
  }

 private:
  double centre_ = 0;
  std::array<double, kept_deviations> largest_{};
  double unit_ = std::numeric_limits<double>::min();
  double squares_ = 0;
  Word count_ = 0;
};

}  // namespace wafom::detail
