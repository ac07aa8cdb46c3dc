// From uniform values to standard normal ones. This header also compiles with -ffast-math.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include <wafom/detail/variables/kernels.hpp>

namespace wafom::detail {
inline namespace WAFOM_ARITHMETIC {

/// Writes the standard normal quantile of each of `size` probabilities to `out`, which may be `u`.
///
/// Each is right to 4 units in the last place, and has the same bits on every instruction set.
/// 0 and 1 give infinities, and anything outside them gives NaN.
inline void normal_quantiles(const double* u, double* out, std::size_t size) {
  variable_kernels().normal_quantiles(u, out, size);
}

/// The same, computed in double precision and rounded.
inline void normal_quantiles(const float* u, float* out, std::size_t size) {
  std::array<double, 384> wide;
  for (std::size_t at = 0; at < size; at += wide.size()) {
    const std::size_t count = std::min(wide.size(), size - at);
    std::copy_n(u + at, count, wide.begin());
    normal_quantiles(wide.data(), wide.data(), count);
    for (std::size_t i = 0; i < count; ++i) out[at + i] = static_cast<float>(wide[i]);
  }
}

}  // namespace WAFOM_ARITHMETIC
}  // namespace wafom::detail
