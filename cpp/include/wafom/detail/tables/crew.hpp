// Running a pass over a table, on one thread or several.
#pragma once

#include <algorithm>
#include <functional>

#include <wafom/detail/base/parallel.hpp>
#include <wafom/detail/simd/dispatch.hpp>
#include <wafom/detail/tables/table.hpp>
#include <wafom/detail/tables/team.hpp>

namespace wafom::detail {

/// The threads and the monitor of one computation.
struct Crew {
  int threads;
  Monitor* monitor;
  /// Without one, each pass starts its own threads. With one, passes must not overlap.
  Team* team = nullptr;

  /// From this size on, a pass over a table takes far longer than starting a thread.
  static constexpr int shared_m = 21;

  /// Into how many parts a pass is cut. Short ones let the threads end together.
  static Word parts_of(int m) { return bit(std::max(0, m - 16)); }

  /// Calls body(task, thread) for each of some short tasks.
  template <class Body>
  void each(Word tasks, const Body& body) const {
    if (team != nullptr && threads > 1 && tasks > 1) {
      team->run(tasks, threads, *monitor, std::cref(body));
    } else {
      parallel_for(tasks, threads, *monitor, body);
    }
  }

  /// Calls body(part) for each part of a pass over 2^m entries.
  template <class Body>
  void pass(int m, const Body& body) const {
    if (m < shared_m) {
      if (m >= 12) monitor->check();
      body(Part{0, 1});
      return;
    }
    const Word parts = parts_of(m);
    each(parts, [&](Word index, int) { body(Part{index, parts}); });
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

  /// Spoils a large table, so that the system maps its huge pages. A block is scattered over them
  /// all, and could not be interrupted while it waited for that.
  template <class T>
  void touch(T* table, int m) const {
    if (m >= shared_m) slices(m, [&](Word first, Word /*count*/) { table[first] = T{}; });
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
