// P_alpha, the term of integrands that are not smooth. The Walsh coefficients of a jump or a
// singularity depend on the last digit J of each coordinate alone. So a coordinate in a word brings
// the factor gamma 2^(-alpha (J - 1)), and a word on q coordinates the factor orders[q - 1].
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <wafom/detail/objective/coordinate_tables.hpp>
#include <wafom/detail/objective/growing.hpp>
#include <wafom/detail/objective/last_digit_rows.hpp>

namespace wafom::detail {

template <class Real>
class LastDigitTables;
template <class Real>
class GrowingLastDigits;

class LastDigitTerm : public TermWith<LastDigitTerm, LastDigitTables>,
                      public GrowableWith<LastDigitTerm> {
 public:
  /// Without `orders`, all are 1.
  LastDigitTerm(double alpha, std::vector<double> gamma, std::vector<double> orders, int digits)
      : gamma_(std::move(gamma)), orders_(std::move(orders)), digits_(digits) {
    for (int j = digits; j-- > 0;) {
      decay_[j] = std::exp2(-alpha * j);
      tail_[j] = tail_[j + 1] + std::ldexp(decay_[j], j);
    }
    orders_.resize(std::min(orders_.size(), gamma_.size()));
    while (orders_.size() > 1 && orders_.back() == 0) orders_.pop_back();
    // by_order[q] is the weight of all words on q coordinates, but for their order's factor.
    std::vector<double> by_order(orders_.size() + 1);
    by_order[0] = 1;
    for (const double own : gamma_) {
      const double total = rounded(own * tail_[0]);
      log2_total_ += std::log2(1 + total);
      shares_ += own / (1 + total);
      for (std::size_t q = orders_.size(); q > 0; --q) {
        by_order[q] += rounded(total * by_order[q - 1]);
      }
    }
    if (!orders_.empty()) {
      double total = 1;
      for (std::size_t q = 0; q < orders_.size(); ++q) {
        total += rounded(orders_[q] * by_order[q + 1]);
        boost_ += rounded(orders_[q] * by_order[q]);
      }
      log2_total_ = std::log2(total);
      boost_ /= total;
    }
    require_total(log2_total_, "use a smaller gamma");
  }

  static std::unique_ptr<Term> read(Parameters& parameters, const Shape& shape) {
    const double alpha = parameters.one("alpha", 1, 16);
    auto gamma = parameters.each("gamma", 0);
    auto orders = parameters.has("orders") ? parameters.list("orders", 0) : std::vector<double>();
    return std::make_unique<LastDigitTerm>(alpha, std::move(gamma), std::move(orders),
                                           shape.digits);
  }

  /// The product of (2 / s) 4^-J. Each further coordinate makes a word count less, so that the
  /// projections onto few coordinates matter most.
  static LastDigitTerm rough(const Shape& shape) {
    return {2, std::vector<double>(shape.s, 0.5 / shape.s), {}, shape.digits};
  }

  static std::unique_ptr<Term> read_rough(Parameters& /*parameters*/, const Shape& shape) {
    return std::make_unique<LastDigitTerm>(rough(shape));
  }

  int digits() const { return digits_; }
  const std::vector<double>& orders() const { return orders_; }

  LastDigitWeights weights(int i) const {
    LastDigitWeights weights = decay_;
    for (double& weight : weights) weight *= gamma_[i];
    return weights;
  }

  /// What a search adds to the value of a prefix: the words that reach past its size, of which no
  /// regular net has more or fewer than any other.
  virtual double floor(int size) const {
    return std::ldexp(shares_ * tail_[size], static_cast<int>(log2_total_) - size) *
           (orders_.empty() ? 1 : boost_);
  }

  /// Whether a search counts a coordinate's rows past the first m.
  virtual bool counts_deep_rows() const { return true; }

  double log2_total() const override { return log2_total_; }
  double open_share(Place place, int m) const override {
    return place.j < m ? row_share(place) : 0;
  }
  /// Many words share the weight evenly, so good and bad nets differ little.
  double heat() const override { return 0.6; }
  bool needs_doubles() const override { return !orders_.empty(); }

  double row_share(Place place) const override {
    const double gamma = gamma_[place.i];
    return gamma * tail_[place.j] *
           (orders_.empty() ? 1 / (1 + rounded(gamma * tail_[0])) : boost_);
  }

  TermCost cost(const TableSettings& settings) const override {
    const double planes = std::ldexp(1, plane_bits());
    const double others =
        tables_for(static_cast<double>(gamma_.size()), settings.coordinate_tables);
    return {1 + planes, (planes * (others + 1)) + (settings.sizes.count() > 1 ? 9 : 5)};
  }

  double weigh(const DualWord& word) const override {
    double product = orders_.empty()                ? 1
                     : word.size() > orders_.size() ? 0
                                                    : orders_[word.size() - 1];
    for (const auto& [i, used] : word) product *= gamma_[i] * decay_[highest_bit(used)];
    return product;
  }

  BySize evaluate(const Rows& rows, const Sizes& sizes, const Crew& crew) const override;

  bool can_grow() const override { return orders_.empty(); }

  template <class Real>
  std::unique_ptr<TermTables<Real>> grow(const TableSettings& settings) const {
    return std::make_unique<GrowingLastDigits<Real>>(*this, settings);
  }

  /// With orders, a table has a plane for each number of coordinates in a word.
  int plane_bits() const { return orders_.size() < 2 ? 0 : highest_bit(orders_.size() - 1) + 1; }

 private:
  std::vector<double> gamma_;
  std::vector<double> orders_;
  int digits_;
  LastDigitWeights decay_{};
  // tail_[j] is the weight of one coordinate's words that end at row j or later, over gamma.
  std::array<double, 65> tail_{};
  double log2_total_ = 0;
  double shares_ = 0;
  double boost_ = 0;
};

template <class Real>
class LastDigitTables final : public CoordinateTables<Real> {
  using Base = CoordinateTables<Real>;
  using Base::crew, Base::place, Base::sizes, Base::sweep, Base::unit, Base::values;

