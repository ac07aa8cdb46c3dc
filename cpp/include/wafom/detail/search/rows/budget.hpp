// Dividing a budget of sweeps or seconds among runs of annealing and their temperatures.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <vector>

#include <wafom/detail/search/rows/sweep_plan.hpp>
#include <wafom/detail/search/settings.hpp>

namespace wafom::detail {

/// The sweeps of one run of a schedule.
inline std::int64_t total(const std::vector<std::int64_t>& counts) {
  const auto length = std::min<std::ptrdiff_t>(counts.end() - counts.begin(), temperature_steps);
  return std::accumulate(counts.begin(), counts.begin() + length, std::int64_t{0});
}

/// The temperature falls in steps, so that a count for each step describes a timed run in full.
class Budget {
 public:
  static constexpr int steps = temperature_steps;

  Budget(const RowSearchOptions& options, const SweepPlan& plan)
      : seconds_(options.seconds),
        schedule_(options.schedule),
        completing_sweeps_(plan.completing_sweeps) {
    // Each size of an extensible net adds its own share.
    double sizes = 0;
    for (int size = plan.constraints.first_size; size <= plan.constraints.m; ++size) {
      sizes += plan.constraints.weight(size);
    }
    hottest_ = options.temperature * 0.08 * sizes * plan.heat / plan.coordinates;
    longest_run_ = options.temperature == 0 ? 20 : 1500;
    if (!seconds_ && schedule_.empty()) {
      const std::int64_t sweeps = options.sweeps.value_or(plan.default_sweeps);
      require_sweeps(static_cast<double>(sweeps), plan);
      divide(sweeps);
    }
    for (const auto& run : schedule_) sweeps_ += static_cast<double>(total(run));
    require_sweeps(sweeps_, plan);
  }

  double temperature(int step) const {
    return step == steps - 1 ? 0 : hottest_ * (1 - (0.85 * step / (steps - 2)));
  }

  /// The number of runs; none if the clock decides.
  std::optional<std::size_t> runs() const {
    return seconds_ ? std::nullopt : std::optional(schedule_.size());
  }

  double fraction(double sweeps, double now) const {
    return seconds_ ? now / *seconds_ : sweeps / std::max(sweeps_, 1.0);
  }

  /// Whether a timed search has room for another run like the last, or for a good part of one.
  bool has_room(double now, double last_run_seconds) const {
    return now + (last_run_seconds / 4) < seconds_.value_or(0);
  }

  /// The step of the next sweep of a run, or none if the run is over.
  std::optional<int> next_step(std::size_t index, const Checkpoint::Run& run, double now,
                               double sweep_seconds) const {
    if (!seconds_) {
      for (int step = 0; step < steps; ++step) {
        if (run.sweeps[step] < schedule_[index][step]) return step;
      }
      return std::nullopt;
    }
    const double end = (0.995 * *seconds_) - (completing_sweeps_ * sweep_seconds);
    const auto done = static_cast<double>(total(run.sweeps));
    const double share = std::max(done / static_cast<double>(longest_run_),
                                  now < end ? (now - run.began) / (end - run.began) : 1);
    if (share >= 1) return std::nullopt;
    int step = static_cast<int>(share * steps);
    for (int later = step; later < steps; ++later) step = run.sweeps[later] > 0 ? later : step;
    return step;
  }

 private:
  static void require_sweeps(double sweeps, const SweepPlan& plan) {
    require_time((sweeps + plan.completing_sweeps) * plan.seconds, "this search",
                 "use fewer sweeps or a smaller m");
  }

  /// Past some length, more runs are better than longer ones. An even number keeps two cores busy.
  void divide(std::int64_t sweeps) {
    const std::int64_t length = std::max(longest_run_, sweeps / 100'000);
    const std::int64_t runs = sweeps < 32 ? 1 : 2 * (((sweeps - 1) / (2 * length)) + 1);
    for (std::int64_t run = 0; run < runs; ++run) {
      const std::int64_t mine = (sweeps + run) / runs;
      auto& counts = schedule_.emplace_back();
      for (int step = 0; step < steps; ++step) {
        counts.push_back((mine * (step + 1) / steps) - (mine * step / steps));
      }
    }
  }

  std::optional<double> seconds_;
  Schedule schedule_;
  double completing_sweeps_;
  double sweeps_ = 0;
  double hottest_;
  std::int64_t longest_run_;
};

}  // namespace wafom::detail
