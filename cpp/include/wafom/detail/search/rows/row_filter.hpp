// Which values the constraints allow for one row, when all other rows stay as they are.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include <wafom/detail/search/constraints.hpp>
#include <wafom/detail/search/rows/correlations.hpp>
#include <wafom/detail/tables/distance_table.hpp>

namespace wafom::detail {

/// The values first ^ x, for each of the `firsts` and each x in the span of the `directions`.
struct Cosets {
  std::vector<Word> firsts;
  std::vector<Word> directions;

  Word size() const { return static_cast<Word>(firsts.size()) << directions.size(); }

  /// Calls visit(value) for members `first` to `last` - 1, until that returns false.
  template <class Visit>
  void each(Word first, Word last, const Visit& visit) const {
    const int bits = static_cast<int>(directions.size());
    Word value = 0;
    for (Word n = first; n < last; ++n) {
      const Word k = n & low_bits(bits);
      value = n == first || k == 0 ? firsts[n >> bits] ^ combine(directions.data(), gray(k))
                                   : value ^ directions[lowest_bit(k)];
      if (!visit(value)) return;
    }
  }
};

/// A distance table, closed under more and more rows. A closed table is constant on cosets, so each
/// independent row halves it, and all the steps together cost about one pass.
class ClosedDistances {
 public:
  explicit ClosedDistances(int m) : m_(m), storage_(m) {}

  void reset(const std::uint8_t* table) { steps_.assign(1, {table, m_, 0}); }

  /// The number of rows pushed.
  int size() const { return static_cast<int>(steps_.size()) - 1; }
  void truncate(int size) { steps_.resize(size + 1); }

  void push(Word row, const Crew& crew) {
    for (const Step& step : steps_) row = step.reduce(row);
    const Step last = steps_.back();
    if (row == 0) {
      steps_.push_back({last.table, last.m, 0});
      return;
    }
    std::uint8_t* half = storage_.data() + (bit(m_) - bit(last.m));
    const Step& step = steps_.emplace_back(Step{half, last.m - 1, row});
    const auto fold = step.interleaves() ? kernels().interleave_minima
                                         : byte_kernels(highest_bit(row)).fold_minimum;
    crew.pass(last.m, [&](Part part) { fold(half, last.table, last.m, row, part); });
  }

  /// The least weight of a dual word with `value` as its coordinate's row j (from 0), if the rows
  /// pushed are that coordinate's leading rows without row j. Any weight up to `enough` will do.
  int least_weight(Word value, int j, int enough) const {
    int least = unreachable;
    for (int k = 0; k <= size() && least > enough; ++k) {
      value = steps_[k].reduce(value);
      if (k >= j) least = std::min(least, k + 1 + steps_[k].table[value]);
    }
    return least;
  }

  /// The values of row j whose least weight is above `strength`, unless there are more than `most`,
  /// or finding them takes more than `tries`. Adding the rows above it changes no value's weight.
  std::optional<Cosets> values_above(int strength, int j, Word most, Word tries,
                                     Monitor& monitor) const {
    Cosets cosets;
    for (int k = 1; k <= j; ++k) {
      if (steps_[k].row != 0) cosets.directions.push_back(lifted(steps_[k].row, k - 1));
    }
    if (bit(static_cast<int>(cosets.directions.size())) > most) return std::nullopt;
    const std::uint8_t* table = steps_[j].table;
    const int too_light = strength - j - 1;
    const Word piece = bit(std::min(steps_[j].m, 8));
    Word tried = 0;
    for (Word start = 0; start < bit(steps_[j].m); start += piece) {
      if (start % bit(16) == bit(15)) monitor.check();
      std::uint8_t heaviest = 0;
      for (Word k = 0; k < piece; ++k) heaviest = std::max(heaviest, table[start + k]);
      for (Word index = start; heaviest > too_light && index < start + piece; ++index) {
        if (table[index] <= too_light) continue;
        const Word value = lifted(index, j);
        if (least_weight(value, j, strength) > strength) cosets.firsts.push_back(value);
        if (++tried > tries || cosets.size() > most) return std::nullopt;
      }
    }
    return cosets;
  }

 private:
  struct Step {
    const std::uint8_t* table;
    int m;
    Word row;  // 0 if the step leaves the table as it is.

    /// Dropping a bit within a vector is slow, so there the table's top bit takes its place.
    bool interleaves() const { return row < bit(max_byte_lane_bits) && m >= max_byte_lane_bits; }

    /// The index in this step's table of an index in the previous one's.
    Word reduce(Word x) const {
      if (row == 0) return x;
      if (!interleaves()) return coset_index(x, row);
      return (x ^ ((((x >> highest_bit(row)) ^ (x >> m)) & 1) * row)) & low_bits(m);
    }

    /// One of the indices that reduce to x.
    Word lift(Word x) const {
      if (row == 0) return x;
      return interleaves() ? x | ((x >> highest_bit(row) & 1) << m)
                           : x + (x & ~low_bits(highest_bit(row)));
    }
  };

