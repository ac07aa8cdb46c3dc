// The kinds of term of an objective; see detail/base/compiled.hpp.
#define WAFOM_COMPILES_OBJECTIVES 1

#include <wafom/objective.hpp>
