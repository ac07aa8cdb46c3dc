#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/base/limits.hpp>

namespace wafom {

namespace detail {

inline void require_shape(int s, int m, int digits) {
  require_range("s", s, 1, max_s);
  require_range("m", m, 0, max_m);
  require_range("digits", digits, 1, max_digits);
}

}  // namespace detail

/// A base-2 digital net of 2^m points in s dimensions: s generating matrices of m columns each.
///
/// Bit order, for the whole library: a column is an integer of `digits` bits whose top bit is
/// digit 1, the one worth 1/2. Coordinate i of point u is the XOR of the columns k of matrix i for
/// which bit k of u is set. Columns may be dependent; points then repeat.
class DigitalNet {
 public:
  /// `columns` holds the m columns of the first matrix, then those of the second, and so on.
  /// Throws std::invalid_argument for a size out of range, or a column wider than `digits`.
  DigitalNet(int s, int m, int digits, std::vector<std::uint64_t> columns)
      : s_(s), m_(m), digits_(digits), columns_(std::move(columns)) {
    detail::require_shape(s, m, digits);
    if (columns_.size() != offset(s)) {
      throw std::invalid_argument(detail::text("a net with s = ", s, " and m = ", m, " has ",
                                               offset(s), " columns, not ", columns_.size()));
    }
    for (int i = 0; i < s; ++i) {
      for (int k = 0; k < m; ++k) {
        if (column(i, k) <= detail::low_bits(digits)) continue;
        throw std::invalid_argument(detail::text(
            "column ", k, " of coordinate ", i, " is ", column(i, k), ", which has ",
            detail::highest_bit(column(i, k)) + 1, " bits and is wider than digits = ", digits));
      }
    }
  }

  int s() const { return s_; }
  int m() const { return m_; }
  int digits() const { return digits_; }
  const std::vector<std::uint64_t>& columns() const { return columns_; }

  /// Column k of matrix i, both counted from 0 and not checked.
  std::uint64_t column(int i, int k) const { return columns_[offset(i) + k]; }

  /// The net of the first 2^m points.
  DigitalNet prefix(int m) const {
    detail::require_range("the prefix's m", m, 0, m_);
    std::vector<std::uint64_t> columns;
    for (int i = 0; i < s_; ++i) append(columns, i, m);
    return {s_, m, digits_, std::move(columns)};
  }

  /// The net of the given coordinates, counted from 0, in the given order.
  DigitalNet project(const std::vector<int>& coordinates) const {
    detail::require_range("the number of coordinates",
                          static_cast<std::int64_t>(coordinates.size()), 1, detail::max_s);
    std::vector<std::uint64_t> columns;
    for (const int i : coordinates) {
      detail::require_range("a coordinate", i, 0, s_ - 1);
      append(columns, i, m_);
    }
    return {static_cast<int>(coordinates.size()), m_, digits_, std::move(columns)};
  }

  /// The same net with its last digits dropped, or with zero digits appended.
  DigitalNet with_digits(int digits) const {
    detail::require_shape(s_, m_, digits);
    std::vector<std::uint64_t> columns = columns_;
    for (auto& column : columns) column = (column << (64 - digits_)) >> (64 - digits);
    return {s_, m_, digits, std::move(columns)};
  }

  friend bool operator==(const DigitalNet& a, const DigitalNet& b) {
    return a.s_ == b.s_ && a.digits_ == b.digits_ && a.columns_ == b.columns_;
  }
  friend bool operator!=(const DigitalNet& a, const DigitalNet& b) { return !(a == b); }

 private:
  std::size_t offset(int i) const { return static_cast<std::size_t>(i) * m_; }

  void append(std::vector<std::uint64_t>& columns, int i, int count) const {
    const std::uint64_t* first = columns_.data() + offset(i);
    columns.insert(columns.end(), first, first + count);
  }

  int s_;
  int m_;
  int digits_;
  std::vector<std::uint64_t> columns_;
};

}  // namespace wafom
