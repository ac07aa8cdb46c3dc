#pragma once

#include <functional>

#include <wafom/detail/base/compiled.hpp>
#include <wafom/row_search_options.hpp>

#if WAFOM_DEFINES(SEARCHES)
#include <wafom/detail/search/columns/sequence_search.hpp>
#include <wafom/detail/search/rows/annealing.hpp>
#include <wafom/detail/search/rows/planner.hpp>
#include <wafom/detail/search/rows/starts.hpp>
#endif

namespace wafom {

struct SearchOptions : RowSearchOptions {
  int digits = 64;
};

/// Finds a regular net of 2^m points in s dimensions with a low WAFOM and a low t-value.
///
/// This is `optimize` from a start of its own choice: Niederreiter-Xing matrices, a Sobol'
/// sequence, or a random net whose t it drives down. Without `max_t`, it sets itself a low bound,
/// unless it has an objective or weights, which then decide alone.
WAFOM_ONCE SearchResult search(int s, int m, const SearchOptions& options = {});

namespace detail {

/// A sequence of 2^m points, for m from 16 to 40, that is good for the objective at every size. It
/// runs on one thread, and calls `poll` now and then.
WAFOM_ONCE DigitalNet search_sequence(int s, int m, const Objective& objective,
                                      const std::function<void()>& poll);

}  // namespace detail

#if WAFOM_DEFINES(SEARCHES)
WAFOM_ONCE DigitalNet detail::search_sequence(int s, int m, const Objective& objective,
                                              const std::function<void()>& poll) {
  require_shape(s, m, 64);
  require_room_for_rows(s);
  Monitor monitor(poll);
  const Goal goal(objective.formula(), {s, 64});
  return SequenceSearch(goal, monitor)(m);
}

WAFOM_ONCE SearchResult search(int s, int m, const SearchOptions& options) {
  using namespace detail;
  require_shape(s, m, options.digits);
  SearchRun run(options, s, options.digits, guards_of(options));
  Constraints constraints = constraints_of(options, m, /*regular=*/true);
  const Planner planner(run, constraints, options, /*is_partial=*/false);
  const bool bounded = options.max_t || !options.max_t_by_size.empty();
  const Random random(~options.seed);
  if (!bounded && !planner.is_by_keywords()) {
    Rows start = random_rows(s, m, options.digits, random);
    make_regular(start, options.digits, constraints, random.stream(0));
    return anneal(run, start, planner.plan(constraints), options, !planner.is_hurried());
  }
  const auto choose = constraints.first_size < m ? extensible_start : fixed_size_start;
  const auto choose_start = [&] {
    Rows start;
    run.until_stopped(
        [&] { start = choose(s, options.digits, constraints, bounded, random, run.crew()); });
    if (run.stopped()) throw StoppedWithoutNet();
    return start;
  };
  require_possible(constraints, {s, options.digits}, [&](int size) {
    return t_value(net_of(choose_start(), m, options.digits).prefix(size));
  });
  const Rows start = choose_start();
  return anneal(run, start, planner.plan(constraints), options);
}
#endif

}  // namespace wafom
