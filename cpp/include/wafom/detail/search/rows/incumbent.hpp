// Judging the complete nets of a search by rows, and keeping the best.
#pragma once

#include <cmath>
#include <limits>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <tuple>
#include <vector>

#include <wafom/detail/objective/projection_scores.hpp>
#include <wafom/detail/objective/rough_scores.hpp>
#include <wafom/detail/search/rows/sweep_plan.hpp>
#include <wafom/detail/search/search_run.hpp>

namespace wafom::detail {

/// Nothing is taken on trust from the sweeps: each net's constraints are checked, and its WAFOM is
/// evaluated afresh by the exact method. The winner does not depend on the order of the offers.
class Incumbent {
 public:
  Incumbent(SearchRun& run, const SweepPlan& plan) : run_(&run), plan_(&plan) {}

  /// The first offer is the start. If that meets the constraints, no worse WAFOM is accepted, even
  /// where the prefixes of an extensible net would gain.
  void offer_start(const Rows& rows, const Crew& crew, bool record) {
    offer(rows, crew, record);
    if (best_) ceiling_ = best_->wafom;
  }

  void offer(const Rows& rows, const Crew& crew, bool record = true) {
    const Evaluator& evaluator = run_->evaluator();
    const Constraints& constraints = plan_->constraints;
    const int digits = evaluator.weights().digits();
    if (constraints.regular && !is_regular(rows, digits, constraints)) return;
    if (const Excess excess = excess_of(rows, constraints, crew); excess.amount > 0) {
      const std::scoped_lock lock(mutex_);
      if (!closest_ || excess.amount < closest_->amount) closest_ = excess;
      return;
    }
    RankedNet candidate{net_of(rows, constraints.m, digits), 0};
    double merit = 0;
    if (plan_->rough > 0) {
      merit = plan_->rough * log_rough_variance(rows, digits, constraints, crew);
    }
    if (plan_->projections > 0) {
      merit += plan_->projections * log_projection_variance(rows, digits, constraints, crew);
    }
    for (int size = constraints.first_size; size <= constraints.m; ++size) {
      const double value = evaluator.exact(ReducedNet(candidate.net.prefix(size)), crew).value;
      candidate.wafom = evaluator.wafom_of(value);
      merit += size_weight(size, constraints.m) *
               std::log(std::max(value, std::numeric_limits<double>::min()));
    }
    if (!run_->stopped()) run_->prepare(candidate.net);
    const std::scoped_lock lock(mutex_);
    if (candidate.wafom > ceiling_) return;
    if (best_ && std::tie(merit, candidate.wafom, candidate.net.columns()) >=
                     std::tie(merit_, best_->wafom, best_->net.columns())) {
      return;
    }
    if (record) run_->record(candidate.wafom);
    merit_ = merit;
    best_ = candidate;
  }

  std::optional<DigitalNet> net() const {
    const std::scoped_lock lock(mutex_);
    return best_ ? std::optional(best_->net) : std::nullopt;
  }

  /// The best net alone. Throws std::invalid_argument if a whole search met no bound on t.
  std::vector<RankedNet> ranked() const {
    if (best_) return {*best_};
    if (run_->stopped() || !closest_) return {};
    const auto [size, t, amount] = *closest_;
    throw std::invalid_argument(text("max_t = ", t - amount,
                                     " was not met: the search reached t = ", t, " at m = ", size,
                                     "; allow a higher t, or start from a net that has it"));
  }

 private:
  SearchRun* run_;
  const SweepPlan* plan_;
  mutable std::mutex mutex_;
  std::optional<RankedNet> best_;
  double merit_ = 0;
  double ceiling_ = std::numeric_limits<double>::infinity();
  std::optional<Excess> closest_;
};

}  // namespace wafom::detail
