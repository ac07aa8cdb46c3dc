// The weight table of a net's heaviest rows, in the basis that those rows give.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <vector>

#include <wafom/detail/base/summation.hpp>
#include <wafom/detail/tables/weight_table.hpp>

namespace wafom::detail {

/// The first independent rows of a list, and the coordinates of the others in that basis.
class RowBasis {
 public:
  int rank() const { return rank_; }

  /// The set of basis rows that add up to `row`; or none, and then `row` joins the basis.
  std::optional<Word> express_or_add(Word row) {
    Word used = 0;
    for (int k = 0; k < rank_; ++k) {
      const Word mask = Word{0} - ((row >> pivots_[k]) & 1);
      row ^= reduced_[k] & mask;
      used ^= made_of_[k] & mask;
    }
    if (row == 0) return used;
    pivots_[rank_] = lowest_bit(row);
    reduced_[rank_] = row;
    made_of_[rank_] = used | bit(rank_);
    ++rank_;
    return std::nullopt;
  }

 private:
  std::array<Word, 64> reduced_{};
  std::array<Word, 64> made_of_{};
  std::array<int, 64> pivots_{};
  int rank_ = 0;
};

/// The same rows in the basis of the first m independent ones, which come first, as unit vectors.
/// The others keep their order. A change of basis changes no dual word. If the rank is below m,
/// rows without weight fill the basis.
inline std::vector<WeightedRow> in_own_basis(const std::vector<WeightedRow>& rows, int m) {
  std::vector<WeightedRow> changed(m);
  changed.reserve(rows.size());
  RowBasis basis;
  auto next = rows.begin();
  for (; basis.rank() < m && next != rows.end(); ++next) {
    if (const auto used = basis.express_or_add(next->row)) {
      changed.push_back({*used, next->weight});
    } else {
      changed[basis.rank() - 1] = {bit(basis.rank() - 1), next->weight};
    }
  }
  std::vector<std::array<Word, 16>> by_nibble((m + 3) / 4);
  for (int k = 0; k < m; ++k) {
    const Word image = basis.express_or_add(bit(k)).value_or(0);
    auto& images = by_nibble[k / 4];
    for (Word x = 0; x < bit(k % 4); ++x) images[bit(k % 4) + x] = images[x] ^ image;
  }
  for (; next != rows.end(); ++next) {
    Word image = 0;
    for (std::size_t k = 0; k < by_nibble.size(); ++k) {
      image ^= by_nibble[k][(next->row >> (4 * k)) & 15];
    }
    changed.push_back({image, next->weight});
  }
  return changed;
}

/// H[r]: the weight of the sets of heavy rows whose XOR is r, the empty set included.
///
/// The m unit vectors alone have one set for each r, whose weight is a product over the bits of r.
/// A few more rows double the terms of each lookup; past that, a table is cheaper.
class HeavyRows {
 public:
  /// The first m rows must be the unit vectors.
  HeavyRows(const std::vector<WeightedRow>& rows, int m)
      : m_(m),
        part_bits_((m + 2) / 3),
        rows_(rows.begin(), rows.begin() + m),
        products_(3 * bit(part_bits_)) {
    for (int part = 0; part < 3; ++part) {
      double* products = &products_[part * bit(part_bits_)];
      products[0] = 1;
      for (int k = 0; k < part_bits_ && (part * part_bits_) + k < m; ++k) {
        const double weight = rows[(part * part_bits_) + k].weight;
        for (Word x = 0; x < bit(k); ++x) products[bit(k) + x] = products[x] * weight;
      }
    }
  }

  const std::vector<WeightedRow>& rows() const { return rows_; }
  bool has_table() const { return table_.has_value(); }

  /// Takes in more rows. Once there is a table, there always is.
  void add(const WeightedRow* first, const WeightedRow* last, bool by_table, const Crew& crew) {
    const std::size_t done = table_ ? rows_.size() : m_;
    rows_.insert(rows_.end(), first, last);
    if (by_table || table_) {
      double* table = table_ ? table_->data() : make_table(crew);
      const std::vector<WeightedRow> added(rows_.data() + done, rows_.data() + rows_.size());
      add_rows(table, table, m_, added, 1.0, crew);
      return;
    }
    for (; first != last; ++first) {
      for (std::size_t k = 0, known = sets_.size(); k < known; ++k) {
        sets_.push_back({sets_[k].row ^ first->row, sets_[k].weight * first->weight});
      }
    }
  }

  /// H[0] - 1: the weight of the heavy rows' own dual words.
  double own_words() const {
    if (table_) return (*table_)[0];
    CompensatedSum sum;
    for (std::size_t k = 1; k < sets_.size(); ++k) {
      sum.add(rounded(sets_[k].weight * of_basis(sets_[k].row)));
    }
    return sum.high + sum.low;
  }

  /// The sum of weight * H[row ^ shift] over some rows, from the last to the first. A term passes
  /// through an addition for each row, and without a table, for each set of the further heavy rows.
  double completions(const WeightedRow* first, const WeightedRow* last, Word shift) const {
    if (table_) {
      const double* table = table_->data();
      return sum(first, last, shift, [&](Word r) { return r == 0 ? table[0] + 1 : table[r]; });
    }
    double total = 0;
    for (auto set = sets_.rbegin(); set != sets_.rend(); ++set) {
      const auto lookup = [this](Word r) { return of_basis(r); };
      total += rounded(set->weight * sum(first, last, shift ^ set->row, lookup));
    }
    return total;
  }

 private:
  template <class Lookup>
  static double sum(const WeightedRow* first, const WeightedRow* last, Word shift,
                    const Lookup& lookup) {
    double total = 0;
    while (last-- != first) total += rounded(last->weight * lookup(last->row ^ shift));
    return total;
  }

  double of_high_bits(Word high) const {
    return products_[bit(part_bits_) + (high & (bit(part_bits_) - 1))] *
           products_[(2 * bit(part_bits_)) + (high >> part_bits_)];
  }

  double of_basis(Word r) const {
    return products_[r & (bit(part_bits_) - 1)] * of_high_bits(r >> part_bits_);
  }

  double* make_table(const Crew& crew) {
    double* table = table_.emplace(m_).data();
    const Word run = bit(part_bits_);
    const auto scale = real_kernels<double>(part_bits_).scale_add;
    const std::vector<double> zeros(run);
    crew.slices(m_, [&](Word first, Word count) {
      for (Word r = first; r < first + count; r += run) {
        scale(table + r, of_high_bits(r >> part_bits_), products_.data(), zeros.data(), run);
      }
    });
    table[0] = 0;
    return table;
  }

  int m_;
  int part_bits_;
  std::vector<WeightedRow> rows_;
  /// The products over the bits of each third of an index.
  std::vector<double> products_;
  /// The sets of the heavy rows outside the basis, until there is a table.
  std::vector<WeightedRow> sets_{{0, 1}};
  std::optional<Table<double>> table_;
};

}  // namespace wafom::detail
