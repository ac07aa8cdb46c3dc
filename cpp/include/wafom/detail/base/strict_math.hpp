// Refuses the flags that let a compiler reorder arithmetic, or assume away infinity and NaN.
#pragma once

#include <wafom/detail/base/arithmetic.hpp>

#ifdef WAFOM_FAST_MATH
#error "this part of wafom depends on every rounding, and cannot be compiled with -ffast-math or \
its parts; call it from another file, and include only engine.hpp and catalogue.hpp in this one"
#endif
