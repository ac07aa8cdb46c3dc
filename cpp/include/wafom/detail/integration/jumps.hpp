// Finding a jump along one coordinate, which independent shifts can all miss alike. This is
// python/wafom/_integration/jumps.py for one component; that file explains the rule.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include <wafom/detail/base/bits.hpp>

namespace wafom::detail {

/// The means of a function over equal slabs of each coordinate.
class Profile {
  using Row = std::vector<double>;

 public:
  /// For nets of n points. It stays empty if they are too few, or s is too large.
  Profile(std::size_t s, Word n) : s_(s) {
    constexpr std::size_t least_slabs = 32;
    constexpr std::size_t most_numbers = bit(15);
    slabs_ = std::min<Word>(bit(1 + ((highest_bit(n) + 1) / 2)), 1024);
    while (slabs_ > least_slabs && s * slabs_ > most_numbers) slabs_ /= 2;
    slabs_ = std::max(slabs_, least_slabs);
    if (n >= slabs_ && s <= 2 * most_numbers) cells_.resize(s * slabs_);
  }

  bool empty() const { return cells_.empty(); }

  /// Takes in points of the unit cube, and their values.
  void add(const double* x, const double* values, std::size_t count) {
    const auto slabs = static_cast<double>(slabs_);
    for (std::size_t n = 0; n < count; ++n) {
      for (std::size_t i = 0; i < s_; ++i) {
        Cell& cell = cells_[(i * slabs_) + static_cast<int>(*x++ * slabs)];
        cell.sum += values[n];
        cell.count += 1;
      }
    }
  }

  /// A bound on the largest jump, or 0 if none shows.
  double height(double epsilon) const {
    double bound = 0;
    Row thinner(s_, std::numeric_limits<double>::infinity());
    for (std::size_t merged = 1; !empty() && slabs_ / merged >= 16; merged *= 2) {
      std::vector<Row> means;
      double range = 0;
      for (std::size_t i = 0; i < s_; ++i) {
        const Row& row = means.emplace_back(means_along(i, merged));
        const auto [low, high] = std::minmax_element(row.begin(), row.end());
        if (!row.empty()) range = std::max(range, *high - *low);
      }
      for (std::size_t i = 0; i < s_; ++i) {
        if (means[i].empty()) continue;
        const Step step = largest_step(means[i], range, epsilon);
        if (step.is_jump && step.peak < 3.5 * thinner[i]) bound = std::max(bound, step.peak);
        thinner[i] = std::min(thinner[i], step.peak);
      }
    }
    return bound;
  }

 private:
  struct Cell {
    double sum = 0;
    double count = 0;
  };
  struct Step {
    double peak;
    bool is_jump;
  };

  static Row differences(Row row) {
    for (std::size_t k = 0; k + 1 < row.size(); ++k) row[k] = row[k + 1] - row[k];
    row.pop_back();
    return row;
  }

  static double largest_size(const Row& row) {
    double largest = 0;
    for (const double value : row) largest = std::max(largest, std::abs(value));
    return largest;
  }

  /// Empty if a poor net has left a slab so.
  Row means_along(std::size_t i, std::size_t merged) const {
    Row means(slabs_ / merged);
    const Cell* cell = &cells_[i * slabs_];
    for (double& mean : means) {
      double count = 0;
      for (std::size_t k = 0; k < merged; ++k, ++cell) {
        mean += cell->sum;
        count += cell->count;
      }
      if (count == 0) return {};
      mean /= count;
    }
    return means;
  }

  /// Whether the second differences around entry `top` of the fourth bend both ways.
  static bool bends_both_ways(const Row& second, int top) {
    std::array<double, 5> bends{};
    for (int k = 0; k < 5; ++k) {
      bends[k] = second[std::clamp(top + k - 1, 0, static_cast<int>(second.size()) - 1)];
    }
    std::sort(bends.begin(), bends.end());
    const double up = bends[4] - bends[2];
    const double down = bends[2] - bends[0];
    return 3 * std::min(up, down) > std::max(up, down);
  }

  /// `range` is the widest that the means have along any coordinate.
  Step largest_step(const Row& means, double range, double epsilon) const {
    const Row second = differences(differences(means));
    const Row third = differences(second);
    Row fourth = differences(third);
    for (double& value : fourth) value = std::abs(value);
    const auto size = static_cast<int>(fourth.size());
    const auto top =
        static_cast<int>(std::max_element(fourth.begin(), fourth.end()) - fourth.begin());
    const double peak = fourth[top];
    const double factor = 5 * std::sqrt(std::max(1.0, static_cast<double>(s_) / 16));
    const auto is_quiet = [&](double value) { return factor * value < peak; };
    const int width = std::min(21, size);
    const int first = std::clamp(top - (width / 2), 0, size - width);
    double beside = 0;
    for (int k = first; k < first + width; ++k) {
      if (std::abs(k - top) > 3) beside = std::max(beside, fourth[k]);
    }
    const bool is_alone =
        2 * std::count_if(fourth.begin(), fourth.end(), is_quiet) > size && 3 * beside < peak;
    const bool is_rough =
        peak > 0.9 * largest_size(third) && peak > 200 * epsilon * largest_size(means);
    const bool is_step =
        top < 2 || top >= size - 2 ? 10 * beside < peak : bends_both_ways(second, top);
    const int edge = (top + 3) / 8 * 8;
    const bool is_round =
        top + 2 <= edge && std::min(fourth[edge - 3], fourth[edge - 2]) > 0.8 * peak;
    return {peak, is_alone && is_rough && is_step && (peak > 2 * range || !is_round)};
  }

  std::size_t s_;
  std::size_t slabs_;
  std::vector<Cell> cells_;
};

/// The part of a cell that all of `trials` uniform points miss with the chance `miss`.
inline double hidden_share(int trials, double miss) { return 1 - std::pow(miss, 1.0 / trials); }

}  // namespace wafom::detail
