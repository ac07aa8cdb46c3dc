// What all searches take and return.
#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <wafom/delta.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/objective.hpp>
#include <wafom/run_options.hpp>

namespace wafom {

struct Progress {
  /// The share of the search that is done, from 0 to 1.
  double fraction;
  double seconds;
  /// The WAFOM of the best net so far; infinity while there is none. It may rise in a search that
  /// minimises something else.
  double wafom;
  /// The objective's value for that net.
  double value = std::numeric_limits<double>::infinity();

  /// A structured binding takes the first three members, like Python's tuple.
  template <std::size_t Index>
  double get() const {
    return std::get<Index>(std::tie(fraction, seconds, wafom));
  }
};

struct CommonSearchOptions : RunOptions {
  Delta delta = Delta::automatic();
  bool rms = false;
  /// The same seed gives the same net on any number of workers. It equals Python's integer `rng`.
  std::uint64_t seed = 0;
  /// Called about twenty times a second on the calling thread, and at the end. Return false to stop
  /// with the best net so far; if there is none yet, the search throws StoppedWithoutNet.
  std::function<bool(const Progress&)> progress;

  /// What to minimise instead of WAFOM. It excludes `weights`, `delta`, `rms`, and the row
  /// searches' `rough` and `projections`. With it, a seed gives the same net within one release
  /// only.
  std::optional<Objective> objective;
  /// Stands for Objective::weighted(weights), unless it is empty.
  std::vector<double> weights;
};

class StoppedWithoutNet : public std::runtime_error {
 public:
  StoppedWithoutNet() : std::runtime_error("the search was stopped before it had a net") {}
};

struct RankedNet {
  DigitalNet net;
  double wafom;
};

struct Improvement {
  double seconds;
  double wafom;
};

/// For each run of annealing, its number of sweeps at each temperature from the hottest down. A
/// timed search may add one more number: the most rows that it had time to visit afterwards.
using Schedule = std::vector<std::vector<std::int64_t>>;

struct SearchResult {
  DigitalNet net;
  double wafom;
  int t_value;
  /// The delta of each coordinate.
  std::vector<double> delta;
  bool rms;
  /// The best nets, the very best first.
  std::vector<RankedNet> ranked;
  /// When each better net was found.
  std::vector<Improvement> history;
  /// Whether the progress callback, or a failure of the objective function, ended the search early.
  bool stopped;
  /// What a search by rows did. As its option of the same name, this repeats a timed run.
  Schedule schedule;
  /// What the search minimised, also if it was given as keywords, and its value for `net`. After a
  /// search with an objective function, `value` is that function's, and this stands for `wafom`.
  Objective objective = Objective::wafom();
  double value = 0;
  /// The objective's value at each entry of `history`; NaN where a checkpoint did not hold it.
  std::vector<double> values = {};  // NOLINT(readability-redundant-member-init): may be left out.
};

/// A figure of merit for the searches by trials; the least value wins, and among equal ones the
/// earliest trial. Any value but NaN will do, so infinity can rule a net out.
///
/// It is called once for each trial, in order and on the calling thread, unless `workers` is above
/// 1. It must then be safe to call from that many threads at once.
using ObjectiveFunction = std::function<double(const DigitalNet&)>;

/// An objective function threw, or returned NaN. `rethrow_nested()` throws its exception, or a
/// std::domain_error for NaN.
class ObjectiveFailed : public std::runtime_error, public std::nested_exception {
 public:
  ObjectiveFailed(const std::string& cause, std::optional<SearchResult> result)
      : std::runtime_error(cause),
        result_(std::make_shared<const std::optional<SearchResult>>(std::move(result))) {}

  /// The best nets so far, unless the function failed before it gave any value.
  const std::optional<SearchResult>& result() const { return *result_; }

 private:
  std::shared_ptr<const std::optional<SearchResult>> result_;
};

}  // namespace wafom

template <>
struct std::tuple_size<wafom::Progress> : std::integral_constant<std::size_t, 3> {};

template <std::size_t Index>
struct std::tuple_element<Index, wafom::Progress> {
  using type = double;
};
