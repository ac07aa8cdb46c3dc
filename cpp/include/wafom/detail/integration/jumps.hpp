// Finding a jump or a kink along one coordinate, which independent shifts can all miss alike.
//
// A net of n points has one point in the cell of width 1/n that holds such a jump. If the jump is
// near the cell's edge, that point falls on the same side under every shift, and the estimates
// agree on a wrong value. The means of the function over slabs of each coordinate show it wherever
// it is.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include <wafom/detail/base/bits.hpp>

namespace wafom::detail {

/// The slabs of each of s coordinates, for k components on nets of n points, or 0 if the points are
/// too few or the sums too many. Slabs grow in number as they do in points, so that both the trend
/// and the noise of their means keep falling.
inline std::size_t slab_count(std::size_t s, std::size_t k, Word n) {
  constexpr std::size_t least_slabs = 32;
  constexpr std::size_t most_numbers = bit(15);
  std::size_t slabs = std::min<Word>(bit(1 + ((highest_bit(n) + 1) / 2)), 1024);
  while (slabs > least_slabs && s * slabs * k > most_numbers) slabs /= 2;
  slabs = std::max(slabs, least_slabs);
  return n >= slabs && s * k <= 2 * most_numbers ? slabs : 0;
}

/// Adds one point's k values, and a count of 1, to the slab that holds it in each of s coordinates.
/// `sums` has shape (s, slabs, k + 1), and the point lies in the unit cube.
inline void add_to_slabs(const double* point, std::size_t s, const double* values, std::size_t k,
                         double* sums, int slabs) {
  for (std::size_t i = 0; i < s; ++i) {
    const int slab = std::clamp(static_cast<int>(point[i] * slabs), 0, slabs - 1);
    double* cell = sums + (((i * slabs) + slab) * (k + 1));
    if (k == 1) {
      cell[0] += values[0];
    } else {
      for (std::size_t j = 0; j < k; ++j) cell[j] += values[j];
    }
    cell[k] += 1;
  }
}

/// Bounds on the height of the largest jump and on the largest change of slope. Each is 0 if none
/// shows.
struct Roughness {
  double jump = 0;
  double kink = 0;
};

/// One of the k components of the sums that `add_to_slabs` has gathered.
class SlabMeans {
  using Row = std::vector<double>;

 public:
  SlabMeans(const double* sums, std::size_t s, std::size_t slabs, std::size_t k,
            std::size_t component)
      : sums_(sums), s_(s), slabs_(slabs), k_(k), component_(component) {}

  /// Thin slabs remove more of a trend, and thick ones more of the noise, so all widths are tried.
  Roughness roughness(double epsilon) const {
    Roughness bound;
    Row thinner(s_, std::numeric_limits<double>::infinity());
    for (std::size_t merged = 1; slabs_ / merged >= 16; merged *= 2) {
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
        // A steep slope looks like a jump in thick slabs, but shrinks in thinner ones.
        if (step.is_jump && step.peak < 3.5 * thinner[i]) {
          bound.jump = std::max(bound.jump, step.peak);
        }
        // A kink leaves at least half its change of slope, times the width of a slab.
        if (step.stands_out) bound.kink = std::max(bound.kink, 2 * step.peak * means[i].size());
        thinner[i] = std::min(thinner[i], step.peak);
      }
    }
    return bound;
  }

 private:
  struct Step {
    double peak;
    bool stands_out;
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
    const double* cell = sums_ + (i * slabs_ * (k_ + 1));
    for (double& mean : means) {
      double count = 0;
      for (std::size_t n = 0; n < merged; ++n, cell += k_ + 1) {
        mean += cell[component_];
        count += cell[k_];
      }
      if (count == 0) return {};
      mean /= count;
    }
    return means;
  }

  /// Whether the second differences around entry `top` of the fourth bend both ways, as they do at
  /// a jump. At a kink they bend one way.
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

  /// Examines the largest fourth difference. Little of a smooth trend is left in these, while a
  /// jump leaves 1 to 3 times its height. `range` is the widest that the means have along any
  /// coordinate.
  Step largest_step(const Row& means, double range, double epsilon) const {
    const Row second = differences(differences(means));
    const Row third = differences(second);
    Row fourth = differences(third);
    for (double& value : fourth) value = std::abs(value);
    const auto size = static_cast<int>(fourth.size());
    const auto top =
        static_cast<int>(std::max_element(fourth.begin(), fourth.end()) - fourth.begin());
    const double peak = fourth[top];
    // The peak must stand out from the median, the more so as more coordinates give noise more
    // chances, and also from the differences near it, of which a jump disturbs five.
    const double factor = 5 * std::sqrt(std::max(1.0, static_cast<double>(s_) / 16));
    const auto is_quiet = [&](double value) { return factor * value < peak; };
    const int width = std::min(21, size);
    const int first = std::clamp(top - (width / 2), 0, size - width);
    double beside = 0;
    for (int k = first; k < first + width; ++k) {
      if (std::abs(k - top) > 3) beside = std::max(beside, fourth[k]);
    }
    const bool stands_out = 2 * std::count_if(fourth.begin(), fourth.end(), is_quiet) > size &&
                            3 * beside < peak && peak > 200 * epsilon * largest_size(means);
    // Differences of higher order do not shrink a jump.
    const bool is_rough = peak > 0.9 * largest_size(third);
    // At an end only one of the two bends shows, so there the peak must stand out further.
    const bool is_step =
        top < 2 || top >= size - 2 ? 10 * beside < peak : bends_both_ways(second, top);
    // Where a net ties a coordinate's first digits to another's, it shows that one's effect as a
    // step exactly at a round fraction. Such a step counts only if it is the main feature.
    const int edge = (top + 3) / 8 * 8;  // A step before slab b peaks at b - 3 and b - 2.
    const bool is_round =
        top + 2 <= edge && std::min(fourth[edge - 3], fourth[edge - 2]) > 0.8 * peak;
    return {peak, stands_out, stands_out && is_rough && is_step && (peak > 2 * range || !is_round)};
  }

  const double* sums_;
  std::size_t s_;
  std::size_t slabs_;
  std::size_t k_;
  std::size_t component_;
};

/// The part of a cell that all of `trials` uniform points miss with the chance `miss`.
inline double hidden_share(double trials, double miss) { return 1 - std::pow(miss, 1 / trials); }

}  // namespace wafom::detail
