// The search for a sequence that is good for an objective at every size.
#pragma once

#include <algorithm>
#include <cstdint>

#include <wafom/detail/search/columns/column_search.hpp>
#include <wafom/detail/search/rows/budget.hpp>
#include <wafom/detail/search/rows/objective_plan.hpp>
#include <wafom/detail/search/rows/starts.hpp>
#include <wafom/detail/search/rows/sweeper.hpp>

namespace wafom::detail {

/// Annealing all 16 columns at once would cost more, and leave the small sizes poor. So it takes
/// the first 13. The next three come one at a time, and greedy sweeps then improve all 16 together.
/// Each step has one candidate, so no net is ever evaluated.
class SequenceSearch {
 public:
  SequenceSearch(const Goal& goal, Monitor& monitor) : goal_(&goal), crew_{1, &monitor} {}

  /// A net of 64 digits, each of whose prefixes from 2^6 points on is regular.
  DigitalNet operator()(int columns) const {
    require_range("m", columns, searched_m, 40);
    SweepPlan first = plan_for(annealed_m);
    // The last sweeps choose all light rows anew, so here a few will do.
    first.row_limit = static_cast<std::int64_t>(16 * first.rows());
    const Random random(0);
    Rows rows = random_rows(goal_->shape().s, annealed_m, 64, random.stream(0));
    make_regular(rows, 64, first.constraints, random.stream(1));
    improve(rows, first, /*sweeps=*/96, /*temperature=*/1, random.stream(2));

    // Greedy sweeps can hardly remove a word of heavy rows, so these columns must not miss one.
    rows = rows_of(extended(rows, annealed_m, searched_m, {8000, 7.5, 2}));
    SweepPlan second = plan_for(searched_m);
    second.constraints.last_weight = last_weight(second);
    improve(rows, second, /*sweeps=*/2, /*temperature=*/0, random.stream(3));
    return extended(rows, searched_m, columns, {});
  }

 private:
  static constexpr int first_size = 6;
  static constexpr int annealed_m = 13;
  static constexpr int searched_m = 16;

  /// The fewer coordinates share the heavy rows, the faster the error falls, and the more a size
  /// loses by sharing its rows with the others. The largest size then counts more, since all later
  /// columns inherit its loss.
  static double last_weight(const SweepPlan& plan) {
    return std::clamp(60 / (plan.coordinates * plan.coordinates), 1.0, 6.0);
  }

  SweepPlan plan_for(int m) const {
    Constraints constraints;
    constraints.m = m;
    constraints.first_size = first_size;
    constraints.even = true;
    SweepPlan plan = objective_plan(*goal_, constraints, 0, true);
    plan.uncorrelated_from = Correlations::guarded_size(goal_->shape().s, constraints);
    return plan;
  }

  void improve(Rows& rows, const SweepPlan& plan, int sweeps, double temperature,
               const Random& random) const {
    RowSearchOptions options;
    options.sweeps = sweeps;
    options.temperature = temperature;
    const Budget budget(options, plan);
    const auto run = [&](auto sweeper) {
      for (int k = 0; k < sweeps; ++k) {
        sweeper.sweep(rows, budget.temperature(k * Budget::steps / sweeps), random.stream(k));
      }
      sweeper.complete(rows, random.stream(sweeps), temperature == 0);
    };
    plan.in_floats ? run(Sweeper<float>(plan, crew_)) : run(Sweeper<double>(plan, crew_));
  }

  DigitalNet extended(const Rows& rows, int m, int columns, const ColumnEffort& effort) const {
    return extend_for_goal(net_of(rows, m, 64), columns, *goal_, 0, *crew_.monitor, effort);
  }

  const Goal* goal_;
  Crew crew_;
};

}  // namespace wafom::detail
