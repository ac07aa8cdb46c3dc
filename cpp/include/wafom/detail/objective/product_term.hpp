// The term of smooth integrands. A coordinate in a word brings the factor gamma, and each of its
// digits j, from 1, the factor (scale 2^-(j + 1))^2. With gamma = 1 that is the variance of
// exp(sum of scale * x), and squared RMS WAFOM. A small gamma stands for functions in which few
// variables interact.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

#include <wafom/detail/objective/coordinate_tables.hpp>
#include <wafom/detail/objective/growing.hpp>
#include <wafom/detail/objective/many_rows.hpp>
#include <wafom/detail/tables/weight_table.hpp>

namespace wafom::detail {

template <class Real>
class ProductTables;

class ProductTerm : public TermWith<ProductTerm, ProductTables>, public GrowableWith<ProductTerm> {
 public:
  ProductTerm(std::vector<double> gamma, const std::vector<double>& scale, int digits)
      : gamma_(std::move(gamma)), digits_(digits) {
    double largest = 1;
    for (std::size_t i = 0; i < gamma_.size(); ++i) {
      first_.push_back(scale[i] * scale[i] / 16);
      double own = 0;  // The product of all 1 + weight, less 1.
      for (int j = 0; j < digits && first_[i] * quarter_to(j) > 0x1p-53 * own; ++j) {
        own += rounded(first_[i] * quarter_to(j) * (1 + own));
      }
      const double total = rounded(gamma_[i] * own);
      share_.push_back(gamma_[i] * (1 + own) / (1 + total));
      log2_total_ += std::log2(1 + total);
      is_by_rows_ &= gamma_[i] == 1;
      largest = std::max(largest, share_[i] > 0 ? (1 + own) / (1 + total) : 1);
    }
    log2_peak_ = log2_total_ + std::log2(largest);
    require_total(log2_peak_, "use smaller weights");
  }

  static std::unique_ptr<Term> read(Parameters& parameters, const Shape& shape) {
    auto gamma = parameters.each("gamma", 0, 1);
    return std::make_unique<ProductTerm>(std::move(gamma), parameters.each("scale", 0, 1024),
                                         shape.digits);
  }

  /// WAFOM is ruled by words on many coordinates, so a search is free to leave words on two or
  /// three that are far heavier than chance would make them. This term minds those. People put
  /// their important variables first, as Sobol' points have taught them to.
  static ProductTerm projections(const Shape& shape) {
    std::vector<double> gamma(shape.s);
    for (int i = 0; i < shape.s; ++i) gamma[i] = 0.01 / (i + 1);
    return {gamma, std::vector<double>(shape.s, 2), shape.digits};
  }

  static std::unique_ptr<Term> read_projections(Parameters& /*parameters*/, const Shape& shape) {
    return std::make_unique<ProductTerm>(projections(shape));
  }

  int digits() const { return digits_; }
  double gamma(int i) const { return gamma_[i]; }
  /// Whether a word's weight is just a product over its rows.
  bool is_by_rows() const { return is_by_rows_; }
  double weight(Place place) const { return first_[place.i] * quarter_to(place.j); }
  /// Log2 of the most that a table holds while a coordinate is added.
  double log2_peak() const { return log2_peak_; }
  /// What a search adds to the value of a prefix.
  virtual double floor(int /*size*/) const { return 0; }
  /// The most rows of a coordinate that count, in a net of m columns.
  virtual int depth(int /*m*/) const { return 64; }

  double log2_total() const override { return log2_total_; }

  double row_share(Place place) const override {
    return share_[place.i] * weight(place) / (1 + weight(place));
  }

  TermCost cost(const TableSettings& settings) const override {
    const std::size_t most = settings.coordinate_tables;
    return {1, tables_for(static_cast<double>(gamma_.size()), most) + tables_for(32, most) + 2};
  }

  double weigh(const DualWord& word) const override {
    double product = 1;
    for (const auto& [i, used] : word) {
      product *= gamma_[i];
      for (Word rest = used; rest != 0; rest &= rest - 1) product *= weight({i, lowest_bit(rest)});
    }
    return product;
  }

  BySize evaluate(const Rows& rows, const Sizes& sizes, const Crew& crew) const override;

  template <class Real>
  std::unique_ptr<TermTables<Real>> grow(const TableSettings& settings) const {
    if (!is_by_rows_) return std::make_unique<ProductTables<Real>>(*this, settings, true);
    const auto of = [this](Place place) { return weight(place); };
    return std::make_unique<GrowingRows<Real>>(*this, of, settings);
  }

 private:
  std::vector<double> gamma_;
  std::vector<double> first_;
  std::vector<double> share_;
  int digits_;
  double log2_total_ = 0;
  double log2_peak_ = 0;
  bool is_by_rows_ = true;
};

template <class Real>
class ProductTables final : public CoordinateTables<Real> {
  using Base = CoordinateTables<Real>;
  using Base::crew, Base::place, Base::sizes, Base::sweep, Base::unit, Base::values;

