// Independent runs of annealing from one start: on threads, with checkpoints, until stopped.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <tuple>
#include <utility>
#include <vector>

#include <wafom/detail/search/rows/budget.hpp>
#include <wafom/detail/search/rows/incumbent.hpp>
#include <wafom/detail/search/rows/sweeper.hpp>

namespace wafom::detail {

/// Every sweep draws its random numbers from the seed, its run and its own number, so a checkpoint
/// holds no generator, and threads cannot change a result.
template <class Real>
class Annealing {
 public:
  Annealing(SearchRun& run, const SweepPlan& plan, const RowSearchOptions& options)
      : run_(&run), plan_(&plan), options_(&options), budget_(options, plan), best_(run, plan) {
    if (options.resume) load(*options.resume);
  }

  SearchResult operator()(const Rows& start, bool offers_start) {
    start_ = start;
    if (plan_->constraints.regular) {
      make_regular(start_, digits(), plan_->constraints, Random(options_->seed));
    }
    run_->until_stopped([&] {
      if (offers_start) best_.offer_start(start, run_->crew(), !options_->resume);
      if (offers_start && start_ != start) best_.offer(start_, run_->crew(), !options_->resume);
      if (options_->resume && options_->resume->best) {
        best_.offer(rows_of(*options_->resume->best), run_->crew(), false);
      }
      ready_ = true;
      run_->on_poll([this] {
        if (run_->seconds() >= next_save_) save();
      });
      run_all();
    });
    run_->on_poll({});
    // What a hasty completion finds stays out of the checkpoint: an unbroken search would lack it.
    if (ready_) save();
    if (ready_ && run_->stopped()) complete_in_haste();
    SearchResult result = best_.result();
    for (const auto& run : runs_) {
      if (!run.sweeps.empty()) result.schedule.push_back(run.sweeps);
    }
    return result;
  }

 private:
  int digits() const { return plan_->goal->shape().digits; }
  Random random_of(std::size_t run) const { return Random(options_->seed).stream(run); }

  /// A run's row of the schedule, before its first sweep.
  std::vector<std::int64_t> no_sweeps() const {
    std::vector<std::int64_t> counts(Budget::steps);
    if (plan_->row_limit > 0) counts.push_back(plan_->row_limit);
    return counts;
  }

  void load(const Checkpoint& checkpoint) {
    const auto fits = [this](const std::optional<DigitalNet>& net) {
      return !net || (net->s() == plan_->goal->shape().s && net->m() == plan_->constraints.m &&
                      net->digits() == digits());
    };
    runs_ = checkpoint.runs;
    // An objective's default budget may have been larger in the release that saved the checkpoint.
    if (run_->has_objective() && !options_->sweeps && options_->schedule.empty()) {
      runs_.resize(std::min(runs_.size(), budget_.runs().value_or(runs_.size())));
    }
    bool valid = fits(checkpoint.best) && runs_.size() <= budget_.runs().value_or(runs_.size());
    for (const auto& run : runs_) {
      valid = valid && fits(run.net) &&
              (run.sweeps.size() == no_sweeps().size() || (run.sweeps.empty() && !run.net));
      if (valid && run.net && plan_->constraints.regular) {
        valid = is_regular(rows_of(*run.net),
                           *std::min_element(plan_->depth.begin(), plan_->depth.end()),
                           plan_->constraints);
      }
      sweeps_done_ += static_cast<double>(total(run.sweeps));
    }
    if (!valid) throw std::invalid_argument("the checkpoint does not belong to this search");
    run_->resume(checkpoint.seconds, checkpoint.history, checkpoint.values);
  }

  void save() {
    if (!options_->save) return;
    Checkpoint checkpoint;
    {
      // A run offers a net before it publishes its state, so the runs are read first.
      const std::scoped_lock lock(mutex_);
      checkpoint.runs = runs_;
    }
    checkpoint.best = best_.net();
    std::tie(checkpoint.history, checkpoint.values) = run_->history();
    checkpoint.seconds = run_->seconds();
    options_->save(checkpoint);
    next_save_ = run_->seconds() + std::max(1.0, 50 * (run_->seconds() - checkpoint.seconds));
  }

  /// Small tables get a thread for each run; large ones go one run at a time, on all threads.
  void run_all() {
    const int all = run_->crew().threads;
    int threads = plan_->is_large() ? 1 : threads_that_fit(all, plan_->bytes);
    threads = static_cast<int>(std::min<std::size_t>(threads, budget_.runs().value_or(threads)));
    const Crew crew = plan_->is_large() ? run_->crew() : Crew{1, &run_->monitor()};
    parallel_for(threads, threads, run_->monitor(), [&](Word, int) {
      Sweeper<Real> sweeper(*plan_, crew);
      double last_run_seconds = 0;
      while (const auto index = take_run(last_run_seconds)) {
        const Stopwatch clock;
        anneal(*index, sweeper, crew);
        last_run_seconds = clock.seconds();
      }
    });
  }

