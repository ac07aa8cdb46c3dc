// Which values the constraints allow for one row, when all other rows stay as they are.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include <wafom/detail/search/constraints.hpp>
#include <wafom/detail/tables/distance_table.hpp>

namespace wafom::detail {

/// A distance table, closed under more and more rows. A closed table is constant on cosets, so each
/// independent row halves it, and all the steps together cost about one pass.
class ClosedDistances {
 public:
  explicit ClosedDistances(int m) : m_(m), storage_(m) {}

  void reset(const std::uint8_t* table) { steps_.assign(1, {table, m_, 0}); }

  /// The number of rows pushed.
  int size() const { return static_cast<int>(steps_.size()) - 1; }
  void truncate(int size) { steps_.resize(size + 1); }

  void push(Word row) {
    for (const Step& step : steps_) row = step.reduce(row);
    const Step last = steps_.back();
    if (row == 0) {
      steps_.push_back({last.table, last.m, 0});
      return;
    }
    std::uint8_t* half = storage_.data() + (bit(m_) - bit(last.m));
    byte_kernels(highest_bit(row)).fold_minimum(half, last.table, last.m, row);
    steps_.push_back({half, last.m - 1, row});
  }

  /// The least weight of a dual word with `value` as its coordinate's row j (from 0), if the rows
  /// pushed are that coordinate's leading rows without row j.
  int least_weight(Word value, int j) const {
    int least = unreachable;
    for (int k = 0; k <= size(); ++k) {
      value = steps_[k].reduce(value);
      if (k >= j) least = std::min(least, k + 1 + steps_[k].table[value]);
    }
    return least;
  }

 private:
  struct Step {
    const std::uint8_t* table;
    int m;
    Word row;  // 0 if the step leaves the table as it is.

    /// The index in this step's table of an index in the previous one's.
    Word reduce(Word x) const { return row == 0 ? x : coset_index(x, row); }
  };

  int m_;
  Table<std::uint8_t> storage_;
  std::vector<Step> steps_;
};

/// Visits the rows of a coordinate from the top down.
class RowFilter {
 public:
  /// More than any breach of the bounds on t.
  static constexpr int forbidden = 1 << 20;

  explicit RowFilter(const Constraints& constraints) : constraints_(&constraints) {}

  /// `others` is the distance table of the other coordinates, or null if t is of no concern.
  void begin_coordinate(const std::uint8_t* others) {
    const int m = constraints_->m;
    bounded_ = others != nullptr;
    for (int size = m; bounded_ && size >= constraints_->first_size; --size) {
      if (static_cast<int>(closed_.size()) == m - size) {
        closed_.emplace_back(size);
        if (size < m) prefix_distances_.emplace_back(size);
      }
      if (size < m) {
        std::uint8_t* folded = prefix_distances_[m - size - 1].data();
        byte_kernels(size).fold_minimum(folded, others, size + 1, bit(size));
        others = folded;
      }
      closed_[m - size].reset(others);
    }
  }

  /// Prepares for row j of `matrix`, of which the first `present` > j rows count.
  void begin_row(const std::array<Word, 64>& matrix, int j, int present) {
    const Constraints& c = *constraints_;
    j_ = j;
    current_ = matrix[j];
    span_sizes_.clear();
    if (constraints_->scrambles_only) {
      span_of(0, matrix, j, c.m);
      return;
    }
    // Rows that are independent at one size are so at all larger ones.
    const int last_size = std::min(c.m, std::max(present, c.first_size));
    for (int size = std::max(c.first_size, j + 1); c.regular && size <= last_size; ++size) {
      span_of(span_sizes_.size(), matrix, std::min(size, present), size);
      span_sizes_.push_back(size);
    }
    for (int size = c.first_size; bounded_ && size <= c.m; ++size) {
      if (j >= c.strength[size]) continue;
      ClosedDistances& closed = closed_[c.m - size];
      // The rows above the previous one are as they were.
      closed.truncate(std::min(closed.size(), std::max(j - 1, 0)));
      for (int l = closed.size(); l < std::min(c.strength[size], present); ++l) {
        if (l != j) closed.push(matrix[l] & low_bits(size));
      }
    }
  }

  /// 0 if the row may be `value`, and else how badly that breaks the constraints. Once the answer
  /// is past `enough`, any such number will do.
  int breach(Word value, int enough = forbidden) const {
    const Constraints& c = *constraints_;
    if (constraints_->scrambles_only) return spans_[0].contains(value ^ current_) ? 0 : forbidden;
    for (std::size_t k = span_sizes_.size(); k-- > 0;) {
      if (spans_[k].contains(value & low_bits(span_sizes_[k]))) return forbidden;
    }
    int total = 0;
    for (int size = c.m; bounded_ && size >= c.first_size && total <= enough; --size) {
      if (j_ >= c.strength[size]) continue;
      const int least = closed_[c.m - size].least_weight(value & low_bits(size), j_);
      total += std::max(0, c.strength[size] + 1 - least);
    }
    return total;
  }

  /// A random allowed value, for a row that is the last one present and not bounded by t.
  Word random_value(Random& random) const {
    for (;;) {
      const Word value = random() & low_bits(constraints_->m);
      // Scrambles may allow too few values to hit one by chance, so the draw is projected.
      if (constraints_->scrambles_only) return current_ ^ value ^ spans_[0].reduce(value);
      if (breach(value) == 0) return value;
    }
  }

 private:
  /// Makes span k that of the first `count` rows but row j, cut to `size` bits.
  void span_of(std::size_t k, const std::array<Word, 64>& matrix, int count, int size) {
    if (k == spans_.size()) spans_.emplace_back();
    spans_[k].truncate(0);
    for (int l = 0; l < count; ++l) {
      if (l != j_) spans_[k].insert(matrix[l] & low_bits(size));
    }
  }

  const Constraints* constraints_;
  bool bounded_ = false;
  int j_ = 0;
  Word current_ = 0;
  std::vector<Span> spans_;
  std::vector<int> span_sizes_;
  std::vector<ClosedDistances> closed_;
  std::vector<Table<std::uint8_t>> prefix_distances_;
};

}  // namespace wafom::detail
