// The weight of the dual, where a word's weight is a product over its rows and there are thousands
// of them. Only the heavy rows are added to a table. The light ones are gathered in one logarithm,
// whose transform errs by a few roundings of their total weight, and not of the value.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include <wafom/detail/base/summation.hpp>
#include <wafom/detail/objective/term.hpp>
#include <wafom/detail/tables/weight_table.hpp>

namespace wafom::detail {

/// Whether this beats adding every row to a table.
inline bool has_many_rows(const Rows& rows, int m) { return rows.size() > 256 && m <= 20; }

/// The Walsh-Hadamard transform of 2^m values, in place and not normalised.
inline void hadamard(double* values, int m) {
  for (Word half = 1; half < bit(m); half *= 2) {
    for (Word block = 0; block < bit(m); block += 2 * half) {
      for (Word r = block; r < block + half; ++r) {
        const double low = values[r];
        values[r] = low + values[r + half];
        values[r + half] = low - values[r + half];
      }
    }
  }
}

/// The value at each size, to about twelve digits. weight(place) must at least halve with each row,
/// and `log2_total` is that of the term.
template <class Weight>
BySize sum_over_many_rows(const Rows& rows, int digits, const Weight& weight, double log2_total,
                          const Sizes& sizes, const Crew& crew) {
  const int s = static_cast<int>(rows.size());
  const int m = sizes.m;
  std::vector<double> heavy(bit(m));
  std::vector<int> depth(s);
  std::vector<WeightedRow> batch;
  for (int level = 0;; ++level) {
    double rest = 0;
    for (int i = 0; i < s; ++i) {
      for (int& j = depth[i]; j < digits && weight({i, j}) > std::ldexp(1, -level - 16); ++j) {
        batch.push_back({rows[i][j], weight({i, j})});
      }
      if (depth[i] < digits) rest += 2 * weight({i, depth[i]});
      if (batch.size() < 48 && i + 1 < s) continue;
      crew.monitor->check();
      add_rows(heavy.data(), heavy.data(), m, batch, 1.0, crew);
      batch.clear();
    }
    if (rest <= 1 && rest <= std::ldexp(heavy[0], 12 - static_cast<int>(log2_total))) break;
  }
  // log(1 + w x) = x atanh(w) + log(1 - w^2) / 2 for x = 1 or -1, and w is below 2^-16.
  std::vector<double> light(bit(m));
  for (int j = digits; j-- > 0;) {
    crew.monitor->check();
    for (int i = 0; i < s; ++i) {
      const double w = j < depth[i] ? 0 : weight({i, j});
      if (w < 0x1p-300) continue;
      light[rows[i][j]] += w + (w * w * w / 3);
      light[0] -= w * w * (0.5 + (w * w / 4));
    }
  }
  BySize values = sums_at_zero(heavy.data(), sizes);
  heavy[0] += 1;
  hadamard(heavy.data(), m);
  hadamard(light.data(), m);
  // A prefix's points come first.
  CompensatedSum sum;
  for (Word point = 0; point < bit(m); ++point) {
    sum.add(heavy[point] * std::expm1(light[point]));
    if ((point & (point + 1)) != 0) continue;
    const int size = highest_bit(point + 1);
    values[size] += std::ldexp(sum.high + sum.low, -size);
  }
  return values;
}

}  // namespace wafom::detail
