// WAFOM with any table of weights: a word weighs the product of the weights of its digits.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/objective/coordinate_tables.hpp>
#include <wafom/detail/objective/growing.hpp>
#include <wafom/detail/objective/wafom_term.hpp>

namespace wafom::detail {

class DigitsTerm final : public TermWith<DigitsTerm, WafomTables>, public GrowableWith<DigitsTerm> {
 public:
  explicit DigitsTerm(Weights weights) : weights_(std::move(weights)), bounds_(weights_.kinds()) {
    require_total(weights_.log2_total(), "use smaller weights");
    double octaves = 0;
    double steps = 0;
    for (Weights::Kind& bound : bounds_) {
      for (int j = weights_.digits() - 1; j-- > 0;) {
        falls_ &= bound[j] >= bound[j + 1];
        bound[j] = std::max(bound[j], bound[j + 1]);
        if (j >= 8 || bound[j + 1] == 0) continue;
        octaves += std::ilogb(bound[j]) - std::ilogb(bound[j + 1]);
        ++steps;
      }
    }
    heat_ = std::clamp(octaves / std::max(steps, 1.0), 1.0, 2.0);
  }

  /// Digits past the table's last column weigh nothing.
  static std::unique_ptr<Term> read(Parameters& parameters, const Shape& shape) {
    const Numbers& table = parameters.table("table", 0);
    if (table.width > max_digits) {
      throw std::invalid_argument(text("table must have at most ", max_digits,
                                       " columns, one for each digit, not ", table.width));
    }
    if (*std::max_element(table.values.begin(), table.values.end()) == 0) {
      throw std::invalid_argument("table must not be all 0: no net would be better than another");
    }
    std::vector<Weights::Kind> rows(shape.s);
    for (int i = 0; i < shape.s; ++i) {
      std::copy_n(&table.values[i * table.width], std::min<std::size_t>(table.width, shape.digits),
                  rows[i].begin());
    }
    return std::make_unique<DigitsTerm>(Weights(std::move(rows), shape.digits));
  }

  const Weights& weights() const { return weights_; }

  double log2_total() const override { return weights_.log2_total(); }

  /// It is 1 for weights that halve from digit to digit, like WAFOM's, and 2 for their squares.
  double heat() const override { return heat_; }

  /// Where weights rise with j, the shares overrate some rows, and with them the least value.
  bool needs_doubles() const override { return !falls_; }

  double row_share(Place place) const override {
    const double bound = bounds_[weights_.kind_of(place.i)][place.j];
    return bound / (1 + bound);
  }

  TermCost cost(const TableSettings& settings) const override {
    return {1, tables_for(16.0 * weights_.s(), settings.row_tables) + 2};
  }

  double weigh(const DualWord& word) const override {
    double product = 1;
    for (const auto& [i, used] : word) {
      for (Word rest = used; rest != 0; rest &= rest - 1) product *= weights_(i, lowest_bit(rest));
    }
    return product;
  }

  /// Adds the rows to one table, heaviest first, until those left cannot change twelve digits.
  BySize evaluate(const Rows& rows, const Sizes& sizes, const Crew& crew) const override {
    static_cast<void>(evaluation_settings(sizes, 1, crew));  // It refuses a table that cannot fit.
    std::vector<WeightedRow> left;
    for (int i = 0; i < weights_.s(); ++i) {
      for (int j = 0; j < weights_.digits(); ++j) {
        if (weights_(i, j) > 0) left.push_back({rows[i][j], weights_(i, j)});
      }
    }
    std::stable_sort(left.begin(), left.end(), [](const WeightedRow& a, const WeightedRow& b) {
      return a.weight < b.weight;
    });
    const Table<double> table(sizes.m);
    crew.fill(table.data(), sizes.m, 0.0);
    // The words with a given row weigh at most its weight times the total.
    const double slack = std::ldexp(1, -42 - static_cast<int>(std::ceil(log2_total())));
    while (!left.empty() &&
           left.back().weight * static_cast<double>(left.size()) > slack * table[0]) {
      crew.monitor->check();
      const auto count = std::min<std::ptrdiff_t>(left.end() - left.begin(), 24);
      add_rows(table.data(), table.data(), sizes.m, {left.rbegin(), left.rbegin() + count}, 1.0,
               crew);
      left.erase(left.end() - count, left.end());
    }
    return sums_at_zero(table.data(), sizes);
  }

  /// Growing tables visit each row once, which suits later rows only if they are the lighter ones.
  bool can_grow() const override { return falls_; }

  template <class Real>
  std::unique_ptr<TermTables<Real>> grow(const TableSettings& settings) const {
    const auto weight = [this](Place place) { return weights_(place.i, place.j); };
    return std::make_unique<GrowingRows<Real>>(*this, weight, settings);
  }

 private:
  Weights weights_;
  // The largest weight of each row and the later ones, since a share may not rise with j.
  std::vector<Weights::Kind> bounds_;
  bool falls_ = true;
  double heat_ = 1;
};

}  // namespace wafom::detail
