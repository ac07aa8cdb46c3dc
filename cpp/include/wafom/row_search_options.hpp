// The options of the searches that work row by row: optimize and search.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include <wafom/search_result.hpp>

namespace wafom {

/// All that a search needs to go on from where it was.
struct Checkpoint {
  struct Run {
    /// The sweeps done at each temperature; empty if the run has not begun.
    std::vector<std::int64_t> sweeps;
    /// The net being annealed; none before the run has begun, and after it has ended.
    std::optional<DigitalNet> net;
    /// The search's seconds when the run began.
    double began = 0;
  };
  std::vector<Run> runs;
  std::optional<DigitalNet> best;
  double seconds = 0;
  std::vector<Improvement> history;
  /// The objective's value at each entry of `history`. It may be empty.
  std::vector<double> values = {};  // NOLINT(readability-redundant-member-init): may be left out.
};

struct RowSearchOptions : CommonSearchOptions {
  /// The budget: at most one of these three. By default, the sweeps of a few seconds on one core.
  /// With `sweeps` or `schedule`, the net is the same on any workers and any instruction set.
  std::optional<double> seconds;
  std::optional<std::int64_t> sweeps;
  Schedule schedule;

  /// Where annealing starts, relative to the default. 0 makes every sweep greedy.
  double temperature = 1;

  /// How much to care for integrands with jumps, kinks or singular ends. The search then minimises
  /// log WAFOM (its square, for RMS) plus `rough` times the log of a variance typical of those.
  double rough = 0;
  /// The same for smooth integrands in which few variables interact, or the first matter most.
  double projections = 0;

  /// Makes every prefix with at least this many columns good, and subject to the constraints.
  std::optional<int> extensible_from;

  /// A bound on t, for the net and for each of those prefixes.
  std::optional<int> max_t;
  /// Instead of `max_t`, a bound for each size from `extensible_from` to m.
  std::vector<int> max_t_by_size;

  /// Called on the calling thread about once a second, and when the search ends or is stopped.
  std::function<void(const Checkpoint&)> save;
  /// What `save` was given in a search with the same arguments. The result is that of one
  /// unbroken search.
  std::optional<Checkpoint> resume;
};

}  // namespace wafom
