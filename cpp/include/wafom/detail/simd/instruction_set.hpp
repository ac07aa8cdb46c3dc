// Which instruction set to use, decided at run time.
#pragma once

#include <array>
#include <cctype>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <vector>

namespace wafom::detail {

/// In the order of their widths.
enum class InstructionSet : std::uint8_t { scalar, neon, avx2, avx512 };

/// The instruction sets that this processor can run, widest first.
inline std::vector<InstructionSet> available_instruction_sets() {
  std::vector<InstructionSet> found;
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2")) {
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
      found.push_back(InstructionSet::avx512);
    }
    found.push_back(InstructionSet::avx2);
  }
#elif defined(__aarch64__) && defined(__AARCH64EL__)
  found.push_back(InstructionSet::neon);
#endif
  found.push_back(InstructionSet::scalar);
  return found;
}

/// The widest available instruction set that is no wider than the one named.
inline InstructionSet instruction_set_up_to(const std::string& name) {
  std::string level;
  for (const unsigned char letter : name) level += static_cast<char>(std::tolower(letter));
  const std::array<const char*, 4> names = {"scalar", "neon", "avx2", "avx512"};
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (level != names[k]) continue;
    for (const InstructionSet candidate : available_instruction_sets()) {
      if (static_cast<std::size_t>(candidate) <= k) return candidate;
    }
  }
  throw std::invalid_argument("WAFOM_SIMD must be avx512, avx2, neon or scalar, not '" + name +
                              "'");
}

inline InstructionSet instruction_set() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): the library never changes the environment.
  static const char* const cap = std::getenv("WAFOM_SIMD");
  static const InstructionSet chosen =
      instruction_set_up_to(cap != nullptr && *cap != 0 ? cap : "avx512");
  return chosen;
}

}  // namespace wafom::detail
