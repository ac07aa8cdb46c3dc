// The sizes at which a net is judged, and how much each counts.
#pragma once

#include <algorithm>
#include <array>

#include <wafom/detail/tables/crew.hpp>

namespace wafom::detail {

/// The prefixes of every size from `first_size` to m.
struct Sizes {
  int m = 0;
  int first_size = 0;
  /// Whether the net is a sequence, of which no size is more likely to be used than another.
  bool even = false;
  /// How much the largest size counts.
  double last_weight = 1;

  int count() const { return m - first_size + 1; }

  /// How much a size counts. The smallest have little to gain. Unless the sizes are even, the
  /// largest counts most: it is the net that was asked for, and the base of any later columns.
  double weight(int size) const {
    const double share = std::clamp(size / (even ? 10.0 : 8.0), 0.25, 1.0);
    return size == m ? last_weight : share * share * share / (even ? 1 : 4);
  }
};

using BySize = std::array<double, 64>;

/// A table for each size. The prefixes share one block of 2^m entries.
template <class Real>
struct SizedTables {
  Real* whole;
  Real* prefixes;
  Sizes sizes;

  Real* operator()(int size) const { return size == sizes.m ? whole : prefixes + bit(size); }
};

/// Fills of_size(size) for the sizes below m. The table of a prefix is that of the next one with
/// its halves added.
template <class OfSize>
void fold_prefixes(const OfSize& of_size, const Sizes& sizes, const Crew& crew) {
  for (int size = sizes.m - 1; size >= sizes.first_size; --size) {
    const auto* larger = of_size(size + 1);
    crew.scale_add(of_size(size), 1, larger, larger + bit(size), size);
  }
}

/// Entry 0 of each prefix's table, without making the tables.
template <class Real>
BySize sums_at_zero(const Real* table, const Sizes& sizes) {
  BySize sums{};
  for (int size = sizes.first_size; size <= sizes.m; ++size) {
    for (Word r = 0; r < bit(sizes.m); r += bit(size)) sums[size] += table[r];
  }
  return sums;
}

}  // namespace wafom::detail
