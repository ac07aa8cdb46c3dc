// Judging the complete nets of a search by rows, and keeping the best.
#pragma once

#include <cmath>
#include <limits>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <tuple>
#include <vector>

#include <wafom/detail/search/rows/sweep_plan.hpp>
#include <wafom/detail/search/search_run.hpp>

namespace wafom::detail {

/// Nothing is taken on trust from the sweeps: each net's constraints are checked, and its objective
/// is evaluated afresh. The winner does not depend on the order of the offers.
class Incumbent {
 public:
  Incumbent(SearchRun& run, const SweepPlan& plan) : run_(&run), plan_(&plan) {}

  /// The first offer is the start. If that meets the constraints, no net with a worse figure is
  /// accepted, even where the prefixes of an extensible net would gain.
  void offer_start(const Rows& rows, const Crew& crew, bool record) {
    offer(rows, crew, record);
    if (best_) ceiling_ = rank_.figure;
  }

  void offer(const Rows& rows, const Crew& crew, bool record = true) {
    const Goal& goal = *plan_->goal;
    const Constraints& constraints = plan_->constraints;
    const int digits = goal.shape().digits;
    if (constraints.regular && !is_regular(rows, digits, constraints)) return;
    if (const Excess excess = excess_of(rows, constraints, crew); excess.amount > 0) {
      const std::scoped_lock lock(mutex_);
      if (!closest_ || excess.amount < closest_->amount) closest_ = excess;
      return;
    }
    const std::vector<BySize> values = goal.evaluate(rows, constraints, crew);
    const bool by_wafom = !run_->has_objective();
    const Rank rank{merit(values), by_wafom ? run_->evaluator().wafom_of(values[0][constraints.m])
                                            : goal.log_value(values, constraints.m)};
    RankedNet candidate{net_of(rows, constraints.m, digits), rank.figure};
    std::unique_lock<std::mutex> lock(mutex_);
    if (!improves(rank, candidate.net)) return;
    lock.unlock();
    if (!by_wafom) candidate.wafom = run_->wafom_of(candidate.net, crew);
    // The keywords' own terms have floors, and are evaluated in floats.
    const double value = plan_->keyword_weights != nullptr && values.size() > 1
                             ? run_->value_of(rows, constraints.m, values[0], crew)
                             : goal.value(values, constraints.m);
    if (!run_->stopped()) run_->prepare(candidate.net);
    lock.lock();
    if (!improves(rank, candidate.net)) return;
    if (record) run_->record(candidate.wafom, value);
    rank_ = rank;
    value_ = value;
    best_ = candidate;
  }

  std::optional<DigitalNet> net() const {
    const std::scoped_lock lock(mutex_);
    return best_ ? std::optional(best_->net) : std::nullopt;
  }

  /// Throws std::invalid_argument if a whole search met no bound on t.
  SearchResult result() const {
    if (best_) return run_->result({*best_}, value_);
    if (run_->stopped() || !closest_) throw StoppedWithoutNet();
    const auto [size, t, amount] = *closest_;
    throw std::invalid_argument(text("max_t = ", t - amount,
                                     " was not met: the search reached t = ", t, " at m = ", size,
                                     "; allow a higher t, or start from a net that has it"));
  }

 private:
  /// The figure is WAFOM in a search by keywords, and else the objective's logarithm.
  struct Rank {
    double merit = 0;
    double figure = 0;
  };

  /// The weighted sum over the sizes of the objective's logarithm.
  double merit(const std::vector<BySize>& values) const {
    const Sizes& sizes = plan_->constraints;
    const auto add_sizes = [&](double sum, const auto& log_at) {
      for (int size = sizes.first_size; size <= sizes.m; ++size) {
        sum += sizes.weight(size) * log_at(size);
      }
      return sum;
    };
    if (plan_->keyword_weights == nullptr) {
      return add_sizes(0, [&](int size) { return plan_->goal->log_value(values, size); });
    }
    // Roundings decide between equivalent nets, so the keywords' terms keep their order.
    const auto add_term = [&](double sum, std::size_t t) {
      return add_sizes(sum, [&](int size) {
        return std::log(std::max(values[t][size], std::numeric_limits<double>::min()));
      });
    };
    const std::vector<double> powers = plan_->goal->powers();
    double others = 0;
    for (std::size_t t = 1; t < values.size(); ++t) others += powers[t] * add_term(0, t);
    return add_term(others, 0);
  }

  bool improves(const Rank& rank, const DigitalNet& net) const {
    return rank.figure <= ceiling_ &&
           (!best_ || std::tie(rank.merit, rank.figure, net.columns()) <
                          std::tie(rank_.merit, rank_.figure, best_->net.columns()));
  }

  SearchRun* run_;
  const SweepPlan* plan_;
  mutable std::mutex mutex_;
  std::optional<RankedNet> best_;
  Rank rank_;
  double value_ = 0;
  double ceiling_ = std::numeric_limits<double>::infinity();
  std::optional<Excess> closest_;
};

}  // namespace wafom::detail
