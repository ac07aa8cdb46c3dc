// The part of WAFOM that the split method sums point by point.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <wafom/detail/base/summation.hpp>
#include <wafom/detail/tables/weight_table.hpp>

namespace wafom::detail {

/// The most terms of the exponential's series that a remainder needs: 2^-18 / 18! is below 2^-70.
inline constexpr int max_remainder_degree = 17;

/// Bit k tells whether row k of `count` gives the point the sign -1.
inline Word sign_pattern(const WeightedRow* rows, std::size_t count, Word point) {
  Word pattern = 0;
  for (std::size_t k = 0; k < count; ++k) {
    pattern |= static_cast<Word>(parity(rows[k].row & point)) << k;
  }
  return pattern;
}

/// Extends products[0] to the product of 1 +- weight over some rows, for each pattern of signs.
inline void multiply_out(double* products, const WeightedRow* rows, std::size_t count) {
  for (Word k = 0, known = 1; k < count; ++k, known *= 2) {
    const double weight = rows[k].weight;
    for (Word pattern = 0; pattern < known; ++pattern) {
      products[known + pattern] = products[pattern] * (1 - weight);
      products[pattern] *= 1 + weight;
    }
  }
}

/// Tabulates the product of 1 +- weight over up to FactorGroup::rows rows, and writes eight times
/// the pattern of signs of each point 2^k, for k < m.
inline void tabulate_factors(FactorGroup& group, Word* by_bit, const WeightedRow* rows,
                             std::size_t count, int m) {
  std::array<double, bit(FactorGroup::rows)> products{1};
  multiply_out(products.data(), rows, count);
  for (int k = 0; k < m; ++k) by_bit[k] = 8 * sign_pattern(rows, count, bit(k));
  const auto span = [&](auto& offsets, int first) {
    offsets[0] = 0;
    for (Word n = 1; n < offsets.size(); ++n) {
      offsets[n] = static_cast<std::uint16_t>(offsets[n & (n - 1)] ^ by_bit[first + lowest_bit(n)]);
    }
  };
  std::array<std::uint16_t, 8> by_lane{};
  span(by_lane, 0);
  span(group.by_line, 3);
  span(group.by_eighth, 9);
  for (Word pattern = 0; pattern < products.size(); ++pattern) {
    for (Word lane = 0; lane < 8; ++lane) {
      group.factors[(8 * pattern) + lane] = products[pattern ^ (by_lane[lane] / 8)];
    }
  }
}

/// The mean over the points u of H(u) R(x(u)), for m >= Remainder::block_bits. H is the product of
/// 1 +- weight over the `heavy` rows, whose first m must be the unit vectors. x is the sum of
/// +- weight over the `light` ones, in their order. R has the terms `lowest` (2 or 3) to `highest`
/// of the exponential's series.
inline double mean_remainder(const std::vector<WeightedRow>& heavy,
                             const std::vector<WeightedRow>& light, int lowest, int highest, int m,
                             const Crew& crew) {
  constexpr int block_bits = Remainder::block_bits;
  std::vector<FactorGroup> groups((heavy.size() - m + FactorGroup::rows - 1) / FactorGroup::rows);
  std::vector<Word> by_bit(groups.size() * m);
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const std::size_t first = m + (g * FactorGroup::rows);
    tabulate_factors(groups[g], &by_bit[g * m], &heavy[first],
                     std::min<std::size_t>(FactorGroup::rows, heavy.size() - first), m);
  }
  const Table<double> low_factors(9);
  low_factors[0] = 1;
  multiply_out(low_factors.data(), heavy.data(), 9);
  std::vector<Word> rows;
  std::vector<double> logarithms;
  rows.reserve(light.size());
  logarithms.reserve(light.size());
  for (const auto& [row, weight] : light) {
    rows.push_back(row);
    logarithms.push_back(weight);
  }
  std::array<double, max_remainder_degree + 1> series{};
  double factorial = 1;  // Exact up to 22!.
  for (int k = 1; k <= highest; ++k) series[k] = 1 / (factorial *= k);
  const Remainder job{
      rows.size(),   rows.data(), logarithms.data(), low_factors.data(), groups.size(),
      groups.data(), lowest,      highest,           series.data()};

  const Kernels& kernel = kernels();
  const int piece_bits = std::min(m - block_bits, groups.size() <= 64 ? 6 : 2);
  const Word pieces = bit(m - block_bits - piece_bits);
  const int threads = m >= 19 ? crew.threads : 1;
  std::vector<std::optional<Table<double>>> blocks(std::min<Word>(threads, pieces));
  const auto sum_of = [&](Word piece, int thread) {
    auto& block = blocks[thread];
    if (!block) std::fill_n(block.emplace(block_bits).data(), bit(block_bits), 0.0);
    std::vector<Word> patterns(groups.size());
    std::array<double, 16> lanes{};
    for (Word n = piece << piece_bits; n < (piece + 1) << piece_bits; ++n) {
      for (std::size_t g = 0; g < groups.size(); ++g) {
        patterns[g] = combine(&by_bit[g * m], n << block_bits);
      }
      std::array<double, 8> high_factors{1};
      for (int k = block_bits; k < m; ++k) {
        high_factors[0] *=
            (n >> (k - block_bits) & 1) != 0 ? 1 - heavy[k].weight : 1 + heavy[k].weight;
      }
      multiply_out(high_factors.data(), &heavy[9], 3);
      kernel.sum_remainders(job, n << block_bits, patterns.data(), high_factors.data(),
                            block->data(), lanes.data());
    }
    CompensatedSum sum;
    for (int lane = 0; lane < 8; ++lane) sum.add(CompensatedSum{lanes[lane], lanes[8 + lane]});
    return sum;
  };
  const CompensatedSum sum = sum_in_parallel(pieces, threads, *crew.monitor, sum_of);
  return std::ldexp(sum.high + sum.low, -m);
}

}  // namespace wafom::detail
