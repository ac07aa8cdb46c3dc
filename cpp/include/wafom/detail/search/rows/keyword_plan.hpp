// The plan of a search that is given `delta`, `rms`, `rough` and `projections`. Such a search finds
// the same net in every release, so nothing here may change, but for the count of bytes.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <vector>

#include <wafom/detail/objective/keyword_terms.hpp>
#include <wafom/detail/search/rows/sweep_plan.hpp>

namespace wafom::detail {

/// The least depth of each greedy sweep that completes a net. The last has every row on which t or
/// a variance depends.
inline std::vector<int> keyword_depths(const SweepPlan& plan, bool rough, bool projections) {
  const int digits = plan.goal->shape().digits;
  const int m = plan.constraints.m;
  if (!projections) return {std::min(digits, rough ? m : plan.constraints.most_strength())};
  // Most rows of a word on few coordinates are past those annealed, so these take more care.
  std::vector<int> depths;
  for (int rows = plan.depth[0] + 1; rows < std::min(digits, m); ++rows) depths.push_back(rows);
  depths.insert(depths.end(), 3, std::min(digits, std::max(m, ProjectionsKeyword::depth_at(m))));
  return depths;
}

inline SweepPlan keyword_plan(const Goal& goal, const Weights& weights,
                              const Constraints& constraints, bool rough, bool projections) {
  SweepPlan plan(goal, constraints);
  plan.keyword_weights = &weights;
  const int s = weights.s();
  const int m = constraints.m;
  // No row past the first 2 m + 1 of its coordinate can be among as many heaviest.
  std::vector<double> sorted;
  for (int i = 0; i < s; ++i) {
    for (int j = 0; j < std::min(weights.digits(), (2 * m) + 1); ++j) {
      sorted.push_back(weights(i, j));
    }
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
  plan.in_floats = (2 * weights.log2_total()) - log2_least < 125;

  // Dual words of a good net use few rows past the first 1.3 m; two more digits cover them, or
  // one if the net is completed a digit at a time.
  const double margin = projections ? 2 : 4;
  const double lightest = std::min(1.0, nth(1.3 * m)) / (weights.rms() ? margin * margin : margin);
  const int binding = std::min(weights.digits(), binding_depth(s, constraints));
  for (int i = 0; i < s; ++i) {
    int rows = 1;
    while (rows < weights.digits() && weights(i, rows) >= lightest) ++rows;
    plan.depth.push_back(std::max(rows, binding));
  }
  plan.completing_depths = keyword_depths(plan, rough, projections);
  plan.heat = weights.rms() ? 2 : 1;
  plan.coordinates = s;

  const int sizes = constraints.count();
  const double passes =
      (plan.in_floats ? 1 : 2) * (sizes > 1 ? 1.5 : 1) * static_cast<double>(goal.terms().size());
  const double per_point = m >= 18 ? 1.2e-9 : 0.6e-9;
  plan.seconds = plan.rows() * (std::ldexp(passes * per_point, m) + (2e-6 * sizes));
  plan.default_sweeps = static_cast<std::int64_t>(std::clamp(3 / plan.seconds, 4.0, 2e4));
  const auto& depths = plan.completing_depths;
  plan.completing_sweeps =
      6 + (projections ? std::accumulate(depths.begin(), depths.end(), 0.0) * s / plan.rows() : 0);

  const double extensible = sizes > 1 ? 1 : 0;
  const auto row_tables = static_cast<double>(plan.table_settings({}).row_tables);
  const double reals = std::min(row_tables, std::log2(plan.rows()) + 3) + extensible +
                       (rough ? 8 + (4 * extensible) : 0) +
                       (projections ? (plan.is_large() ? 9 : 14) : 0);
  plan.bytes = std::ldexp((reals * (plan.in_floats ? 4 : 8)) + 6 + (2 * extensible), m);
  return plan;
}

/// About how long such a plan takes to give a first net on one core, with no annealing at all.
inline double first_net_seconds(const SweepPlan& plan) {
  const double s = plan.goal->shape().s;
  double visits = 0;
  for (const int least : plan.completing_depths) visits += std::max(least * s, plan.rows());
  const double light_rows = 24 * s * (std::ldexp(0.4e-9, plan.constraints.m) + 1e-6);
  return (visits * plan.seconds / plan.rows()) + light_rows;
}

}  // namespace wafom::detail
