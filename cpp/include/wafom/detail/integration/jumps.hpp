// Finding a jump along one coordinate, which independent shifts can all miss alike. This is
// python/wafom/_integration/jumps.py for one component; that file explains the rule.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <wafom/detail/base/bits.hpp>

namespace wafom::detail {

/// The means of a function over equal slabs of each coordinate.
class Profile {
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
    double largest = 0;
    for (std::size_t first = 0; first < cells_.size(); first += slabs_) {
      largest = std::max(largest, height_along(&cells_[first], epsilon));
    }
    return largest;
  }

 private:
  struct Cell {
    double sum = 0;
    double count = 0;
  };
  using Row = std::vector<double>;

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

  static double median(Row row) {
    const auto middle = row.begin() + static_cast<std::ptrdiff_t>(row.size() / 2);
    std::nth_element(row.begin(), middle, row.end());
    return *middle;
  }

  double height_along(const Cell* cells, double epsilon) const {
    Row means(slabs_);
    for (std::size_t k = 0; k < slabs_; ++k) {
      if (cells[k].count == 0) return 0;  // A poor net leaves slabs empty, and then shows nothing.
      means[k] = cells[k].sum / cells[k].count;
    }
    const Row third = differences(differences(differences(means)));
    Row fourth = differences(third);
    for (double& value : fourth) value = std::abs(value);
    const auto top = std::max_element(fourth.begin(), fourth.end());
    const double peak = *top;
    if (peak <= 0.9 * largest_size(third) || peak <= 200 * epsilon * largest_size(means)) return 0;
    constexpr std::ptrdiff_t nearby = 21;
    const std::ptrdiff_t last_start = (fourth.end() - fourth.begin()) - nearby;
    const auto first = fourth.begin() + std::clamp<std::ptrdiff_t>(
                                            (top - fourth.begin()) - (nearby / 2), 0, last_start);
    const double noise = std::max(median(Row(first, first + nearby)), median(fourth));
    return peak > 12 * noise ? peak : 0;
  }

  std::size_t s_;
  std::size_t slabs_;
  std::vector<Cell> cells_;
};

/// The part of a cell that all of `trials` uniform points miss with the chance `miss`.
inline double hidden_share(int trials, double miss) { return 1 - std::pow(miss, 1.0 / trials); }

}  // namespace wafom::detail
