#pragma once

#include <cstdint>
#include <stdexcept>

#include <wafom/detail/search/rows/annealing.hpp>
#include <wafom/row_search_options.hpp>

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
};

/// Improves a net row by row, keeping its size and digits. One pass over a table scores all 2^m
/// values of a row; a sweep visits the rows that matter, in at most 40 bytes a point for large m.
///
/// The result meets the constraints, and is never worse than a start that meets them. Throws
/// std::invalid_argument, with the t that was reached, if a bound on t is not met, and
/// std::length_error if the tables do not fit in memory.
inline SearchResult optimize(const DigitalNet& net, const OptimizeOptions& options = {}) {
  using namespace detail;
  SearchRun run(options, net.s(), net.digits());
  Constraints constraints = constraints_of(options, net.m());
  constraints.regular = options.regular;
  require_feasible(run, constraints, options);
  const Rows start = rows_of(net);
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
  return anneal(run, start, constraints, options);
}

}  // namespace wafom
