// Refusing arguments that are out of range, and requests that cannot fit or cannot finish.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fstream>
#include <limits>
#include <sstream>
#include <stdexcept>
#include <string>

#if __has_include(<sys/resource.h>) && __has_include(<unistd.h>)
#include <sys/resource.h>
#include <unistd.h>
#endif

#include <wafom/detail/base/control_groups.hpp>

namespace wafom::detail {

inline constexpr int max_s = 1'000'000;
/// The most dimensions for WAFOM and the searches. Their steps are then short enough to interrupt.
inline constexpr int max_evaluated_s = 100'000;
inline constexpr int max_m = 62;
inline constexpr int max_digits = 64;

/// The longest estimated time on one core that a call accepts: thirty days.
inline constexpr double max_seconds = 30 * 86400.0;

/// The parts, written one after the other.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  stream.precision(4);
  (stream << ... << parts);
  return stream.str();
}

inline void require_range(const char* name, std::int64_t value, std::int64_t low,
                          std::int64_t high) {
  if (value < low || value > high) {
    throw std::invalid_argument(text(name, " must be from ", low, " to ", high, ", not ", value));
  }
}

/// The bytes that this process may hope to allocate: the least of the machine's memory, the
/// limits of its control groups, and what is left of the address space. Tests mock `root`.
inline double memory_limit(const std::string& root = "") {
  auto limit = static_cast<double>(std::numeric_limits<std::ptrdiff_t>::max());
  limit = std::min(limit, control_groups::bytes(root));
#if __has_include(<sys/resource.h>) && __has_include(<unistd.h>)
  const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  if (pages > 0) limit = std::min(limit, page * pages);
  rlimit cap{};
  if (getrlimit(RLIMIT_AS, &cap) == 0 && cap.rlim_cur != RLIM_INFINITY) {
    double mapped_pages = 0;
    std::ifstream("/proc/self/statm") >> mapped_pages;
    limit = std::min(limit, static_cast<double>(cap.rlim_cur) - (page * mapped_pages));
  }
#endif
  // Filling the last tenth gets a process killed rather than refused.
  return 0.9 * limit;
}

inline bool fits_in_memory(double bytes) { return bytes < 0x1p25 || bytes <= memory_limit(); }

/// Throws std::length_error, which Python sees as MemoryError, unless `bytes` fit.
inline void require_memory(double bytes, const std::string& what, const std::string& advice) {
  if (!fits_in_memory(bytes)) {
    throw std::length_error(text(what, " needs ", bytes / 1e9, " GB of memory, but only ",
                                 memory_limit() / 1e9, " GB is available; ", advice));
  }
}

/// Throws std::invalid_argument if work estimated at `seconds` on one core would never finish.
inline void require_time(double seconds, const std::string& what, const std::string& advice) {
  if (seconds > max_seconds) {
    throw std::invalid_argument(text(what, " needs about ", seconds / 86400,
                                     " days on one core, past the limit of ", max_seconds / 86400,
                                     "; ", advice));
  }
}

}  // namespace wafom::detail
