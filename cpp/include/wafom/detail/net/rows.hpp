// A net seen by rows, which is how every figure of merit works on it.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>
#include <vector>

#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/base/random.hpp>
#include <wafom/digital_net.hpp>

namespace wafom::detail {

/// Digit j + 1 of coordinate i of point u is the parity of rows[i][j] & u. Rows past the net's
/// digits are zero.
using Rows = std::vector<std::array<Word, 64>>;

inline Rows rows_of(const DigitalNet& net) {
  Rows rows(net.s());
  for (int i = 0; i < net.s(); ++i) {
    for (int k = 0; k < net.m(); ++k) rows[i][k] = net.column(i, k) << (64 - net.digits());
    transpose(rows[i], net.m());
    std::reverse(rows[i].begin(), rows[i].end());
  }
  return rows;
}

inline DigitalNet net_of(const Rows& rows, int m, int digits) {
  std::vector<Word> columns;
  columns.reserve(rows.size() * m);
  for (auto matrix : rows) {
    std::reverse(matrix.begin(), matrix.end());
    transpose(matrix);
    for (int k = 0; k < m; ++k) columns.push_back(matrix[k] >> (64 - digits));
  }
  return {static_cast<int>(rows.size()), m, digits, std::move(columns)};
}

/// The set of columns that are independent of the columns before them, as a mask.
inline Word independent_columns(const Rows& rows, int m) {
  // The lowest bits of an echelon basis of the rows are the pivot columns.
  Span span;
  Word pivots = 0;
  for (int j = 0; j < 64; ++j) {
    for (const auto& matrix : rows) {
      if (span.rank() == m) return pivots;
      const Word rest = span.reduce(matrix[j]);
      if (span.insert(rest)) pivots |= bit(lowest_bit(rest));
    }
  }
  return pivots;
}

/// The same set of points without repeats. It has the same dual, and so the same WAFOM.
inline DigitalNet without_dependent_columns(const DigitalNet& net) {
  const Word keep = independent_columns(rows_of(net), net.m());
  std::vector<Word> columns;
  for (int i = 0; i < net.s(); ++i) {
    for (Word rest = keep; rest != 0; rest &= rest - 1) {
      columns.push_back(net.column(i, lowest_bit(rest)));
    }
  }
  const auto rank = static_cast<int>(columns.size()) / net.s();
  return {net.s(), rank, net.digits(), std::move(columns)};
}

/// Whether the first 2^m points are perfectly stratified in one coordinate, as far as its digits
/// allow: whether its leading square block is invertible.
inline bool is_regular(const std::array<Word, 64>& matrix, int m, int digits) {
  Span span;
  for (int j = 0; j < std::min(m, digits); ++j) {
    if (!span.insert(matrix[j] & low_bits(m))) return false;
  }
  return true;
}

/// Gives each coordinate one more column, which is random but for keeping it regular if it is.
inline void add_random_column(Rows& rows, int m, int digits, Random random) {
  for (auto& matrix : rows) {
    const Word column = random();
    for (int j = 0; j < digits; ++j) matrix[j] |= (column >> j & 1) << m;
    if (m < digits && is_regular(matrix, m, digits) && !is_regular(matrix, m + 1, digits)) {
      matrix[m] ^= bit(m);
    }
  }
}

}  // namespace wafom::detail
