#pragma once

#include <string>

#include <wafom/detail/simd/dispatch.hpp>

namespace wafom {

/// The instruction set in use: "avx512", "avx2", "neon" or "scalar". It is the widest that the
/// processor has, unless the environment variable WAFOM_SIMD names a narrower one at first use.
inline std::string simd_level() { return detail::kernels().name; }

}  // namespace wafom