 public:
  /// The planes leave out the orders' factors, which may be of any size, so they are not scaled.
  LastDigitTables(const LastDigitTerm& term, const TableSettings& settings)
      : Base(term, settings,
             term.orders().empty() ? TableScale<Real>::steady_unit(term.log2_total()) : 1,
             term.plane_bits()),
        term_(&term),
        orders_(term.orders()),
        rows_(settings.sizes, settings.crew),
        mixed_(orders_.empty() ? 0 : settings.sizes.m) {}

  void add_coordinate(Real* to, const Real* from, int i, const Matrix& matrix,
                      int present) override {
    const int m = sizes().m;
    const LastDigitWeights weights = term_->weights(i);
    if (!term_->counts_deep_rows()) present = std::min(present, m);
    for (std::size_t q = orders_.size(); q-- > 1;) {
      const Real* joined = rows_.joined(plane(from, q - 1), 0, weights, matrix, present);
      crew().scale_add(plane(to, q), 1, joined, plane(from, q), m);
    }
    if (!orders_.empty()) crew().fill(mixed_.data(), m, Real{0});
    const Real* fewer = orders_.empty() ? from : mixed_.data();
    crew().scale_add(to, 1, rows_.joined(fewer, unit(), weights, matrix, present), from, m);
  }

 protected:
  void begin_scoring(const Real* others, int i) override {
    values() = orders_.empty() ? BySize{} : values_of(others);
    for (int size = sizes().first_size; size <= sizes().m; ++size) {
      values()[size] += rounded(unit() * term_->floor(size));
    }
    Real empty = unit();
    if (!orders_.empty()) {
      crew().fill(mixed_.data(), sizes().m, TableScale<Real>::floor);
      for (std::size_t q = 1; q < orders_.size(); ++q) {
        crew().scale_add(mixed_.data(), orders_[q], plane(others, q - 1), mixed_.data(), sizes().m);
      }
      others = mixed_.data();
      empty = static_cast<Real>(orders_[0]);
    }
    rows_.begin(others, empty, term_->weights(i), (*sweep().rows)[i], sweep().present[i],
                orders_.empty(), values());
    for (double& value : values()) value = std::max<double>(value, TableScale<Real>::floor);
  }

  void score_row(Real* scores, double factor, int size) override {
    const auto [i, j] = place();
    rows_.add_scores(scores, factor / values()[size], size, (*sweep().rows)[i], j,
                     sweep().present[i]);
  }

  void clear(Real* table) const override {
    if (orders_.empty()) return Base::clear(table);
    crew().fill(table, sizes().m + term_->plane_bits(), Real{0});
  }

