// The bookkeeping of one search: its clock, progress, history and stopping.
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <exception>
#include <functional>
#include <limits>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/merit/evaluator.hpp>
#include <wafom/detail/objective/goal.hpp>
#include <wafom/detail/search/settings.hpp>
#include <wafom/search_result.hpp>
#include <wafom/t_value.hpp>

namespace wafom::detail {

class SearchRun {
 public:
  /// From this size on, trials go one at a time, each on all threads, as runs of annealing do.
  static constexpr int single_m = 24;
  static_assert(single_m >= Crew::shared_m);

  SearchRun(const CommonSearchOptions& options, int s, int digits, const Guards& guards = {})
      : options_(&options),
        delta_((require_room_for_rows(s), options.delta.values(s))),
        objective_(objective_of(options, guards, s)),
        evaluator_(std::make_shared<Evaluator>(Weights(delta_, digits, options.rms))),
        goal_(has_objective()
                  ? Goal(objective_.formula(), {s, digits})
                  : keyword_goal(guards, LastDigitTerm::rough, ProductTerm::projections)),
        threads_(thread_count(options.workers)),
        monitor_([this] { poll(); }) {}

  /// Whether the search has an objective or weights. If not, it has keywords, and WAFOM is the
  /// first term of its goal.
  bool has_objective() const { return gives_objective(*options_); }
  const Goal& goal() const { return goal_; }
  const Evaluator& evaluator() const { return *evaluator_; }

  /// Makes a search by trials minimise `function`, unless that is empty. It must outlive the run.
  void steer_by(const ObjectiveFunction& function) {
    if (!function) return;
    const auto s = static_cast<int>(delta_.size());
    for (const auto& [name, is_set] : {std::pair{"an Objective", options_->objective.has_value()},
                                       std::pair{"weights", !options_->weights.empty()},
                                       std::pair{"delta", delta_ != Delta::automatic().values(s)},
                                       std::pair{"rms", options_->rms}}) {
      if (!is_set) continue;
      throw std::invalid_argument(text("give an objective function or ", name,
                                       ", not both; the function alone ranks the nets"));
    }
    function_ = &function;
  }

  bool has_function() const { return function_ != nullptr; }
  bool may_share_function() const { return options_->workers > 1; }

  /// The function's value, or none if it fails. The run is then stopped, but its monitor is not, so
  /// that the trials under way on other threads still count.
  std::optional<double> function_value(const DigitalNet& net) {
    try {
      const double value = (*function_)(net);
      if (std::isnan(value)) {
        throw std::domain_error(
            "the objective function returned NaN; return infinity to rule a net out");
      }
      return value;
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
      stopped_ = true;
      return std::nullopt;
    }
  }

  /// The product of the keywords' terms, of which rough(shape) and projections(shape) make two.
  template <class Rough, class Projections>
  Goal keyword_goal(const Guards& guards, const Rough& rough,
                    const Projections& projections) const {
    const Shape shape{evaluator_->weights().s(), evaluator_->weights().digits()};
    std::vector<std::pair<double, std::unique_ptr<Term>>> factors;
    const auto add = [&](double power, auto term) {
      factors.emplace_back(power, std::make_unique<decltype(term)>(std::move(term)));
    };
    add(1, WafomTerm(delta_, evaluator_));
    if (guards.rough > 0) add(guards.rough, rough(shape));
    if (guards.projections > 0) add(guards.projections, projections(shape));
    return {std::move(factors), shape};
  }

  double wafom_of(const DigitalNet& net, const Crew& crew) const {
    const ReducedNet reduced(net);
    return reduced.is_grid() ? 0 : evaluator_->wafom_of(evaluator_->automatic(reduced, crew).value);
  }

  /// The objective's value, given that of its first term.
  double value_of(const Rows& rows, int m, const BySize& first, const Crew& crew) const {
    std::vector<BySize> values{first};
    for (std::size_t t = 1; t < goal_.terms().size(); ++t) {
      values.push_back(goal_.terms()[t]->evaluate(rows, {m, m}, crew));
    }
    return goal_.value(values, m);
  }

  Monitor& monitor() { return monitor_; }
  Crew crew() { return {threads_, &monitor_, &team_}; }
  double seconds() const { return earlier_seconds_ + clock_.seconds(); }
  bool stopped() const { return stopped_; }

  /// `action` runs at each poll, before the caller's callbacks.
  void on_poll(std::function<void()> action) { on_poll_ = std::move(action); }

