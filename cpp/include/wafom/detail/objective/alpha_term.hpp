// Dick's W_alpha as a term. Each of the last alpha digits j of a coordinate in a word brings the
// factor 2^-j, and its earlier digits bring none.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <memory>
#include <vector>

#include <wafom/detail/objective/coordinate_tables.hpp>
#include <wafom/detail/objective/wafom_term.hpp>
#include <wafom/w_alpha.hpp>

namespace wafom::detail {

template <class Real>
class AlphaTermTables;

class AlphaTerm final : public TermWith<AlphaTerm, AlphaTermTables> {
 public:
  AlphaTerm(int alpha, const Shape& shape) : alpha_(alpha), shape_(shape) {
    const double total = weight_of_words(-1);
    log2_total_ = shape.s * std::log2(total);
    require_total(log2_total_, "use fewer coordinates, or a sum of projections");
    for (int j = shape.digits; j-- > 0;) {
      shares_[j] = std::max(shares_[j + 1], weight_of_words(j) / total);
    }
  }

  /// If every digit counts, W_alpha is WAFOM, whose tables are faster.
  static std::unique_ptr<Term> read(Parameters& parameters, const Shape& shape) {
    const int alpha =
        whole_number("alpha", parameters.one("alpha", 1), std::numeric_limits<int>::max());
    if (alpha < shape.digits) return std::make_unique<AlphaTerm>(alpha, shape);
    const Formula wafom{"wafom", {{"delta", 0.0}, {"rms", 0.0}}, {}};
    Parameters plain(wafom, shape.s);
    return WafomTerm::read(plain, shape);
  }

  /// The factor that row j brings, if it is among the last alpha.
  static double weight(int j) { return std::ldexp(1, -j - 1); }

  int alpha() const { return alpha_; }
  /// A block of alpha + 1 tables fits in 2^plane_bits.
  int plane_bits() const { return highest_bit(alpha_) + 1; }

  double log2_total() const override { return log2_total_; }
  /// Many words share the weight evenly, as in P_alpha.
  double heat() const override { return alpha_ == 1 ? 0.1 : 0.4; }
  /// Each digit that brings no factor doubles a table's total, up to 2^64 times.
  bool needs_doubles() const override { return true; }

  double row_share(Place place) const override { return shares_[place.j]; }

  /// For alpha = 1, the words that reach past m weigh the same in every regular net.
  double open_share(Place place, int m) const override {
    return alpha_ > 1 || place.j < m ? row_share(place) : 0;
  }

  TermCost cost(const TableSettings& settings) const override {
    return {2 + (1.5 * alpha_),
            tables_for(shape_.s, settings.coordinate_tables) + std::ldexp(2, plane_bits()) + 2};
  }

  double weigh(const DualWord& word) const override {
    double product = 1;
    for (const auto& coordinate : word) {
      Word rest = coordinate.second;
      for (int count = 0; count < alpha_ && rest != 0; ++count) {
        product *= weight(highest_bit(rest));
        rest ^= bit(highest_bit(rest));
      }
    }
    return product;
  }

  BySize evaluate(const Rows& rows, const Sizes& sizes, const Crew& crew) const override {
    const WAlphaOptions options{{crew.threads, [&crew] { crew.monitor->check(); }}};
    const DigitalNet net = net_of(rows, sizes.m, shape_.digits);
    BySize values{};
    for (int size = sizes.first_size; size <= sizes.m; ++size) {
      crew.monitor->check();
      values[size] = w_alpha(net.prefix(size), alpha_, options);
    }
    return values;
  }

 private:
  /// The weight of all words of one coordinate that have row `needed`, unless that is -1.
  double weight_of_words(int needed) const {
    // Entry k is for the rows so far, if the last k digits of a word bring their factors.
    std::vector<double> sums(alpha_ + 1, 1);
    for (int j = 0; j < shape_.digits; ++j) {
      for (int k = alpha_; k >= 0; --k) {
        sums[k] = (j == needed ? 0 : sums[k]) + (k == 0 ? sums[0] : weight(j) * sums[k - 1]);
      }
    }
    return sums[alpha_];
  }

  int alpha_;
  Shape shape_;
  double log2_total_ = 0;
  std::array<double, 65> shares_{};
};

/// A coordinate's rows join from the first to the last, in a block of alpha + 1 planes. Plane k has
/// the weights that the words would have if their last k digits brought factors. A row's place in
/// that order matters, so to score it, the later rows join anew.
template <class Real>
class AlphaTermTables final : public CoordinateTables<Real> {
  using Base = CoordinateTables<Real>;
  using Base::crew, Base::place, Base::sizes, Base::sweep, Base::unit, Base::values;

