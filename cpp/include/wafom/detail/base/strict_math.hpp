// Refuses the flags that let a compiler reorder arithmetic, or assume away infinity and NaN.
#pragma once

#include <wafom/detail/base/arithmetic.hpp>

#ifdef WAFOM_FAST_MATH
// Call it from another file. A file with those flags may include engine.hpp and catalogue.hpp.
#error "this part of wafom depends on every rounding, and cannot be compiled with -ffast-math"
#endif