  std::optional<std::size_t> take_run(double last_run_seconds) {
    const std::scoped_lock lock(mutex_);
    while (next_run_ < runs_.size() && !runs_[next_run_].sweeps.empty() && !runs_[next_run_].net) {
      ++next_run_;
    }
    if (next_run_ == runs_.size()) {
      const auto planned = budget_.runs();
      const bool more = planned
                            ? next_run_ < *planned
                            : next_run_ == 0 || budget_.has_room(run_->seconds(), last_run_seconds);
      if (!more) return std::nullopt;
      runs_.emplace_back();
    }
    if (runs_[next_run_].sweeps.empty()) {
      runs_[next_run_] = {no_sweeps(), net_of(start_, plan_->constraints.m, digits()),
                          run_->seconds()};
    }
    return next_run_++;
  }

  /// The first run shows what it has now and then, for the progress report and the history.
  bool shows_net_after(std::int64_t sweeps) const {
    const bool affordable = plan_->keyword_weights != nullptr ||
                            static_cast<double>(sweeps) >= 4 * plan_->completing_sweeps;
    return affordable && sweeps >= 8 && (sweeps & (sweeps - 1)) == 0 && lowest_bit(sweeps) % 3 == 0;
  }

  void anneal(std::size_t index, Sweeper<Real>& sweeper, const Crew& crew) {
    std::unique_lock<std::mutex> lock(mutex_);
    Checkpoint::Run run = runs_[index];
    lock.unlock();
    Rows rows = rows_of(run.net.value());  // NOLINT(bugprone-unchecked-optional-access): begun.
    const Random random = random_of(index);
    const auto offer_completed = [&](std::int64_t done) {
      Rows whole = rows;
      sweeper.complete(whole, random.stream(~static_cast<Word>(done)),
                       done > 0 && options_->temperature == 0);
      best_.offer(whole, crew);
    };
    double sweep_seconds = plan_->seconds;
    std::int64_t done = total(run.sweeps);
    // Publishing copies every coordinate, which can take longer than a sweep of the heavy ones.
    const double publishing_seconds = 4e-6 * static_cast<double>(rows.size());
    double unpublished = 0;
    const auto publish = [&] {
      run.net = net_of(rows, plan_->constraints.m, digits());
      const std::scoped_lock guard(mutex_);
      runs_[index] = run;
      sweeps_done_ += std::exchange(unpublished, 0);
      run_->set_fraction(budget_.fraction(sweeps_done_, run_->seconds()));
    };
    while (const auto step = budget_.next_step(index, run, run_->seconds(), sweep_seconds)) {
      if (index == 0 && shows_net_after(done)) offer_completed(done);
      const Stopwatch clock;
      sweeper.sweep(rows, budget_.temperature(*step), random.stream(done++));
      sweep_seconds = clock.seconds();
      ++run.sweeps[*step];
      if (++unpublished * plan_->seconds >= publishing_seconds) publish();
    }
    if (unpublished > 0) publish();
    offer_completed(done);
    lock.lock();
    runs_[index].net.reset();
  }

  /// Completes the runs that a stop cut short, as far as a quarter of a second allows.
  void complete_in_haste() {
    const Stopwatch clock;
    Monitor monitor([&] {
      if (clock.seconds() > 0.24) throw Stopped();
    });
    const Crew crew{run_->crew().threads, &monitor, run_->crew().team};
    run_->until_stopped([&] {
      Sweeper<Real> sweeper(*plan_, crew);
      for (std::size_t index = 0; index < runs_.size(); ++index) {
        const auto& net = runs_[index].net;
        if (!net) continue;
        Rows rows = rows_of(*net);
        sweeper.complete(rows,
                         random_of(index).stream(~static_cast<Word>(total(runs_[index].sweeps))));
        best_.offer(rows, crew);
      }
    });
  }

  SearchRun* run_;
  const SweepPlan* plan_;
  const RowSearchOptions* options_;
  Budget budget_;
  Incumbent best_;
  Rows start_;
  bool ready_ = false;
  double next_save_ = 0;
  std::mutex mutex_;
  std::vector<Checkpoint::Run> runs_;
  std::size_t next_run_ = 0;
  double sweeps_done_ = 0;
};

/// With `offers_start`, the result is never worse than the start.
inline SearchResult anneal(SearchRun& run, const Rows& start, const SweepPlan& plan,
                           const RowSearchOptions& options, bool offers_start = true) {
  return plan.in_floats ? Annealing<float>(run, plan, options)(start, offers_start)
                        : Annealing<double>(run, plan, options)(start, offers_start);
}

}  // namespace wafom::detail
