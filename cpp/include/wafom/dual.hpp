#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <wafom/detail/base/parallel.hpp>
#include <wafom/detail/net/rows.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/run_options.hpp>

namespace wafom {

namespace detail {

/// The dimension of the dual, once a basis is found to fit at `bytes_per_word`.
inline std::size_t dual_dimension(const DigitalNet& net, double bytes_per_word) {
  const auto require_room = [&](int rank) {
    const std::int64_t count = (std::int64_t{net.s()} * net.digits()) - rank;
    require_memory(static_cast<double>(count) * bytes_per_word,
                   text("a basis of the dual, of ", count, " words,"),
                   "take fewer coordinates with project, or fewer digits with with_digits");
    return static_cast<std::size_t>(count);
  };
  require_room(net.m());  // Before the rank, which takes a while for a huge net.
  return require_room(without_dependent_columns(net).m());
}

/// Calls set(k, i, j) for each one of basis word k, in digit j + 1 of coordinate i.
template <class Set>
void list_dual(const DigitalNet& net, const RunOptions& options, const Set& set) {
  // An independent row, less the earlier pivots' rows, and which of the independent rows it sums.
  struct Pivot {
    int i;
    int j;
    Word row;
    Word sources;
  };
  std::vector<Pivot> pivots;
  const Rows rows = rows_of(net);
  Monitor monitor(options.poll);
  std::size_t k = 0;
  for (int j = 0; j < net.digits(); ++j) {
    for (int i = 0; i < net.s(); ++i) {
      Word row = rows[i][j];
      Word sources = 0;
      for (const auto& pivot : pivots) {
        if ((row & bit(lowest_bit(pivot.row))) == 0) continue;
        row ^= pivot.row;
        sources ^= pivot.sources;
      }
      if (row != 0) {
        pivots.push_back({i, j, row, sources | bit(static_cast<int>(pivots.size()))});
        continue;
      }
      set(k, i, j);
      for (; sources != 0; sources &= sources - 1) {
        set(k, pivots[lowest_bit(sources)].i, pivots[lowest_bit(sources)].j);
      }
      ++k;
      monitor.check();
    }
  }
}

}  // namespace detail

/// A basis of the dual, or perpendicular space: the words that have an even number of ones in
/// common with every point. A word is s integers, in the bit order of the net's columns.
///
/// There are s * digits - rank words. Each writes one row of the generating matrices as a sum of
/// rows that are no deeper, so it has at most m + 1 ones. Throws std::length_error if they do not
/// fit in memory.
inline std::vector<std::vector<std::uint64_t>> dual(const DigitalNet& net,
                                                    const RunOptions& options = {}) {
  std::vector<std::vector<std::uint64_t>> basis(detail::dual_dimension(net, 8.0 * net.s()));
  detail::list_dual(net, options, [&](std::size_t k, int i, int j) {
    basis[k].resize(net.s());
    basis[k][i] |= detail::bit(net.digits() - 1 - j);
  });
  return basis;
}

}  // namespace wafom
