// Choosing between the plan for keywords and that for any objective.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include <wafom/detail/search/rows/budget.hpp>
#include <wafom/detail/search/rows/correlations.hpp>
#include <wafom/detail/search/rows/keyword_plan.hpp>
#include <wafom/detail/search/rows/objective_plan.hpp>
#include <wafom/detail/search/search_run.hpp>

namespace wafom::detail {

/// A search by keywords follows their plan, unless it is of a part of a net, or is timed and has so
/// many coordinates that it must hurry. A hurried search visits only as many rows as it has time
/// for, and records that number in its schedule.
class Planner {
 public:
  /// Makes the refusals of options, memory and time, so that they come before any work.
  Planner(const SearchRun& run, const Constraints& constraints, const RowSearchOptions& options,
          bool is_partial)
      : run_(&run), guards_(guards_of(options)) {
    require_budget(options);
    if (!run.has_objective() && !is_partial) {
      keyword_goal_.emplace(run.keyword_goal(
          guards_, [](const Shape& shape) { return RoughKeyword(shape); },
          [](const Shape& shape) { return ProjectionsKeyword(shape); }));
    }
    row_limit_ = row_limit(constraints, options);
    if (row_limit_ > 0) keyword_goal_.reset();
    static_cast<void>(Budget(options, plan(constraints)));
  }

  bool is_by_keywords() const { return keyword_goal_.has_value(); }
  bool is_hurried() const { return row_limit_ > 0; }

  /// The plan refers to this planner.
  SweepPlan plan(const Constraints& constraints) const {
    SweepPlan plan =
        keyword_goal_
            ? keyword_plan(*keyword_goal_, run_->evaluator().weights(), constraints,
                           guards_.rough > 0, guards_.projections > 0)
            : objective_plan(run_->goal(), constraints, row_limit_, run_->has_objective());
    // Searches by keywords must keep their nets.
    if (run_->has_objective() && !constraints.scrambles_only) {
      plan.uncorrelated_from = Correlations::guarded_size(run_->goal().shape().s, constraints);
    }
    require_memory(plan.bytes, text("a search by rows at m = ", constraints.m),
                   "search at a smaller m, and add columns with extend_search");
    return plan;
  }

 private:
  std::int64_t row_limit(const Constraints& constraints, const RowSearchOptions& options) const {
    const auto recorded = [](const std::vector<std::int64_t>& counts) {
      return counts.size() > temperature_steps ? std::max<std::int64_t>(counts.back(), 1) : 0;
    };
    if (!options.schedule.empty()) return recorded(options.schedule[0]);
    if (options.resume && !options.resume->runs.empty())
      return recorded(options.resume->runs[0].sweeps);
    // With few coordinates, every row matters.
    if (!options.seconds || run_->goal().shape().s <= 32) return 0;
    const double slowness =
        1 + (0.5 * (3 - kernels().double_lane_bits) * (3 - kernels().double_lane_bits));
    const double spare = *options.seconds / slowness / 4;
    const SweepPlan whole = plan(constraints);
    const double needed =
        keyword_goal_ ? first_net_seconds(whole) : whole.completing_sweeps * whole.seconds;
    if (needed <= spare) return 0;
    const double rows = spare / row_seconds(run_->goal(), constraints, whole.in_floats);
    return static_cast<std::int64_t>(std::clamp(rows, 64.0, static_cast<double>(max_sweeps)));
  }

  const SearchRun* run_;
  Guards guards_;
  std::optional<Goal> keyword_goal_;
  std::int64_t row_limit_ = 0;
};

}  // namespace wafom::detail
