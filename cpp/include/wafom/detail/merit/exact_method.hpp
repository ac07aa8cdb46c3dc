// WAFOM as a sum of positive terms, accurate to a few roundings a row at any magnitude, and with
// the same bits on every instruction set.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <wafom/detail/merit/heavy_rows.hpp>
#include <wafom/detail/merit/weights.hpp>
#include <wafom/detail/net/rows.hpp>
#include <wafom/detail/tables/weight_table.hpp>

namespace wafom::detail {

/// The first `depth` rows of each coordinate, heaviest first.
inline std::vector<WeightedRow> weighted_rows(const Rows& rows, const Weights& weights,
                                              int depth = 64) {
  depth = std::min(depth, weights.digits());
  std::vector<WeightedRow> list;
  list.reserve(rows.size() * depth);
  for (int j = 0; j < depth; ++j) {
    for (int i = 0; i < weights.s(); ++i) list.push_back({rows[i][j], weights(i, j)});
  }
  if (weights.kinds().size() > 1) {
    std::stable_sort(list.begin(), list.end(),
                     [](const auto& a, const auto& b) { return a.weight > b.weight; });
  }
  return list;
}

/// The sum over a dual that has fewer words than the net has points. The rows must have rank m.
inline double sum_over_dual(const std::vector<WeightedRow>& rows, int m, const Crew& crew) {
  // Each row outside a basis gives one dual word: itself, and the basis rows that add up to it.
  RowBasis basis;
  std::vector<double> basis_weights;
  std::vector<double> other_weights;
  std::vector<Word> words;
  for (const auto& [row, weight] : rows) {
    if (const auto used = basis.express_or_add(row)) {
      words.push_back(*used);
      other_weights.push_back(weight);
    } else {
      basis_weights.push_back(weight);
    }
  }
  const auto product = [](const std::vector<double>& factors, Word choice, double result) {
    for (; choice != 0; choice &= choice - 1) result *= factors[lowest_bit(choice)];
    return rounded(result);
  };
  const int dimension = static_cast<int>(rows.size()) - m;
  const int piece_bits = std::min(dimension, 14);
  const auto sum_of = [&](Word piece, int /*thread*/) {
    CompensatedSum sum;
    for (Word u = std::max<Word>(1, piece << piece_bits); u < (piece + 1) << piece_bits; ++u) {
      sum.add(product(basis_weights, combine(words.data(), u), product(other_weights, u, 1)));
    }
    return sum;
  };
  const auto sum =
      sum_in_parallel(bit(dimension - piece_bits), crew.threads, *crew.monitor, sum_of);
  return sum.high + sum.low;
}

/// The weight table's T[0]. Once three of the remaining rows together cannot matter, single rows
/// and pairs are looked up instead of added, which saves about half the passes.
inline double sum_by_table(const std::vector<WeightedRow>& rows, int m, double log2_total,
                           const Crew& crew) {
  const std::size_t count = rows.size();
  std::vector<double> remaining(count + 1);
  for (std::size_t k = count; k-- > 0;) remaining[k] = remaining[k + 1] + rows[k].weight;
  const Table<double> table(m);
  crew.fill(table.data(), m, 0.0);
  const auto negligible = [&](double weight) {
    return weight <= table[0] * std::ldexp(roundoff, -static_cast<int>(log2_total) - 2);
  };
  std::size_t done = 0;
  std::vector<WeightedRow> batch;
  while (done < count) {
    const double rest = remaining[done];
    const auto left = static_cast<double>(count - done);
    const bool pairs_are_cheap = 8 * left <= std::ldexp(1, m);
    if (rest < 1 && negligible(pairs_are_cheap ? rest * rest * rest / 4 : rest * rest)) break;
    batch.clear();
    while (done < count && batch.size() < max_fused) batch.push_back(rows[done++]);
    add_rows(table.data(), table.data(), m, batch, 1.0, crew);
    if (done % 1024 == 0) crew.monitor->check();
  }
  const auto completions = [&](Word sum) { return table[sum] + (sum == 0 ? 1 : 0); };
  // With very many rows left, the passes went on until no pair could matter.
  const bool skips_pairs = count - done > std::max<Word>(bit(13), bit(m) / 8);
  double light = 0;
  for (std::size_t k = count; k-- > done;) {
    double with_k = completions(rows[k].row);
    const double share = rows[k].weight * static_cast<double>(count);
    for (std::size_t l = skips_pairs ? count : k + 1;
         l < count && !negligible(share * remaining[l]); ++l) {
      with_k += rounded(rows[l].weight * completions(rows[k].row ^ rows[l].row));
    }
    light += rounded(rows[k].weight * with_k);
    if (k % 64 == 0) crew.monitor->check();
  }
  return table[0] + light;
}

/// The cost of the exact method for nets of one shape with independent columns.
struct ExactCost {
  ExactCost(int s, int m, int digits)
      : by_dual(s * digits - m <= m - 4),
        bytes(by_dual ? 0 : std::ldexp(8, m)),
        seconds(by_dual ? std::ldexp(5e-8, (s * digits) - m) : std::ldexp(1e-10 * s * digits, m)) {}

  bool by_dual;
  double bytes;
  double seconds;
};

/// The relative error that the exact method stays below: four roundings a row.
inline double exact_accuracy(const Weights& weights) {
  return roundoff * 4 * weights.s() * weights.digits();
}

/// The rows must have rank m.
inline Estimate exact_method(const Rows& rows, int m, const Weights& weights, const Crew& crew) {
  const auto list = weighted_rows(rows, weights);
  const double value = ExactCost(weights.s(), m, weights.digits()).by_dual
                           ? sum_over_dual(list, m, crew)
                           : sum_by_table(list, m, weights.log2_total(), crew);
  return {value, value * exact_accuracy(weights)};
}

}  // namespace wafom::detail
