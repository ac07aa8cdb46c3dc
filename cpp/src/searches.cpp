// The searches, and the evaluation of WAFOM, which they share; see detail/base/compiled.hpp.
#define WAFOM_COMPILES_SEARCHES 1

#include <wafom/figure_of_merit.hpp>
#include <wafom/optimize.hpp>
#include <wafom/search.hpp>
#include <wafom/trial_search.hpp>
