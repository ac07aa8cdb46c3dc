// The table T over F2^m in which T[r] is the total weight of the nonempty sets of rows whose XOR is
// r. T[0] is WAFOM. All terms are positive, so every entry is accurate at any magnitude.
#pragma once

#include <array>
#include <vector>

#include <wafom/detail/simd/dispatch.hpp>
#include <wafom/detail/tables/crew.hpp>

namespace wafom::detail {

struct WeightedRow {
  Word row;
  double weight;
};

/// Makes `to` the table `from`, which may be the same, with more rows. A weight of 1 is stored as
/// `unit`.
template <class Real>
void add_rows(Real* to, const Real* from, int m, const std::vector<WeightedRow>& added, Real unit,
              const Crew& crew) {
  const auto& kernel = real_kernels<Real>(m);
  if (added.empty() && to != from) crew.copy(to, from, m);
  const auto end = added.end();
  for (auto rows = added.begin(); rows != end; from = to) {
    RowPass<Real> pass{to, from, m, 0, {}, {}, (sizeof(Real) << m) >= cache_bytes()};
    // The sets of the new rows alone, which the pass misses, since T leaves out the empty set.
    std::array<Word, bit(max_fused)> sums{};
    std::array<Real, bit(max_fused)> products{unit};
    // Grouping decides roundings, so it follows the widest vectors on every instruction set.
    for (bool open = true; open && rows != end && pass.count < max_fused; ++rows) {
      const int known = 1 << pass.count;
      for (int c = 0; c < known; ++c) open &= (sums[c] ^ rows->row) >> max_real_lane_bits != 0;
      if (!open && pass.count > 0) break;
      const auto weight = static_cast<Real>(rows->weight);
      for (int c = 0; c < known; ++c) {
        sums[known + c] = sums[c] ^ rows->row;
        products[known + c] = rounded(products[c] * weight);
      }
      pass.rows[pass.count] = rows->row;
      pass.weights[pass.count++] = weight;
    }
    crew.pass(m, [&](Part part) { kernel.add_rows(pass, part); });
    for (int c = 1; c < (1 << pass.count); ++c) to[sums[c]] += products[c];
  }
}

}  // namespace wafom::detail
