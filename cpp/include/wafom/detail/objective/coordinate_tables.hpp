// What the terms share whose weight is a product over the coordinates in a word.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <vector>

#include <wafom/detail/objective/term.hpp>
#include <wafom/detail/tables/leave_one_out.hpp>
#include <wafom/detail/tables/scale.hpp>

namespace wafom::detail {

/// Keeps the table of all coordinates but the current one. Entry r is the weight of the nonempty
/// words whose rows add up to r, with 1 stored as `unit`. A term says how to add a coordinate, and
/// how to score the current one's rows.
template <class Real>
class CoordinateTables : public TermTables<Real> {
 public:
  /// A table may hold 2^plane_bits planes of 2^m entries.
  CoordinateTables(const Term& term, const TableSettings& settings, Real unit, int plane_bits = 0)
      : term_(&term),
        settings_(settings),
        unit_(unit),
        bits_(settings.sizes.m + plane_bits),
        others_(bits_, settings.coordinate_tables) {}

  void begin_sweep(const Sweep& sweep) final {
    sweep_ = &sweep;
    items_.clear();
    for (const int i : sweep.order) {
      if (term_->row_share({i, 0}) > 0) items_.push_back(i);
    }
    if (!fixed_ && !settings_.fixed.empty()) {
      Real* table = fixed_.emplace(bits_).data();
      clear(table);
      for (const int i : settings_.fixed) add(table, table, i, (*sweep.rows)[i], sweep.present[i]);
    }
    Real* start = others_.begin(items_.size());
    fixed_ ? crew().copy(start, fixed_->data(), bits_) : clear(start);
    values_ = values_of(start);
    for (double& value : values_)
      value = std::max(value, static_cast<double>(TableScale<Real>::floor));
  }

  void begin_coordinate(int i) final {
    counts_ = term_->row_share({i, 0}) > 0;
    if (!counts_) return;
    const Real* others =
        others_.next([this](Real* to, const Real* from, std::size_t first, std::size_t last) {
          add_coordinates(to, from, items_.data() + first, items_.data() + last);
        });
    begin_scoring(others, i);
  }

  void begin_row(Place place) final {
    place_ = place;
    if (counts_) prepare_row();
  }

  double value(int size) const final { return values_[size] / unit_; }

  void add_scores(Real* scores, double factor, int size) final {
    if (counts_) score_row(scores, factor, size);
  }

  /// The value of each prefix. Rows that cannot change its first twelve digits are left out.
  BySize evaluate(const Rows& rows, int digits) {
    std::vector<int> order(rows.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [this](int a, int b) {
      return term_->row_share({a, 0}) > term_->row_share({b, 0});
    });
    const Table<Real> table(bits_);
    clear(table.data());
    const double slack = std::ldexp(1 / static_cast<double>(rows.size()),
                                    -40 - static_cast<int>(std::ceil(term_->log2_total())));
    for (const int i : order) {
      crew().monitor->check();
      const double negligible = slack * (lower_bound(table.data()) / unit_);
      int depth = 0;
      while (depth < digits && term_->row_share({i, depth}) > negligible) ++depth;
      add(table.data(), table.data(), i, rows[i], depth);
    }
    BySize values = values_of(table.data());
    for (double& value : values) value /= unit_;
    return values;
  }

  /// Makes `to` the table `from`, which may be the same, with the first `present` > 0 rows of
  /// coordinate i.
  virtual void add_coordinate(Real* to, const Real* from, int i, const Matrix& matrix,
                              int present) = 0;

 protected:
  /// The same for the rows present of some coordinates of the sweep.
  virtual void add_coordinates(Real* to, const Real* from, const int* first, const int* last) {
    for (; first != last; ++first) {
      if (add(to, from, *first, (*sweep_->rows)[*first], sweep_->present[*first])) from = to;
    }
    if (from != to) crew().copy(to, from, bits_);
  }

  /// Coordinate i begins, and `others` is the table without it. This or prepare_row sets values().
  virtual void begin_scoring(const Real* others, int i) = 0;
  virtual void prepare_row() {}
  virtual void score_row(Real* scores, double factor, int size) = 0;

  virtual void clear(Real* table) const { crew().fill(table, bits_, TableScale<Real>::floor); }
  virtual BySize values_of(const Real* table) const { return sums_at_zero(table, sizes()); }
  virtual double lower_bound(const Real* table) const { return table[0]; }

  bool is_tiny(double factor) const {
    return factor < TableScale<Real>::least_factor && !settings_.keeps_tiny_scores;
  }

  const Sizes& sizes() const { return settings_.sizes; }
  const Crew& crew() const { return settings_.crew; }
  const Sweep& sweep() const { return *sweep_; }
  Place place() const { return place_; }
  Real unit() const { return unit_; }
  /// The term's value at each size, as stored.
  BySize& values() { return values_; }

 private:
  bool add(Real* to, const Real* from, int i, const Matrix& matrix, int present) {
    if (present == 0 || term_->row_share({i, 0}) == 0) return false;
    add_coordinate(to, from, i, matrix, present);
    return true;
  }

  const Term* term_;
  TableSettings settings_;
  Real unit_;
  int bits_;
  LeaveOneOut<Real> others_;
  std::optional<Table<Real>> fixed_;
  const Sweep* sweep_ = nullptr;
  std::vector<int> items_;
  bool counts_ = false;
  Place place_{};
  BySize values_{};
};

/// The settings for evaluating one net, which takes `tables` tables of doubles.
inline TableSettings evaluation_settings(const Sizes& sizes, double tables, const Crew& crew) {
  require_memory(std::ldexp(8 * tables, sizes.m), text("the objective at m = ", sizes.m),
                 "use a smaller m");
  return {sizes, 2, 2, {}, crew};
}

/// How many tables leave out one of `items` items, given at most `most`.
inline double tables_for(double items, std::size_t most) {
  return std::min(static_cast<double>(most), std::log2(items) + 2);
}

}  // namespace wafom::detail
