// The plan of a search for any objective. Its cost is linear in the number of rows that matter.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <wafom/detail/objective/growing.hpp>
#include <wafom/detail/search/rows/row_queue.hpp>
#include <wafom/detail/search/rows/sweep_plan.hpp>

namespace wafom::detail {

/// Log2 of about the least value that a term can have. Two of any 2^m + 1 sets of rows have the
/// same sum, so it is the square of the weight of the set of that rank.
inline double log2_least(const Term& term, const Shape& shape, int m) {
  const auto share = [&term](Place place) { return term.row_share(place); };
  RowQueue queue(std::vector<int>(shape.s), shape.digits, share, [](int) { return false; });
  std::array<double, 256> sets{1};
  for (int row = 0; row < 300 && queue.next() > 0; ++row, queue.pop()) {
    const int cost = std::clamp(-std::ilogb(queue.next()), 1, 255);
    for (int w = 255; w >= cost; --w) sets[w] += sets[w - cost];
  }
  int rank = 0;
  for (double count = 1; rank < 255 && count <= std::ldexp(1, m);) count += sets[++rank];
  return -2.0 * rank;
}

/// About how long it takes to score one row, on one core with AVX-512.
inline double row_seconds(const Goal& goal, const Sizes& sizes, bool in_floats) {
  double passes = 0;
  for (const auto& term : goal.terms()) passes += term->cost({sizes, 32, 32, {}, {}}).passes;
  const double per_point = (sizes.m >= 18 ? 0.8e-9 : 0.4e-9) * (in_floats ? 1 : 2);
  return (std::ldexp(passes * per_point, sizes.m) * (sizes.count() > 1 ? 1.5 : 1)) +
         ((0.6e-6 + (0.25e-6 * passes)) * sizes.count());
}

/// Dual words of a good net use few rows past a term's 1.3 m heaviest; `margin` more digits cover
/// them. No term has more than `most` rows annealed.
inline std::vector<int> annealed_depths(const Goal& goal, const Constraints& constraints,
                                        int margin, double most) {
  const auto [s, digits] = goal.shape();
  std::vector<int> depth(s);
  for (const auto& term : goal.terms()) {
    const auto share = [&](Place place) { return term->open_share(place, constraints.m); };
    RowQueue queue(std::vector<int>(s), digits, share,
                   [&](int i) { return constraints.is_fixed(i); });
    // WAFOM's weights only halve with each digit, so it always needs two.
    const int own_margin = term->heat() == 1 ? 2 : margin;
    double lightest = 0;
    for (int row = 0; row < most && queue.next() > 0 && queue.next() >= lightest; ++row) {
      const auto [i, j] = queue.pop();
      if (row == static_cast<int>(1.3 * constraints.m))
        lightest = 0.9 * share({i, std::min(j + own_margin, digits - 1)});
    }
    for (int i = 0; i < s; ++i) depth[i] = std::max(depth[i], queue.depth()[i]);
  }
  const int binding = std::min(digits, binding_depth(s, constraints));
  for (int i = 0; i < s; ++i) {
    if (!constraints.is_fixed(i)) depth[i] = std::max(depth[i], binding);
  }
  return depth;
}

/// Without `may_append`, the plan finds the same net in every release, as keywords promise.
inline SweepPlan objective_plan(const Goal& goal, const Constraints& constraints,
                                std::int64_t row_limit, bool may_append) {
  SweepPlan plan(goal, constraints);
  const int m = constraints.m;
  const auto& terms = goal.terms();
  plan.row_limit = row_limit;
  double most = 16.0 * (m + 1);
  if (row_limit > 0) most = std::min(most, 1 + (static_cast<double>(row_limit) / 32));
  plan.depth = annealed_depths(goal, constraints, 2, most);
  // Where more rows are heavy than can be annealed, they gain from a second visit. A bound on t may
  // need one too.
  plan.appends = may_append && can_grow(terms) && plan.rows() < most && !plan.is_bounded();
  // Where several terms leave whole coordinates out, the appended rows decide most of the value.
  // Fewer rows and fewer sweeps of annealing then do as well.
  const auto left_out = std::count(plan.depth.begin(), plan.depth.end(), 0) -
                        std::count(constraints.fixed.begin(), constraints.fixed.end(), true);
  const bool is_brief = plan.appends && terms.size() > 1 && left_out > 0;
  if (is_brief) plan.depth = annealed_depths(goal, constraints, 1, most);
  const std::vector<double> powers = goal.powers();
  plan.heat = 0;
  for (std::size_t t = 0; t < terms.size(); ++t) {
    plan.heat += rounded(powers[t] * terms[t]->heat());
    plan.in_floats &= !terms[t]->needs_doubles() &&
                      (2 * terms[t]->log2_total()) - log2_least(*terms[t], goal.shape(), m) < 125;
  }
  const double rows = std::max(plan.rows(), 1.0);
  plan.coordinates = rows / std::max(1, *std::max_element(plan.depth.begin(), plan.depth.end()));

  const double each = row_seconds(goal, constraints, plan.in_floats);
  const double s = goal.shape().s;
  const double visits = ((8 * rows) + (12 * s)) / (plan.appends ? 2 : 1);
  // Evaluating a coordinate takes about as long as scoring a row, and handling it ten microseconds.
  const double judging = s * (each + 1e-5);
  plan.seconds = rows * each;
  plan.completing_sweeps =
      ((row_limit > 0 ? std::min(visits, static_cast<double>(row_limit)) * each : visits * each) +
       judging) /
      plan.seconds;
  // Half a second for up to 2^12 points, and three from about 2^17. From 32 sweeps on there are two
  // runs to complete.
  const double full = 0.5 * std::clamp(std::ldexp(1, (m - 11) / 2), 1.0, 6.0);
  const double usual = (is_brief ? std::min(full / 3, 0.4) : full) / plan.seconds;
  plan.default_sweeps = static_cast<std::int64_t>(
      std::clamp(usual - (2 * plan.completing_sweeps), std::clamp(usual / 2, 4.0, 31.0), 2e4));

  const TableSettings settings = plan.table_settings({});
  double tables = terms.size() > 1 ? 3 : 1;
  for (const auto& term : terms) tables += term->cost(settings).tables;
  plan.bytes = std::ldexp((tables * (plan.in_floats ? 4 : 8)) + (plan.is_bounded() ? 8 : 0), m);
  return plan;
}

}  // namespace wafom::detail
