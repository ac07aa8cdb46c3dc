// The terms behind the options `rough` and `projections`. Seeded searches must keep their nets, so
// these keep their floors, depths and order of roundings, which the objectives' terms need not.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include <wafom/detail/objective/last_digit_term.hpp>
#include <wafom/detail/objective/product_term.hpp>

namespace wafom::detail {

/// A term's value as a sweep in floats sees it, when the first `depth` rows are present.
template <class Tables>
BySize value_in_sweep(Tables tables, const Rows& rows, int depth, const Sizes& sizes) {
  const Sweep sweep{
      &rows, std::vector<int>(rows.size(), depth), std::vector<int>(rows.size(), depth), {0}};
  tables.begin_sweep(sweep);
  tables.begin_coordinate(0);
  tables.begin_row({0, 0});
  BySize values{};
  for (int size = sizes.first_size; size <= sizes.m; ++size) values[size] = tables.value(size);
  return values;
}

/// The settings for that: every coordinate but the first is fixed.
inline TableSettings all_but_first(const Rows& rows, const Sizes& sizes, const Crew& crew) {
  TableSettings settings{sizes, 2, 2, {}, crew};
  for (int i = 1; i < static_cast<int>(rows.size()); ++i) settings.fixed.push_back(i);
  return settings;
}

/// The rough variance of a regular net, in which a floor stands in for the absent and deep rows.
class RoughKeyword final : public LastDigitTerm {
 public:
  explicit RoughKeyword(const Shape& shape) : LastDigitTerm(rough(shape)) {
    // Random rows, but for no dual word of weight up to the size: about the least that can be.
    const double importance = 2.0 / shape.s;
    std::array<double, 128> mass{1};
    for (int i = 0; i < shape.s; ++i) {
      double tail = 0;
      for (double& term : mass) {
        const double before = term;
        term += rounded(importance * tail);
        tail = (tail / 2) + (before / 4);
      }
    }
    double heavier = 0;
    for (int w = 127; w > 0; --w) {
      heavier += mass[w];
      if (w <= 64) ideal_[w - 1] = std::ldexp(heavier, 1 - w);
    }
  }

  double floor(int size) const override { return ideal_[size]; }
  bool counts_deep_rows() const override { return false; }

  /// Times 2^90, which the logarithm makes a constant.
  BySize evaluate(const Rows& rows, const Sizes& sizes, const Crew& crew) const override {
    BySize values = value_in_sweep(LastDigitTables<float>(*this, all_but_first(rows, sizes, crew)),
                                   rows, digits(), sizes);
    for (double& value : values) value *= 0x1p90;
    return values;
  }

 private:
  BySize ideal_{};
};

class ProjectionsKeyword final : public ProductTerm {
 public:
  explicit ProjectionsKeyword(const Shape& shape) : ProductTerm(projections(shape)) {}

  /// Deeper rows weigh too little.
  static int depth_at(int m) { return std::min(m + 12, 40); }

  /// A variance not worth lowering. It keeps a net whose rows are mostly absent from having none.
  double floor(int size) const override { return std::ldexp(1, -std::min(9 * size / 2, 90)); }
  int depth(int m) const override { return depth_at(m); }

  BySize evaluate(const Rows& rows, const Sizes& sizes, const Crew& crew) const override {
    return value_in_sweep(ProductTables<float>(*this, all_but_first(rows, sizes, crew)), rows,
                          std::min(digits(), depth_at(sizes.m)), sizes);
  }
};

}  // namespace wafom::detail
