// What stays fixed while a net is swept: its weights, its constraints, and which rows take part.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <vector>

#include <wafom/detail/merit/weights.hpp>
#include <wafom/detail/objective/projection_scores.hpp>
#include <wafom/detail/search/constraints.hpp>
#include <wafom/detail/tables/crew.hpp>

namespace wafom::detail {

/// Annealing works on the leading rows alone. A light row always has a value that costs next to
/// nothing, but once it has one, every move of a heavy row spoils it, and so the heavy rows freeze.
/// Leaving the light rows for last thus gives better nets as well as shorter sweeps.
struct SweepPlan {
  SweepPlan(const Weights& all_weights, const Constraints& limits, double rough_weight,
            double projections_weight)
      : weights(&all_weights),
        constraints(limits),
        rough(rough_weight),
        projections(projections_weight) {
    const int s = weights->s();
    const int m = constraints.m;
    std::vector<double> sorted;
    for (int i = 0; i < s; ++i) {
      for (int j = 0; j < weights->digits(); ++j) sorted.push_back((*weights)(i, j));
    }
    const auto needed =
        static_cast<std::ptrdiff_t>(std::min<std::size_t>(sorted.size(), (2 * m) + 1));
    std::partial_sort(sorted.begin(), sorted.begin() + needed, sorted.end(), std::greater<>());
    const auto nth = [&](double n) {
      return sorted[std::min(sorted.size() - 1, static_cast<std::size_t>(n))];
    };
    // The m + 1 heaviest rows are dependent, so WAFOM is at least their product.
    double log2_least = 0;
    for (int n = 0; n <= m; ++n) log2_least += std::min(0.0, std::log2(nth(n)));
    in_floats = (2 * weights->log2_total()) - log2_least < 125;

    // Dual words of a good net use few rows past the first 1.3 m; two more digits cover them, or
    // one if the net is completed a digit at a time.
    const double margin = projections > 0 ? 2 : 4;
    const double lightest =
        std::min(1.0, nth(1.3 * m)) / (weights->rms() ? margin * margin : margin);
    const int binding = std::min(weights->digits(), binding_depth(s, constraints));
    for (int i = 0; i < s; ++i) {
      int rows = 1;
      while (rows < weights->digits() && (*weights)(i, rows) >= lightest) ++rows;
      depth.push_back(std::max(rows, binding));
    }
  }

  bool is_large() const { return constraints.m >= Crew::shared_m; }
  bool is_bounded() const { return constraints.most_strength() > 0; }

  /// The least depth of each greedy sweep that completes a net. The last has every row on which t
  /// or a variance depends.
  std::vector<int> completing_depths() const {
    const int digits = weights->digits();
    const int m = constraints.m;
    if (projections == 0) return {std::min(digits, rough > 0 ? m : constraints.most_strength())};
    // Most rows of a word on few coordinates are past those annealed, so these take more care.
    std::vector<int> depths;
    for (int rows = depth[0] + 1; rows < std::min(digits, m); ++rows) depths.push_back(rows);
    depths.insert(depths.end(), 3, std::max(std::min(digits, m), projection_depth(m, digits)));
    return depths;
  }

  /// About how many sweeps' time it takes to complete and evaluate a net.
  double completing_sweeps() const {
    if (projections == 0) return 6;
    const std::vector<int> depths = completing_depths();
    return 6 + (std::accumulate(depths.begin(), depths.end(), 0.0) * weights->s() / rows());
  }

  /// Large searches trade a few more passes for a bound on their memory.
  std::size_t weight_tables() const { return is_large() ? (in_floats ? 7 : 4) : 32; }
  std::size_t coordinate_tables() const { return is_large() ? 4 : 32; }

  double rows() const { return std::accumulate(depth.begin(), depth.end(), 0.0); }

  double bytes() const {
    const double extensible = constraints.first_size < constraints.m ? 1 : 0;
    const double reals = std::min(static_cast<double>(weight_tables()), std::log2(rows()) + 3) +
                         extensible + (rough > 0 ? 8 + (4 * extensible) : 0) +
                         (projections > 0 ? (is_large() ? 9 : 14) : 0);
    return std::ldexp((reals * (in_floats ? 4 : 8)) + 6 + (2 * extensible), constraints.m);
  }

  /// About how long a sweep takes on one core.
  double seconds() const {
    const int sizes = constraints.m - constraints.first_size + 1;
    const double passes = (in_floats ? 1 : 2) * (sizes > 1 ? 1.5 : 1) *
                          (1 + (rough > 0 ? 1 : 0) + (projections > 0 ? 1 : 0));
    const double per_point = constraints.m >= 18 ? 1.2e-9 : 0.6e-9;
    return rows() * (std::ldexp(passes * per_point, constraints.m) + (2e-6 * sizes));
  }

  const Weights* weights;
  Constraints constraints;
  /// The weights of the rough and the projection variance beside WAFOM.
  double rough;
  double projections;
  /// How many rows of each coordinate are annealed.
  std::vector<int> depth;
  /// Whether the range of a float is enough; scores need few digits.
  bool in_floats;
};

}  // namespace wafom::detail