 public:
  /// With `grows`, these are growing tables: see Growable.
  ProductTables(const ProductTerm& term, const TableSettings& settings, bool grows = false)
      : Base(term, settings, TableScale<Real>::steady_unit(term.log2_peak())),
        term_(&term),
        grows_(grows),
        own_rows_(settings.sizes.m, settings.coordinate_tables),
        spare_(settings.sizes.m) {}

  void add_coordinate(Real* to, const Real* from, int i, const Matrix& matrix,
                      int present) override {
    const double gamma = term_->gamma(i);
    add_own_rows(gamma == 1 ? to : spare_.data(), from, i, matrix, 0, present);
    if (gamma == 1) return;
    crew().scale_add(to, -gamma, from, from, sizes().m);
    crew().scale_add(to, gamma, spare_.data(), to, sizes().m);
  }

 protected:
  /// Rows of different coordinates share passes, if no factor comes between them.
  void add_coordinates(Real* to, const Real* from, const int* first, const int* last) override {
    if (!term_->is_by_rows()) return Base::add_coordinates(to, from, first, last);
    do {
      batch_.clear();
      for (; first != last && batch_.size() < 48; ++first) {
        list_rows(*first, (*sweep().rows)[*first], 0, sweep().present[*first]);
      }
      add_rows(to, from, sizes().m, batch_, unit(), crew());
      from = to;
    } while (first != last);
  }

  void begin_scoring(const Real* others, int i) override {
    const double gamma = term_->gamma(i);
    rest_ = gamma == 1 ? BySize{} : sums_at_zero(others, sizes());
    for (int size = sizes().first_size; size <= sizes().m; ++size) {
      rest_[size] = rounded((1 - gamma) * rest_[size]) + rounded(unit() * term_->floor(size));
    }
    Real* own = own_rows_.begin(sweep().depth[i]);
    if (!grows_) return crew().copy(own, others, sizes().m);
    grown_ = {own, others, 0, 0};
    values() = sums_at_zero(others, sizes());
  }

  void prepare_row() override {
    const int i = place().i;
    const Matrix& matrix = (*sweep().rows)[i];
    const auto add = [&](Real* to, const Real* from, std::size_t first, std::size_t last) {
      add_own_rows(to, from, i, matrix, static_cast<int>(first),
                   std::min(static_cast<int>(last), sweep().present[i]));
    };
    if (grows_) {
      if (grown_.from == grown_.table) grown_.table[0] = grown_.at_zero;
      add(grown_.table, grown_.from, grown_.rows, place().j);
      grown_ = {grown_.table, grown_.table, place().j, grown_.table[0]};
    }
    scores_ = {grows_ ? grown_.table : own_rows_.next(add), spare_.data(), sizes()};
    fold_prefixes(scores_, sizes(), crew());
    slope_ = term_->gamma(i) * term_->weight(place());
    for (int size = sizes().first_size; size <= sizes().m; ++size) {
      Real* scores = scores_(size);
      values()[size] = rest_[size] + rounded(term_->gamma(i) * scores[0]);
      scores[0] += unit();
      if (!grows_) values()[size] += rounded(slope_ * scores[matrix[place().j] & low_bits(size)]);
    }
  }

  void score_row(Real* scores, double factor, int size) override {
    factor = std::min<double>(factor * (slope_ / values()[size]), std::numeric_limits<Real>::max());
    if (this->is_tiny(factor)) return;
    crew().scale_add(scores, factor, scores_(size), scores, size);
  }

 private:
  /// The others' table with the current coordinate's first `rows` rows is `from`, and the next goes
  /// to `table`. Scoring spoils its entry 0, which was `at_zero`.
  struct Grown {
    Real* table;
    const Real* from;
    int rows;
    Real at_zero;
  };

  void add_own_rows(Real* to, const Real* from, int i, const Matrix& matrix, int first, int last) {
    batch_.clear();
    list_rows(i, matrix, first, last);
    add_rows(to, from, sizes().m, batch_, unit(), crew());
  }

  void list_rows(int i, const Matrix& matrix, int first, int last) {
    for (int j = first; j < std::min(last, term_->depth(sizes().m)); ++j) {
      const double weight = term_->weight({i, j});
      if (weight >= TableScale<Real>::least_factor) batch_.push_back({matrix[j], weight});
    }
  }

  const ProductTerm* term_;
  bool grows_;
  LeaveOneOut<Real> own_rows_;
  Grown grown_{};
  // While a row has its turn, this holds the prefixes' tables.
  Table<Real> spare_;
  SizedTables<Real> scores_{};
  std::vector<WeightedRow> batch_;
  double slope_ = 0;
  BySize rest_{};
};

inline BySize ProductTerm::evaluate(const Rows& rows, const Sizes& sizes, const Crew& crew) const {
  if (has_many_rows(rows, sizes.m) && is_by_rows_) {
    const auto of = [this](Place place) { return weight(place); };
    return sum_over_many_rows(rows, digits_, of, log2_total_, sizes, crew);
  }
  return ProductTables<double>(*this, evaluation_settings(sizes, 2, crew)).evaluate(rows, digits_);
}

}  // namespace wafom::detail
