// Searches that draw many nets and keep the best. Nets too close for the fast method to tell apart
// are ranked by the exact one.
#pragma once

#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include <wafom/detail/base/compiled.hpp>
#include <wafom/detail/base/random.hpp>
#include <wafom/random_net.hpp>
#include <wafom/scramble.hpp>
#include <wafom/search_result.hpp>

#if WAFOM_DEFINES(SEARCHES)
#include <wafom/detail/search/best_of_trials.hpp>
#endif

namespace wafom {

struct TrialOptions : CommonSearchOptions {
  std::int64_t trials = 10'000;
  /// How many of the best nets to return in SearchResult::ranked.
  std::int64_t keep = 1;
  /// The digits of the nets to try.
  int digits = 64;
  /// What to minimise instead of WAFOM. It excludes `objective`, `weights`, `delta` and `rms`. If
  /// it fails, the search throws ObjectiveFailed, which holds the best nets so far.
  ObjectiveFunction objective_function = {};  // NOLINT(readability-redundant-member-init)
};

struct ExtendOptions : CommonSearchOptions {
  /// How many candidates to try for each new column.
  std::int64_t trials = 1'000;
  /// As in TrialOptions. It is given nets of each new size in turn.
  ObjectiveFunction objective_function = {};  // NOLINT(readability-redundant-member-init)
};

#if WAFOM_DEFINES(SEARCHES)
namespace detail {

inline constexpr std::int64_t max_trials = 1'000'000'000'000;

inline void require_trials(const SearchRun& run, int m, std::int64_t trials) {
  require_range("trials", trials, 1, max_trials);
  const int s = run.goal().shape().s;
  const auto terms = static_cast<double>(run.has_objective() ? run.goal().terms().size() : 0);
  const double evaluation = run.evaluator().fastest_seconds(m) + std::ldexp(1e-9 * terms * s, m);
  // A function's time is unknown, and only its best nets have their WAFOM evaluated.
  const auto count = static_cast<double>(trials);
  require_time((evaluation * (run.has_function() ? 1 : count)) + (1e-6 * s * count),
               text("a search of ", trials, " trials"), "use fewer trials or a smaller m");
}

/// The best of the nets make(trial, seed).
template <class Make>
SearchResult search_by_trials(int s, int m, const TrialOptions& options, bool same_t,
                              const Make& make) {
  require_shape(s, m, options.digits);
  SearchRun run(options, s, options.digits);
  run.steer_by(options.objective_function);
  if (same_t) run.keep_t();
  require_trials(run, m, options.trials);
  require_range("keep", options.keep, 1, options.trials);
  require_memory(static_cast<double>(options.keep) * ((16.0 * s * m) + 1000),
                 text("keeping ", options.keep, " nets"), "keep fewer");
  const Random seeds(options.seed);
  const auto make_trial = [&](Word trial) { return make(trial, seeds.at(trial)); };
  std::atomic<std::int64_t> done{0};
  Winners winners = Trials(run, m, options.keep, make_trial)(
      options.trials,
      [&] { run.set_fraction(static_cast<double>(++done) / static_cast<double>(options.trials)); },
      [&](double wafom, double value) { run.record(wafom, value); });
  return run.result(std::move(winners.ranked), winners.value);
}

/// The net with one more column, which is random but for keeping regular coordinates regular.
inline DigitalNet with_random_column(const DigitalNet& net, Random random) {
  Rows rows = rows_of(net);
  add_random_column(rows, net.m(), net.digits(), random);
  return net_of(rows, net.m() + 1, net.digits());
}

}  // namespace detail
#endif

/// The best of many random nets: the search of Matsumoto and Ohori (2016), section 4.1.
WAFOM_ONCE SearchResult random_search(int s, int m, const TrialOptions& options = {});

#if WAFOM_DEFINES(SEARCHES)
WAFOM_ONCE SearchResult random_search(int s, int m, const TrialOptions& options) {
  return detail::search_by_trials(
      s, m, options, /*same_t=*/false,
      [&](std::uint64_t, std::uint64_t seed) { return random_net(s, m, options.digits, seed); });
}
#endif

/// The best of many linear scrambles of `net`, once it has `options.digits` digits: Harase's
/// search. All have the same t-value. The first trial is the net itself.
WAFOM_ONCE SearchResult scramble_search(const DigitalNet& net, const TrialOptions& options = {});

#if WAFOM_DEFINES(SEARCHES)
WAFOM_ONCE SearchResult scramble_search(const DigitalNet& net, const TrialOptions& options) {
  const DigitalNet start = net.with_digits(options.digits);
  return detail::search_by_trials(net.s(), net.m(), options, /*same_t=*/true,
                                  [&](std::uint64_t trial, std::uint64_t seed) {
                                    return trial == 0 ? start : scrambled(start, seed);
                                  });
}
#endif

/// Grows `net` to m columns, each the best of many random ones, as in Harase's search for
/// extensible point sets. The earlier points stay, and so does the regularity of a coordinate.
/// A search that is stopped returns the columns it has.
WAFOM_ONCE SearchResult extend_search(const DigitalNet& net, int m,
                                      const ExtendOptions& options = {});

#if WAFOM_DEFINES(SEARCHES)
WAFOM_ONCE SearchResult extend_search(const DigitalNet& net, int m, const ExtendOptions& options) {
  using namespace detail;
  require_range("m, which must exceed the net's own,", m, net.m() + 1, max_m);
  SearchRun run(options, net.s(), net.digits());
  run.steer_by(options.objective_function);
  require_trials(run, m, options.trials);
  const double total = static_cast<double>(options.trials) * (std::ldexp(2, m - net.m()) - 2);
  std::atomic<Word> done{0};
  Winners best;
  for (int size = net.m() + 1; size <= m && !run.stopped(); ++size) {
    const DigitalNet base = best.ranked.empty() ? net : best.ranked.front().net;
    const Random seeds = Random(options.seed).stream(size);
    const auto make = [&](Word trial) { return with_random_column(base, seeds.stream(trial)); };
    Winners winners = Trials(run, size, 1, make)(
        options.trials,
        [&] { run.set_fraction(static_cast<double>(done += bit(size - net.m())) / total); },
        [](double, double) {});
    if (winners.ranked.empty()) break;
    best = std::move(winners);
    run.record(best.ranked.front().wafom, best.value);
  }
  return run.result(std::move(best.ranked), best.value);
}
#endif

}  // namespace wafom
