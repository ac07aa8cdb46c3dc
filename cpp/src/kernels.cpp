// The kernels of every instruction set; see detail/base/compiled.hpp.
#define WAFOM_COMPILES_KERNELS 1

#include <wafom/detail/simd/dispatch.hpp>
