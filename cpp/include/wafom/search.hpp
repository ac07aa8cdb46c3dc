#pragma once

#include <wafom/detail/search/rows/annealing.hpp>
#include <wafom/detail/search/rows/starts.hpp>
#include <wafom/row_search_options.hpp>

namespace wafom {

struct SearchOptions : RowSearchOptions {
  int digits = 64;
};

/// Finds a regular net of 2^m points in s dimensions with a low WAFOM and a low t-value.
///
/// This is `optimize` from a start of its own choice: Niederreiter-Xing matrices, a Sobol'
/// sequence, or a random net whose t it drives down. Without `max_t`, it sets itself a low bound.
inline SearchResult search(int s, int m, const SearchOptions& options = {}) {
  using namespace detail;
  require_shape(s, m, options.digits);
  SearchRun run(options, s, options.digits);
  Constraints constraints = constraints_of(options, m);
  require_feasible(run, constraints, options);
  const bool bounded = options.max_t || !options.max_t_by_size.empty();
  const auto choose = constraints.first_size < m ? extensible_start : fixed_size_start;
  Rows start;
  run.until_stopped([&] {
    start = choose(s, options.digits, constraints, bounded, Random(~options.seed), run.crew());
  });
  if (run.stopped()) throw StoppedWithoutNet();
  return anneal(run, start, constraints, options);
}

}  // namespace wafom
