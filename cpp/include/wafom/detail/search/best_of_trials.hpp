// Keeping the best of many independent nets.
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <limits>
#include <mutex>
#include <optional>
#include <queue>
#include <tuple>
#include <utility>
#include <vector>

#include <wafom/detail/merit/screen.hpp>
#include <wafom/detail/search/search_run.hpp>

namespace wafom::detail {

/// The trials whose error bounds leave them a chance to be among the `keep` best.
class Shortlist {
 public:
  struct Entry {
    Word trial;
    Estimate estimate;
    // In a search with an objective, its value; and unless WAFOM ranks the nets, that.
    double value = 0;
    double wafom = 0;
    /// Whether the fastest method was not accurate enough.
    bool is_refined = false;

    double low() const { return estimate.value - estimate.error; }
    double high() const { return estimate.value + estimate.error; }
  };

  explicit Shortlist(std::size_t keep) : keep_(keep) {}

  /// `keep` trials are known to be no worse than this.
  double cutoff() const { return cutoff_; }

  bool has_chance(const Entry& entry) const {
    if (const double bound = cutoff_; entry.low() != bound) return entry.low() < bound;
    // The earlier of two equal trials wins. A function with few values, such as t, ties often.
    const std::scoped_lock lock(mutex_);
    return highs_.size() < keep_ || std::pair{entry.low(), entry.trial} <= highs_.top();
  }

  bool is_best(const Entry& entry) const {
    return std::pair{entry.estimate.value, entry.trial} < best_;
  }

  /// Calls on_best() if the entry is the best so far.
  template <class OnBest>
  void offer(const Entry& entry, const OnBest& on_best) {
    const std::scoped_lock lock(mutex_);
    entries_.push_back(entry);
    highs_.emplace(entry.high(), entry.trial);
    if (highs_.size() > keep_) highs_.pop();
    if (highs_.size() == keep_) cutoff_ = highs_.top().first;
    if (!is_best(entry)) return;
    best_ = {entry.estimate.value, entry.trial};
    on_best();
  }

  /// Leaves only these entries, which must beat all the others.
  void shorten(std::vector<Entry> entries) { entries_ = std::move(entries); }

  /// The entries with a chance, by estimate. They do not depend on the order of the offers.
  std::vector<Entry> survivors() const {
    std::vector<Entry> left;
    std::copy_if(entries_.begin(), entries_.end(), std::back_inserter(left),
                 [this](const Entry& entry) { return has_chance(entry); });
    sort(left);
    return left;
  }

  static void sort(std::vector<Entry>& entries) {
    std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
      return std::tie(a.estimate.value, a.trial) < std::tie(b.estimate.value, b.trial);
    });
  }

 private:
  std::size_t keep_;
  mutable std::mutex mutex_;
  std::vector<Entry> entries_;
  std::priority_queue<std::pair<double, Word>> highs_;
  std::atomic<double> cutoff_{std::numeric_limits<double>::infinity()};
  std::pair<double, Word> best_{std::numeric_limits<double>::infinity(), ~Word{0}};
};

/// The positions of the sorted entries whose error bounds overlap those of another.
inline std::vector<std::size_t> too_close(const std::vector<Shortlist::Entry>& entries) {
  std::vector<double> lowest_after(entries.size() + 1, std::numeric_limits<double>::infinity());
  for (std::size_t k = entries.size(); k-- > 0;) {
    lowest_after[k] = std::min(lowest_after[k + 1], entries[k].low());
  }
  std::vector<std::size_t> close;
  double highest_before = -1;
  for (std::size_t k = 0; k < entries.size(); ++k) {
    if (entries[k].low() <= highest_before || entries[k].high() >= lowest_after[k + 1]) {
      close.push_back(k);
    }
    highest_before = std::max(highest_before, entries[k].high());
  }
  return close;
}

/// The best nets, the very best first, and the objective of that one.
struct Winners {
  std::vector<RankedNet> ranked;
  double value = 0;
};

/// Finds the best of the nets make(0), make(1) and so on, which have m columns. It ranks them by
/// WAFOM's weight of the dual, by the objective's logarithm, or by the run's function.
template <class Make>
class Trials {
 public:
  Trials(SearchRun& run, int m, std::size_t keep, const Make& make)
      : run_(&run),
        evaluator_(&run.evaluator()),
        make_(&make),
        m_(m),
        keep_(keep),
        exact_bytes_(ExactCost(run.goal().shape().s, m, run.goal().shape().digits).bytes),
        // Large nets go one at a time, each on all threads, so that there is one exact table at
        // most.
        large_(m >= SearchRun::single_m),
        in_turn_(large_ || (run.has_function() && !run.may_share_function())),
        threads_(in_turn_
                     ? 1
                     : threads_that_fit(run.crew().threads,
                                        run.has_objective() ? std::ldexp(64, m) : exact_bytes_)),
        each_(in_turn_ ? run.crew() : Crew{1, &run.monitor()}),
        shortlist_(keep) {
    if (run.has_objective() || run.has_function()) return;
    plan_.emplace(evaluator_->weights(), m, evaluator_->fastest_seconds(m) / each_.threads);
    screens_.assign(threads_, Screen(*plan_));
  }