  BySize values_of(const Real* table) const override {
    if (orders_.empty()) return Base::values_of(table);
    BySize sums{};
    for (std::size_t q = 0; q < orders_.size(); ++q) {
      const BySize own = sums_at_zero(plane(table, q), sizes());
      for (int size = 0; size <= sizes().m; ++size) sums[size] += rounded(orders_[q] * own[size]);
    }
    return sums;
  }

  double lower_bound(const Real* table) const override {
    return orders_.empty() ? table[0] : orders_[0] * table[0];
  }

 private:
  /// The words on q + 1 coordinates.
  template <class T>
  T* plane(T* table, std::size_t q) const {
    return table + (q << sizes().m);
  }

  const LastDigitTerm* term_;
  std::vector<double> orders_;
  LastDigitRows<Real> rows_;
  Table<Real> mixed_;
};

/// Growing tables, for a term without orders. They keep one table of all coordinates.
///
/// A new row of a coordinate sees the others' table only through its sums over the span of the rows
/// above it. Having those rows in the table multiplies each such sum by the same number, the total
/// weight of their words. So the table of all coordinates does as well as that of the others.
template <class Real>
class GrowingLastDigits final : public TermTables<Real> {
 public:
  GrowingLastDigits(const LastDigitTerm& term, const TableSettings& settings)
      : term_(&term),
        settings_(settings),
        unit_(TableScale<Real>::steady_unit(term.log2_total())),
        table_(settings.sizes.m),
        rows_(settings.sizes, settings.crew) {}

  void begin_sweep(const Sweep& sweep) override {
    if (std::exchange(sweep_, &sweep) != nullptr) return;
    settings_.crew.fill(table_.data(), m(), TableScale<Real>::floor);
    for (int i = 0; i < static_cast<int>(sweep.present.size()); ++i) {
      if (sweep.present[i] == 0 || term_->row_share({i, 0}) == 0) continue;
      settings_.crew.monitor->check();
      add(rows_.joined(table_.data(), unit_, term_->weights(i), matrix(i), sweep.present[i]));
    }
    values_ = sums_at_zero(table_.data(), settings_.sizes);
  }

  void begin_coordinate(int /*i*/) override {
    if (!first_new_) return;
    const auto [i, first] = *first_new_;
    add(rows_.ending_in(matrix(i), first, std::min(sweep_->present[i], m())));
    first_new_.reset();
  }

  void begin_row(Place place) override {
    place_ = place;
    if (!first_new_ && counts()) {
      LastDigitWeights weights = term_->weights(place.i);
      double total = 1;
      for (int j = 0; j < place.j; ++j) total += std::ldexp(weights[j], j);
      for (double& weight : weights) weight /= total;
      values_ = {};
      rows_.begin(table_.data(), unit_, weights, matrix(place.i), 0, true, values_);
      first_new_ = place;
    }
  }

  double value(int size) const override { return (values_[size] / unit_) + term_->floor(size); }

  void add_scores(Real* scores, double factor, int size) override {
    if (!counts()) return;
    const auto [i, j] = place_;
    rows_.add_scores(scores, factor / (unit_ * value(size)), size, matrix(i), j, j + 1);
  }

 private:
  /// The floor stands in for the rows past the size.
  bool counts() const { return term_->open_share(place_, m()) > 0; }
  int m() const { return settings_.sizes.m; }
  const Matrix& matrix(int i) const { return (*sweep_->rows)[i]; }
  void add(const Real* words) {
    settings_.crew.scale_add(table_.data(), 1, words, table_.data(), m());
  }

  const LastDigitTerm* term_;
  TableSettings settings_;
  Real unit_;
  Table<Real> table_;
  LastDigitRows<Real> rows_;
  const Sweep* sweep_ = nullptr;
  Place place_{};
  // The first row of the current coordinate that is not in the table yet.
  std::optional<Place> first_new_;
  BySize values_{};
};

inline BySize LastDigitTerm::evaluate(const Rows& rows, const Sizes& sizes,
                                      const Crew& crew) const {
  const double tables = std::ldexp(1, plane_bits()) + 5;
  return LastDigitTables<double>(*this, evaluation_settings(sizes, tables, crew))
      .evaluate(rows, digits_);
}

}  // namespace wafom::detail
