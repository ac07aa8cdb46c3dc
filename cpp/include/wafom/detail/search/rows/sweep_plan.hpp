// What stays fixed while a net is swept: its goal, its constraints, and which rows take part.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

#include <wafom/detail/objective/goal.hpp>
#include <wafom/detail/search/constraints.hpp>

namespace wafom::detail {

/// Annealing works on the leading rows alone. A light row always has a value that costs next to
/// nothing, but once it has one, every move of a heavy row spoils it, and so the heavy rows freeze.
/// Leaving the light rows for last thus gives better nets as well as shorter sweeps.
///
/// keyword_plan.hpp and objective_plan.hpp make plans.
struct SweepPlan {
  SweepPlan(const Goal& aim, const Constraints& limits) : goal(&aim), constraints(limits) {}

  bool is_large() const { return constraints.m >= Crew::shared_m; }
  bool is_bounded() const { return constraints.most_strength() > 0; }
  double rows() const { return std::accumulate(depth.begin(), depth.end(), 0.0); }

  /// Large searches trade a few more passes for a bound on their memory.
  TableSettings table_settings(const Crew& crew) const {
    TableSettings settings{constraints.sizes(),
                           is_large() ? (in_floats ? 7U : 4U) : 32U,
                           is_large() ? 4U : 32U,
                           {},
                           crew};
    for (int i = 0; i < goal->shape().s; ++i) {
      if (constraints.is_fixed(i)) settings.fixed.push_back(i);
    }
    settings.keeps_tiny_scores = keyword_weights != nullptr;
    return settings;
  }

  const Goal* goal;
  Constraints constraints;
  /// How many rows of each coordinate are annealed.
  std::vector<int> depth;
  /// Whether the range of a float is enough; scores need few digits.
  bool in_floats = true;

  /// The temperature goes as heat / coordinates, since a row's share of the objective does.
  double heat = 1;
  double coordinates = 1;

  /// About how long a sweep takes on one core, and how many sweeps' time it takes to complete and
  /// evaluate a net.
  double seconds = 0;
  double completing_sweeps = 0;
  std::int64_t default_sweeps = 0;
  double bytes = 0;

  /// A plan for keywords completes a net by a greedy sweep to each of these least depths, and then
  /// by the weights of WAFOM alone. Other plans go on until the rows left no longer matter.
  std::vector<int> completing_depths;
  const Weights* keyword_weights = nullptr;

  /// Whether completing a net only appends rows, and never returns to those before them.
  bool appends = false;

  /// The most rows that completing a net may visit, or 0 for no limit.
  std::int64_t row_limit = 0;

  /// The size from which on no two coordinates may have a high correlation, or 0 for none.
  int uncorrelated_from = 0;
};

}  // namespace wafom::detail