  /// A value that has this index in the table of step k.
  Word lifted(Word index, int k) const {
    for (; k > 0; --k) index = steps_[k].lift(index);
    return index;
  }

  int m_;
  Table<std::uint8_t> storage_;
  std::vector<Step> steps_;
};

/// Visits the rows of a coordinate from the top down.
class RowFilter {
 public:
  /// More than any breach of the bounds on t.
  static constexpr int forbidden = 1 << 20;

  /// `correlations` has the other coordinates, or is null if their correlations are of no concern.
  explicit RowFilter(const Constraints& constraints, const Correlations* correlations = nullptr)
      : constraints_(&constraints), correlations_(correlations) {}

  /// `others` is the distance table of the other coordinates, or null if t is of no concern.
  void begin_coordinate(const std::uint8_t* others, const Crew& crew) {
    crew_ = crew;
    const int m = constraints_->m;
    bounded_ = others != nullptr;
    for (int size = m; bounded_ && size >= constraints_->first_size; --size) {
      if (static_cast<int>(closed_.size()) == m - size) {
        closed_.emplace_back(size);
        if (size < m) prefix_distances_.emplace_back(size);
      }
      if (size < m) {
        std::uint8_t* folded = prefix_distances_[m - size - 1].data();
        crew.pass(size + 1, [&](Part part) {
          byte_kernels(size).fold_minimum(folded, others, size + 1, bit(size), part);
        });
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
    matrix_ = &matrix;
    present_ = present;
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
        if (l != j) closed.push(matrix[l] & low_bits(size), crew_);
      }
    }
  }

  /// 0 if the row may be `value`, and else how badly that breaks the constraints. Once the answer
  /// is past `enough`, any such number will do.
  int breach(Word value, int enough = forbidden) const {
    if (correlations_ == nullptr || j_ >= Correlations::digits) return hard_breach(value, enough);
    // A high correlation counts for less than any other breach.
    const int soft = correlations_->refuses(*matrix_, present_, j_, value) ? 1 : 0;
    return soft > enough ? soft : soft + (2 * hard_breach(value, enough / 2));
  }

  /// Up to `most` values that include all allowed ones, if the constraints are that narrow.
  std::optional<Cosets> few_values(Word most, Word tries) const {
    const Constraints& c = *constraints_;
    if (c.scrambles_only) {
      const Cosets scrambles{{current_}, spans_[0].basis()};
      return scrambles.size() <= most ? std::optional(scrambles) : std::nullopt;
    }
    if (!bounded_ || j_ >= c.strength[c.m]) return std::nullopt;
    return closed_[0].values_above(c.strength[c.m], j_, most, tries, *crew_.monitor);
  }

  /// A random allowed value, for a row that is the last one present and not bounded by t.
  Word random_value(Random& random) const {
    for (int tries = 0;; ++tries) {
      const Word value = random() & low_bits(constraints_->m);
      // Scrambles may allow too few values to hit one by chance, so the draw is projected.
      if (constraints_->scrambles_only) return current_ ^ value ^ spans_[0].reduce(value);
      // It may be that every value has too high a correlation.
      if ((tries < 256 ? breach(value) : hard_breach(value, forbidden)) == 0) return value;
    }
  }

 private:
  /// The breach of regularity, of the bounds on t, and of the limit to scrambles.
  int hard_breach(Word value, int enough) const {
    const Constraints& c = *constraints_;
    if (constraints_->scrambles_only) return spans_[0].contains(value ^ current_) ? 0 : forbidden;
    int total = 0;
    for (int size = c.m; bounded_ && size >= c.first_size && total <= enough; --size) {
      if (j_ >= c.strength[size]) continue;
      const int least = closed_[c.m - size].least_weight(value & low_bits(size), j_,
                                                         c.strength[size] - (enough - total));
      total += std::max(0, c.strength[size] + 1 - least);
    }
    for (std::size_t k = span_sizes_.size(); total <= enough && k-- > 0;) {
      if (spans_[k].contains(value & low_bits(span_sizes_[k]))) return forbidden;
    }
    return total;
  }

  /// Makes span k that of the first `count` rows but row j, cut to `size` bits.
  void span_of(std::size_t k, const std::array<Word, 64>& matrix, int count, int size) {
    if (k == spans_.size()) spans_.emplace_back();
    spans_[k].truncate(0);
    for (int l = 0; l < count; ++l) {
      if (l != j_) spans_[k].insert(matrix[l] & low_bits(size));
    }
  }

  const Constraints* constraints_;
  const Correlations* correlations_;
  const std::array<Word, 64>* matrix_ = nullptr;
  int present_ = 0;
  Crew crew_{};
  bool bounded_ = false;
  int j_ = 0;
  Word current_ = 0;
  std::vector<Span> spans_;
  std::vector<int> span_sizes_;
  std::vector<ClosedDistances> closed_;
  std::vector<Table<std::uint8_t>> prefix_distances_;
};

}  // namespace wafom::detail
