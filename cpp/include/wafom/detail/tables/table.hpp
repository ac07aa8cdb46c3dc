// Storage for tables over F2^m.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

#include <wafom/detail/base/bits.hpp>

namespace wafom::detail {

/// The size of a core's second-level cache, within what is plausible. Prefetching slows a pass over
/// a smaller table, and speeds up one over a larger.
inline std::size_t cache_bytes() {
#ifdef _SC_LEVEL2_CACHE_SIZE
  static const long reported = sysconf(_SC_LEVEL2_CACHE_SIZE);
#else
  constexpr long reported = 0;
#endif
  return std::clamp(reported, 1L << 19, 1L << 20);
}

/// 2^m uninitialised values, aligned so that no vector straddles two cache lines.
template <class T>
class Table {
 public:
  explicit Table(int m) {
    constexpr std::size_t huge_page = std::size_t{1} << 21;
    const std::size_t bytes = sizeof(T) << m;
    const std::align_val_t alignment{bytes >= huge_page ? huge_page : 64};
    values_ = {static_cast<T*>(::operator new(bytes, alignment)), Release{alignment}};
#ifdef MADV_HUGEPAGE
    if (bytes >= huge_page) madvise(values_.get(), bytes, MADV_HUGEPAGE);
#endif
  }

  T* data() const { return values_.get(); }
  T& operator[](Word index) const { return values_.get()[index]; }

 private:
  struct Release {
    std::align_val_t alignment;
    void operator()(T* values) const { ::operator delete(values, alignment); }
  };
  std::unique_ptr<T, Release> values_{nullptr, Release{}};
};

}  // namespace wafom::detail
