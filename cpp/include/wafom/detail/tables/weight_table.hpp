// The table T over F2^m in which T[r] is the total weight of the nonempty sets of rows whose XOR is
// r. T[0] is WAFOM. All terms are positive, so every entry is accurate at any magnitude.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

#include <wafom/detail/simd/dispatch.hpp>
#include <wafom/detail/tables/blocks.hpp>
#include <wafom/detail/tables/crew.hpp>

namespace wafom::detail {

struct WeightedRow {
  Word row;
  double weight;
};

/// Up to `max_fused` consecutive rows, which one pass adds together.
template <class Real>
class RowGroup {
 public:
  /// Takes rows from `next` on, and moves it past them. A weight of 1 is stored as `unit`.
  void take(const WeightedRow*& next, const WeightedRow* end, Real unit) {
    pass_.count = 0;
    sums_[0] = 0;
    products_[0] = unit;
    // Grouping decides roundings, so it follows the widest vectors on every instruction set.
    for (bool open = true; open && next != end && pass_.count < max_fused; ++next) {
      const int known = 1 << pass_.count;
      for (int c = 0; c < known; ++c) open &= (sums_[c] ^ next->row) >> max_real_lane_bits != 0;
      if (!open && pass_.count > 0) break;
      const auto weight = static_cast<Real>(next->weight);
      for (int c = 0; c < known; ++c) {
        sums_[known + c] = sums_[c] ^ next->row;
        products_[known + c] = rounded(products_[c] * weight);
      }
      pass_.rows[pass_.count] = next->row;
      pass_.weights[pass_.count++] = weight;
    }
  }

  void close(Blocks& blocks) const {
    for (int k = 0; k < pass_.count; ++k) blocks.include(pass_.rows[k]);
  }

  /// Prepares a pass from `from` to `to`, through blocks that are closed under these rows.
  void aim(Real* to, const Real* from, const Blocks& blocks, int lane_bits, bool prefetch) {
    steps_ = blocks.walk(pass_.rows.data(), pass_.count, lane_bits, strides_.data());
    pass_.to = to;
    pass_.from = from;
    pass_.strides = strides_.data();
    pass_.prefetch = prefetch;
  }

  void add(const RealKernels<Real>& kernel, Word block) const {
    kernel.add_rows(pass_, block * steps_, (block + 1) * steps_);
    if (block == 0) each_new_set([this](Word index, Real weight) { pass_.to[index] += weight; });
  }

  /// The sets of these rows alone, which a pass misses, since T leaves out the empty set.
  template <class Visit>
  void each_new_set(const Visit& visit) const {
    for (int c = 1; c < (1 << pass_.count); ++c) visit(sums_[c], products_[c]);
  }

 private:
  RowPass<Real> pass_;
  std::array<Word, bit(max_fused)> sums_;
  std::array<Real, bit(max_fused)> products_;
  std::array<Word, 64> strides_;
  Word steps_;
};

/// Makes `to` the table `from`, which may be the same, with more rows. A weight of 1 is stored as
/// `unit`. Each block takes several groups of rows while it is in the cache, which changes no bit.
template <class Real>
void add_rows(Real* to, const Real* from, int m, const std::vector<WeightedRow>& added, Real unit,
              const Crew& crew) {
  const auto& kernel = real_kernels<Real>(m);
  if (to != from) added.empty() ? crew.copy(to, from, m) : crew.touch(to, m);
  const bool cached = (sizeof(Real) << m) < cache_bytes();
  const int size_bits = lowest_bit(sizeof(Real));
  // Blocks of 256 KB fit in any second-level cache, and runs of 256 bytes keep memory efficient.
  const int block_bits = cached ? m : 18 - size_bits;
  const int run_bits = cached ? m : 8 - size_bits;
  std::array<RowGroup<Real>, 4> groups;  // NOLINT(*-member-init): too slow for small tables.
  const WeightedRow* const end = added.data() + added.size();
  for (const WeightedRow* next = added.data(); next != end; from = to) {
    Blocks blocks(m, run_bits);
    std::size_t count = 0;
    while (count < groups.size() && next != end) {
      const WeightedRow* after = next;
      groups[count].take(after, end, unit);
      if (!cached && blocks.bits() + (after - next) > block_bits) break;
      groups[count++].close(blocks);
      next = after;
    }
    blocks.grow(block_bits);
    for (std::size_t k = 0; k < count; ++k) {
      groups[k].aim(to, k == 0 ? from : to, blocks, kernel.lane_bits, k == 0 && !cached);
    }
    crew.pass(m, [&](Part part) {
      const Word each = blocks.count() / part.parts;
      for (Word block = part.index * each; block < (part.index + 1) * each; ++block) {
        for (std::size_t k = 0; k < count; ++k) groups[k].add(kernel, block);
      }
    });
  }
}

}  // namespace wafom::detail