 public:
  AlphaTermTables(const AlphaTerm& term, const TableSettings& settings)
      : Base(term, settings, TableScale<Real>::unit(term.log2_total())),
        alpha_(term.alpha()),
        earlier_(settings.sizes.m + term.plane_bits()),
        work_(settings.sizes.m + term.plane_bits()),
        prefixes_(settings.sizes.count() > 1 ? settings.sizes.m : 0),
        scores_{plane(work_, alpha_), prefixes_.data(), settings.sizes} {}

  void add_coordinate(Real* to, const Real* from, int /*i*/, const Matrix& matrix,
                      int present) override {
    start(work_, from);
    crew().copy(to, finish(matrix, 0, present, 1), sizes().m);
  }

 protected:
  void begin_scoring(const Real* others, int i) override {
    rest_ = sums_at_zero(others, sizes());
    start(work_, others);
    at_start_ = sums_at_zero(finish((*sweep().rows)[i], 0, sweep().present[i], 1), sizes());
    start(earlier_, others);
  }

  void prepare_row() override {
    const auto [i, j] = place();
    const Matrix& matrix = (*sweep().rows)[i];
    if (j > 0) join(earlier_, matrix[j - 1], AlphaTerm::weight(j - 1), 1, 0);
    // Every word takes the row, and so moves up a plane. The row's factor is left out, so plane 0,
    // to which it brings none, is too low by that much.
    for (int k = 0; k <= alpha_; ++k) {
      crew().copy(plane(work_, k), plane(earlier_, std::max(k - 1, 0)), sizes().m);
    }
    finish(matrix, j + 1, sweep().present[i], 1 / AlphaTerm::weight(j));
    fold_prefixes(scores_, sizes(), crew());
    // The exact value would take as long again, and it only scales the scores.
    for (int size = sizes().first_size; size <= sizes().m; ++size) {
      const double own = AlphaTerm::weight(j) * scores_(size)[matrix[j] & low_bits(size)];
      values()[size] = std::max(at_start_[size], rest_[size] + own);
    }
  }

  void score_row(Real* scores, double factor, int size) override {
    factor *= AlphaTerm::weight(place().j) / values()[size];
    if (this->is_tiny(factor)) return;
    crew().scale_add(scores, std::min<double>(factor, std::numeric_limits<Real>::max()),
                     scores_(size), scores, size);
  }

 private:
  Real* plane(const Table<Real>& block, int k) const {
    return &block[static_cast<Word>(k) << sizes().m];
  }

  /// The top plane is the result, so it alone lacks the empty word.
  void start(const Table<Real>& block, const Real* from) {
    for (int k = 0; k <= alpha_; ++k) {
      crew().copy(plane(block, k), from, sizes().m);
      if (k < alpha_) plane(block, k)[0] += unit();
    }
  }

  /// Joins the rows from `first` to `last` - 1 to the working block, and returns its top plane.
  const Real* finish(const Matrix& matrix, int first, int last, double boost) {
    for (int j = first; j < last; ++j) {
      // A word rises by at most one plane with each row that is left.
      join(work_, matrix[j], AlphaTerm::weight(j), boost, alpha_ - (last - 1 - j));
    }
    return plane(work_, alpha_);
  }

  /// Joins a row to the planes from `lowest` on. Plane 0 counts `boost` times.
  void join(const Table<Real>& block, Word row, double weight, double boost, int lowest) {
    const int m = sizes().m;
    for (int top = alpha_; top >= std::max(lowest, 1); top -= max_planes) {
      const int bottom = std::max({top - max_planes + 1, lowest, 1});
      const int count = top - bottom + 1;
      Real* planes = plane(block, bottom);
      PlanePass<Real> pass{planes, planes, plane(block, bottom - 1), m, row, count, count, {}};
      std::fill_n(pass.factors.begin(), count, static_cast<Real>(weight));
      if (bottom == 1) pass.factors[0] *= static_cast<Real>(boost);
      crew().pass(m, [&](Part part) { real_kernels<Real>(m).add_to_planes(pass, part); });
    }
    if (lowest > 0) return;
    free_row_[0].row = row;
    add_rows(block.data(), block.data(), m, free_row_, Real{0}, crew());
  }

  int alpha_;
  // The rows before the current one.
  Table<Real> earlier_;
  Table<Real> work_;
  Table<Real> prefixes_;
  SizedTables<Real> scores_;
  std::vector<WeightedRow> free_row_{{0, 1}};
  BySize rest_{};
  BySize at_start_{};
};

}  // namespace wafom::detail
