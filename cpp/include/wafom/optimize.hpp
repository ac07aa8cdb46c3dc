#pragma once

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <vector>

#include <wafom/detail/base/compiled.hpp>
#include <wafom/row_search_options.hpp>

#if WAFOM_DEFINES(SEARCHES)
#include <wafom/detail/search/rows/annealing.hpp>
#include <wafom/detail/search/rows/planner.hpp>
#include <wafom/detail/search/rows/starts.hpp>
#endif

namespace wafom {

enum class Moves : std::uint8_t {
  any,
  /// Linear scrambles only, which keep the t-value of every prefix and projection.
  scramble,
};

struct OptimizeOptions : RowSearchOptions {
  /// Whether each coordinate on its own must be perfectly stratified.
  bool regular = true;
  Moves moves = Moves::any;
  /// Adds coordinates to the net, up to this many.
  std::optional<int> s;
  /// The net's coordinates, from 0, that stay as they are, regular or not.
  std::vector<int> fixed;
};

/// Improves a net row by row, keeping its size and digits. One pass over a table scores all 2^m
/// values of a row; a sweep visits the rows that matter, in at most 40 bytes a point for large m.
///
/// The result meets the constraints, and is never worse than a start that meets them: in the
/// objective if there is one, and else in WAFOM. Throws std::invalid_argument, with the t that was
/// reached, if a bound on t is not met, and std::length_error if the tables do not fit in memory.
WAFOM_ONCE SearchResult optimize(const DigitalNet& net, const OptimizeOptions& options = {});

#if WAFOM_DEFINES(SEARCHES)
WAFOM_ONCE SearchResult optimize(const DigitalNet& net, const OptimizeOptions& options) {
  using namespace detail;
  const int s = options.s.value_or(net.s());
  require_range("s, which must be at least the net's own,", s, net.s(), max_s);
  SearchRun run(options, s, net.digits(), guards_of(options));
  Constraints constraints = constraints_of(options, net.m(), options.regular);
  constraints.fixed = fixed_of(options.fixed, net.s(), s);
  const Planner planner(run, constraints, options, s > net.s() || !options.fixed.empty());
  const Rows start = with_more_coordinates(net, s, constraints, Random(~options.seed));
  if (options.moves == Moves::scramble && s > net.s()) {
    throw std::invalid_argument("linear scrambles cannot add coordinates; allow any moves");
  }
  if (options.moves == Moves::scramble) {
    if (options.regular && !is_regular(start, net.digits(), constraints)) {
      throw std::invalid_argument(
          "the net is not regular, and no linear scramble of it is; turn `regular` off, or allow "
          "any moves");
    }
    Excess excess;
    run.until_stopped([&] { excess = excess_of(start, constraints, run.crew()); });
    if (run.stopped()) throw StoppedWithoutNet();
    if (excess.amount > 0) {
      throw std::invalid_argument(text("max_t = ", excess.t - excess.amount,
                                       " cannot be met: the net has t = ", excess.t,
                                       " at m = ", excess.size, ", and linear scrambles keep it"));
    }
    run.keep_t();
    constraints.scrambles_only = true;
    constraints.strength = {};
  }
  require_possible(constraints, {s, net.digits()}, [&](int size) {
    return t_value(net_of(start, net.m(), net.digits()).prefix(size));
  });
  return anneal(run, start, planner.plan(constraints), options);
}
#endif

}  // namespace wafom
