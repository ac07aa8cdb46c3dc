// Storage for tables over F2^m, and running a pass over one.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

#include <wafom/detail/parallel.hpp>
#include <wafom/detail/simd/dispatch.hpp>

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

/// The threads and the monitor of one computation.
struct Crew {
  int threads;
  Monitor* monitor;

  /// From this size on, a pass over a table takes far longer than starting a thread.
  static constexpr int shared_m = 21;

  /// Calls body(part) for each part of a pass over 2^m entries.
  template <class Body>
  void pass(int m, const Body& body) const {
    if (m < shared_m) {
      if (m >= 12) monitor->check();
      body(Part{0, 1});
      return;
    }
    const Word parts = bit(m - 18);
    parallel_for(parts, threads, *monitor, [&](Word index, int) { body(Part{index, parts}); });
  }

  /// Calls body(first, count) for each part of a pass that goes through the entries in order.
  template <class Body>
  void slices(int m, const Body& body) const {
    pass(m, [&](Part part) { body(part.index * (bit(m) / part.parts), bit(m) / part.parts); });
  }

  template <class T>
  void fill(T* table, int m, T value) const {
    slices(m, [&](Word first, Word count) { std::fill_n(table + first, count, value); });
  }

  template <class T>
  void copy(T* to, const T* from, int m) const {
    slices(m, [&](Word first, Word count) { std::copy_n(from + first, count, to + first); });
  }

  /// to[r] = factor * x[r] + y[r].
  template <class Real>
  void scale_add(Real* to, double factor, const Real* x, const Real* y, int m) const {
    slices(m, [&](Word first, Word count) {
      real_kernels<Real>(m).scale_add(to + first, static_cast<Real>(factor), x + first, y + first,
                                      count);
    });
  }
};

}  // namespace wafom::detail
