// Choosing among the copies of the kernels, at run time.
#pragma once

#include <algorithm>
#include <string>
#include <type_traits>
#include <vector>

#include <wafom/detail/base/compiled.hpp>
#include <wafom/detail/simd/avx2.hpp>
#include <wafom/detail/simd/avx512.hpp>
#include <wafom/detail/simd/instruction_set.hpp>
#include <wafom/detail/simd/neon.hpp>
#include <wafom/detail/simd/scalar.hpp>

namespace wafom::detail {

/// The kernels that this processor can run, widest first.
WAFOM_ONCE std::vector<const Kernels*> available_kernels();

#if WAFOM_DEFINES(KERNELS)
WAFOM_ONCE std::vector<const Kernels*> available_kernels() {
  std::vector<const Kernels*> found;
  for (const InstructionSet set : available_instruction_sets()) {
#ifdef __x86_64__
    if (set == InstructionSet::avx512) found.push_back(&avx512::kernels);
    if (set == InstructionSet::avx2) found.push_back(&avx2::kernels);
#elif defined(__aarch64__) && defined(__AARCH64EL__)
    if (set == InstructionSet::neon) found.push_back(&neon::kernels);
#endif
    if (set == InstructionSet::scalar) found.push_back(&scalar::kernels);
  }
  return found;
}
#endif

/// The kernels of an available instruction set.
inline const Kernels& kernels_of(InstructionSet set) {
  const std::vector<InstructionSet> sets = available_instruction_sets();
  return *available_kernels().at(std::find(sets.begin(), sets.end(), set) - sets.begin());
}

/// The widest available kernels that are no wider than those named.
inline const Kernels& kernels_up_to(const std::string& name) {
  return kernels_of(instruction_set_up_to(name));
}

inline const Kernels& kernels() {
  static const Kernels& chosen = kernels_of(instruction_set());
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