  void resume(double seconds, std::vector<Improvement> history, std::vector<double> values) {
    earlier_seconds_ = seconds;
    history_ = std::move(history);
    values_ = std::move(values);
    values_.resize(history_.size(), std::numeric_limits<double>::quiet_NaN());
  }

  void set_fraction(double fraction) { fraction_ = std::min(fraction, 1.0); }

  void record(double wafom, double value) {
    const std::scoped_lock lock(mutex_);
    history_.push_back({seconds(), wafom});
    values_.push_back(value);
  }

  /// The improvements, and the objective's value at each.
  std::pair<std::vector<Improvement>, std::vector<double>> history() const {
    const std::scoped_lock lock(mutex_);
    return {history_, values_};
  }

  /// Says that all nets of this search have the same t-value.
  void keep_t() { keeps_t_ = true; }

  /// Settles the t-value of a large net before it becomes the best, so that a stop need not wait
  /// for that. Searches take nets of this size one at a time.
  void prepare(const DigitalNet& net) {
    if (net.m() < single_m || known_t(net)) return;
    known_.emplace_back(net, net.m() - strength(rows_of(net), net.m(), crew()));
  }

  /// Runs `work` to its end, or until the progress callback stops it.
  template <class Work>
  void until_stopped(const Work& work) {
    try {
      work();
    } catch (const Stopped&) {
      stopped_ = true;
    }
  }

  /// `value` is the objective of the first net.
  SearchResult result(std::vector<RankedNet> ranked, double value) {
    std::optional<SearchResult> found;
    if (!ranked.empty()) found = described(std::move(ranked), value);
    try {
      if (failure_) std::rethrow_exception(failure_);
    } catch (const std::exception& error) {
      throw ObjectiveFailed(error.what(), std::move(found));
    } catch (...) {
      throw ObjectiveFailed("the objective function threw an exception", std::move(found));
    }
    if (!found) throw StoppedWithoutNet();
    return std::move(*found);
  }

 private:
  SearchResult described(std::vector<RankedNet> ranked, double value) {
    const RankedNet best = ranked.front();
    if (history_.empty() || history_.back().wafom > best.wafom * (1 + (2 * auto_accuracy))) {
      record(best.wafom, value);
    }
    history_.back().wafom = best.wafom;
    values_.back() = value;
    // Stopping now would lose the net, so only the caller's poll can end this.
    const auto known = known_t(best.net);
    const int t = known ? *known : t_value(best.net, {threads_, [this] { report(); }});
    if (!stopped_) fraction_ = 1;
    report();
    return {best.net, best.wafom, t,  delta_,     options_->rms, std::move(ranked),
            history_, stopped_,   {}, objective_, value,         values_};
  }

  std::optional<int> known_t(const DigitalNet& net) const {
    for (const auto& [other, t] : known_) {
      if (keeps_t_ || other == net) return t;
    }
    return std::nullopt;
  }

  bool report() const {
    double best = std::numeric_limits<double>::infinity();
    double value = best;
    {
      const std::scoped_lock lock(mutex_);
      if (!history_.empty()) best = history_.back().wafom;
      if (!values_.empty()) value = values_.back();
    }
    if (options_->poll) options_->poll();
    return !options_->progress || options_->progress({fraction_, seconds(), best, value});
  }

  void poll() {
    if (on_poll_) on_poll_();
    if (!report()) monitor_.stop();
  }

  Stopwatch clock_;
  const CommonSearchOptions* options_;
  std::vector<double> delta_;
  Objective objective_;
  std::shared_ptr<const Evaluator> evaluator_;
  Goal goal_;
  int threads_;
  Monitor monitor_;
  Team team_;
  std::function<void()> on_poll_;
  double earlier_seconds_ = 0;
  std::atomic<double> fraction_{0};
  std::atomic<bool> stopped_{false};
  const ObjectiveFunction* function_ = nullptr;
  std::exception_ptr failure_;
  bool keeps_t_ = false;
  std::vector<std::pair<DigitalNet, int>> known_;
  mutable std::mutex mutex_;
  std::vector<Improvement> history_;
  std::vector<double> values_;
};

/// How many tasks of `bytes` each may run at once on up to `threads` threads.
inline int threads_that_fit(int threads, double bytes) {
  if (fits_in_memory(threads * bytes)) return threads;
  return std::clamp(static_cast<int>(memory_limit() / bytes), 1, threads);
}

}  // namespace wafom::detail
