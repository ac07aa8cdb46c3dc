// Keeping the best of many independent nets.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <limits>
#include <mutex>
#include <queue>
#include <tuple>
#include <vector>

#include <wafom/detail/search/search_run.hpp>

namespace wafom::detail {

/// The trials whose error bounds leave them a chance to be among the `keep` best.
class Shortlist {
 public:
  struct Entry {
    Word trial;
    Estimate estimate;

    double low() const { return estimate.value - estimate.error; }
    double high() const { return estimate.value + estimate.error; }
  };

  explicit Shortlist(std::size_t keep) : keep_(keep) {}

  bool has_chance(const Entry& entry) const { return entry.low() <= cutoff_; }

  bool is_best(const Entry& entry) const { return entry.estimate.value < best_; }

  /// Calls on_best(value) if the entry is the best so far.
  template <class OnBest>
  void offer(const Entry& entry, const OnBest& on_best) {
    const std::scoped_lock lock(mutex_);
    entries_.push_back(entry);
    highs_.push(entry.high());
    if (highs_.size() > keep_) highs_.pop();
    if (highs_.size() == keep_) cutoff_ = highs_.top();
    if (is_best(entry)) on_best(best_ = entry.estimate.value);
  }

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
  std::mutex mutex_;
  std::vector<Entry> entries_;
  std::priority_queue<double> highs_;
  std::atomic<double> cutoff_{std::numeric_limits<double>::infinity()};
  double best_ = std::numeric_limits<double>::infinity();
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

/// The `keep` best of the nets make(0) to make(trials - 1), which have m columns; or of those seen
/// before the run was stopped. Calls on_trial() after each, and on_best(wafom) for each record.
template <class Make, class OnTrial, class OnBest>
std::vector<RankedNet> best_of_trials(SearchRun& run, int m, Word trials, std::size_t keep,
                                      const Make& make, const OnTrial& on_trial,
                                      const OnBest& on_best) {
  const Evaluator& evaluator = run.evaluator();
  const ExactCost exact(evaluator.weights().s(), m, evaluator.weights().digits());
  // Large nets go one at a time, each on all threads, so that there is one exact table at most.
  const bool large = m >= SearchRun::single_m;
  const int threads = large ? 1 : threads_that_fit(run.crew().threads, exact.bytes);
  const Crew each{large ? run.crew().threads : 1, &run.monitor()};
  const Word batch = m >= 14 || evaluator.weights().s() > 256 ? 1 : 8;
  Shortlist shortlist(keep);
  std::vector<Shortlist::Entry> entries;
  run.until_stopped([&] {
    parallel_for((trials + batch - 1) / batch, threads, run.monitor(), [&](Word task, int) {
      for (Word trial = task * batch; trial < std::min(trials, (task + 1) * batch); ++trial) {
        const ReducedNet net(make(trial));
        Shortlist::Entry entry{trial,
                               net.is_grid() ? Estimate{0, 0} : evaluator.fastest(net, each)};
        if (shortlist.has_chance(entry)) {
          entry.estimate = evaluator.refined(entry.estimate, net, each);
          if (large && shortlist.is_best(entry)) run.prepare(make(trial));
          shortlist.offer(entry, [&](double value) { on_best(evaluator.wafom_of(value)); });
        }
        on_trial();
      }
    });
    entries = shortlist.survivors();
    // Without room for the exact method, nets within a millionth of each other stay as they are.
    if (!fits_in_memory(exact.bytes)) return;
    const auto close = too_close(entries);
    parallel_for(close.size(), threads, run.monitor(), [&](Word k, int) {
      auto& entry = entries[close[k]];
      if (entry.estimate.error > 0) {
        entry.estimate = evaluator.exact(ReducedNet(make(entry.trial)), each);
      }
    });
  });
  if (entries.empty()) entries = shortlist.survivors();
  Shortlist::sort(entries);
  entries.resize(std::min(entries.size(), keep));
  std::vector<RankedNet> ranked;
  ranked.reserve(entries.size());
  for (const auto& entry : entries) {
    ranked.push_back({make(entry.trial), evaluator.wafom_of(entry.estimate.value)});
  }
  return ranked;
}

}  // namespace wafom::detail
