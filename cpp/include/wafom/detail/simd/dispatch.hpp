// Choosing among the copies of the kernels, at run time.
#pragma once

#include <cctype>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include <wafom/detail/base/compiled.hpp>
#include <wafom/detail/simd/avx2.hpp>
#include <wafom/detail/simd/avx512.hpp>
#include <wafom/detail/simd/neon.hpp>
#include <wafom/detail/simd/scalar.hpp>

namespace wafom::detail {

/// The kernels that this processor can run, widest first.
WAFOM_ONCE std::vector<const Kernels*> available_kernels();

#if WAFOM_DEFINES(KERNELS)
WAFOM_ONCE std::vector<const Kernels*> available_kernels() {
  std::vector<const Kernels*> found;
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2")) {
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
      found.push_back(&avx512::kernels);
    }
    found.push_back(&avx2::kernels);
  }
#elif defined(__aarch64__) && defined(__AARCH64EL__)
  found.push_back(&neon::kernels);
#endif
  found.push_back(&scalar::kernels);
  return found;
}
#endif

/// The widest available kernels that are no wider than those named.
inline const Kernels& kernels_up_to(const std::string& name) {
  std::string level;
  for (const unsigned char letter : name) level += static_cast<char>(std::tolower(letter));
  int lane_bits = 0;
  for (const char* known : {"scalar", "neon", "avx2", "avx512"}) {
    if (level == known) {
      for (const Kernels* candidate : available_kernels()) {
        if (candidate->double_lane_bits <= lane_bits) return *candidate;
      }
    }
    ++lane_bits;
  }
  throw std::invalid_argument("WAFOM_SIMD must be avx512, avx2, neon or scalar, not '" + name +
                              "'");
}

inline const Kernels& kernels() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): the library never changes the environment.
  static const char* const cap = std::getenv("WAFOM_SIMD");
  static const Kernels& chosen = kernels_up_to(cap != nullptr && *cap != 0 ? cap : "avx512");
  return chosen;
}

/// The kernels that every processor can run, and that suit a table of any length.
inline const Kernels& scalar_kernels() {
  static const Kernels& narrowest = *available_kernels().back();
  return narrowest;
}

/// The kernels for a table of 2^m reals, which may be shorter than a vector.
template <class Real>
const RealKernels<Real>& real_kernels(int m) {
  const Kernels& chosen = m >= max_real_lane_bits ? kernels() : scalar_kernels();
  if constexpr (std::is_same_v<Real, float>) {
    return chosen.floats;
  } else {
    return chosen.doubles;
  }
}

inline const Kernels& byte_kernels(int m) {
  return m >= max_byte_lane_bits ? kernels() : scalar_kernels();
}

}  // namespace wafom::detail