  /// The winners of so many trials, or of those before the run was stopped. Calls on_trial() after
  /// each, and on_best(wafom, value) for each record.
  template <class OnTrial, class OnBest>
  Winners operator()(Word trials, const OnTrial& on_trial, const OnBest& on_best) {
    const Word batch = m_ >= 14 || run_->goal().shape().s > 256 || run_->has_function() ? 1 : 8;
    const Word round = std::max<Word>(bit(16), 8 * keep_);
    run_->until_stopped([&] {
      for (Word first = 0; first < trials && !run_->stopped(); first += round) {
        const Word count = std::min(round, trials - first);
        parallel_for((count + batch - 1) / batch, threads_, run_->monitor(),
                     [&](Word task, int thread) {
                       for (Word k = task * batch; k < std::min(count, (task + 1) * batch); ++k) {
                         if (run_->stopped()) return;
                         attempt(first + k, thread, on_best);
                         on_trial();
                       }
                     });
        // Ties would pile up if they were only settled at the end.
        auto entries = shortlist_.survivors();
        if (first + count == trials || entries.size() > keep_ + 4096) settle(entries);
        shortlist_.shorten(std::move(entries));
      }
    });
    auto entries = shortlist_.survivors();
    entries.resize(std::min(entries.size(), keep_));
    Winners winners;
    for (const auto& entry : entries)
      winners.ranked.push_back({(*make_)(entry.trial), wafom_of(entry)});
    if (!entries.empty()) winners.value = value_of(entries[0]);
    return winners;
  }

 private:
  double wafom_of(const Shortlist::Entry& entry) const {
    return plan_ ? evaluator_->wafom_of(entry.estimate.value) : entry.wafom;
  }

  double value_of(const Shortlist::Entry& entry) const {
    return run_->has_objective() ? entry.value : entry.estimate.value;
  }

  template <class OnBest>
  void attempt(Word trial, int thread, const OnBest& on_best) {
    const DigitalNet net = (*make_)(trial);
    Shortlist::Entry entry{trial, {0, 0}};
    if (plan_) {
      const ReducedNet reduced(net);
      // Past this margin, even the low end of an estimate would be above the cutoff.
      if (screens_[thread].exceeds(reduced.rows, shortlist_.cutoff() * (1 + (4 * auto_accuracy))))
        return;
      if (!reduced.is_grid()) entry.estimate = evaluator_->fastest(reduced, each_);
      if (!shortlist_.has_chance(entry)) return;
      entry.is_refined = !is_accurate(entry.estimate);
      entry.estimate = evaluator_->refined(entry.estimate, reduced, each_);
    } else if (run_->has_function()) {
      const auto value = run_->function_value(net);
      if (!value) return;
      entry.estimate.value = *value;
      if (!shortlist_.has_chance(entry)) return;
      entry.wafom = run_->wafom_of(net, each_);
    } else {
      const auto values = run_->goal().evaluate(rows_of(net), {m_, m_}, each_);
      entry.estimate.value = run_->goal().log_value(values, m_);
      if (!shortlist_.has_chance(entry)) return;
      entry.value = run_->goal().value(values, m_);
      entry.wafom = run_->wafom_of(net, each_);
    }
    if (large_ && shortlist_.is_best(entry)) run_->prepare(net);
    shortlist_.offer(entry, [&] { on_best(wafom_of(entry), value_of(entry)); });
  }

  /// Ranks the entries for good, and leaves the best.
  void settle(std::vector<Shortlist::Entry>& entries) {
    // Without room for the exact method, nets within a millionth of each other stay as they are.
    const auto close =
        fits_in_memory(exact_bytes_) ? too_close(entries) : std::vector<std::size_t>();
    parallel_for(close.size(), threads_, run_->monitor(), [&](Word k, int) {
      auto& entry = entries[close[k]];
      if (entry.estimate.error > 0) {
        entry.estimate = evaluator_->exact(ReducedNet((*make_)(entry.trial)), each_);
      }
    });
    Shortlist::sort(entries);
    entries.resize(std::min(entries.size(), keep_));
    // Six digits do for a net that holds the record for a while, but a winner gets them all.
    const double accuracy = exact_accuracy(evaluator_->weights());
    parallel_for(entries.size(), threads_, run_->monitor(), [&](Word k, int) {
      auto& entry = entries[k];
      if (entry.is_refined && entry.estimate.error > accuracy * entry.estimate.value) {
        entry.estimate = evaluator_->precise(ReducedNet((*make_)(entry.trial)), each_);
      }
    });
  }

  SearchRun* run_;
  const Evaluator* evaluator_;
  const Make* make_;
  int m_;
  std::size_t keep_;
  double exact_bytes_;
  bool large_;
  bool in_turn_;
  int threads_;
  Crew each_;
  Shortlist shortlist_;
  /// Present exactly if WAFOM ranks the nets.
  std::optional<ScreenPlan> plan_;
  /// One for each thread.
  std::vector<Screen> screens_;
};

}  // namespace wafom::detail
