// A figure of merit for smooth integrands of low effective dimension, and its score for each row.
//
// WAFOM is ruled by dual words that use many coordinates, so a search is free to leave words on two
// or three that are far heavier than chance would make them. They rule the error of a function in
// which few variables interact. So the projection variance of a net is its squared RMS WAFOM at
// delta = 0, in which a word counts less by the importance of each coordinate that it uses.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include <wafom/detail/search/constraints.hpp>
#include <wafom/detail/search/rows/row_scores.hpp>
#include <wafom/detail/tables/leave_one_out.hpp>
#include <wafom/detail/tables/weight_table.hpp>

namespace wafom::detail {

/// People put their important variables first, as Sobol' points have taught them to.
inline double projection_importance(std::size_t i) { return 0.01 / static_cast<double>(i + 1); }

/// The rows of a coordinate that count. Deeper ones weigh too little.
inline int projection_depth(int m, int digits) { return std::min({digits, m + 12, 40}); }

/// The projection variance, through a sweep. Its tables hold nonempty sets of rows.
template <class Real>
class ProjectionScores {
 public:
  using Matrix = std::array<Word, 64>;

  ProjectionScores(const Constraints& constraints, std::size_t max_tables, const Crew& crew)
      : first_size_(constraints.first_size),
        m_(constraints.m),
        crew_(crew),
        own_rows_(m_, max_tables),
        spare_(m_) {}

  /// Makes `to` the table `from` with the first `present` rows of coordinate i.
  void add_coordinate(Real* to, const Real* from, int i, const Matrix& matrix, int present) {
    add_own_rows(spare_.data(), from, matrix, 0, present);
    crew_.scale_add(to, -projection_importance(i), from, from, m_);
    crew_.scale_add(to, projection_importance(i), spare_.data(), to, m_);
  }

  /// `others` is the table of the other coordinates. The first `depth` rows will take their turn.
  void begin_coordinate(const Real* others, int i, int depth) {
    importance_ = projection_importance(i);
    for (int size = first_size_; size <= m_; ++size) {
      double sum = 0;
      for (Word r = 0; r < bit(m_); r += bit(size)) sum += others[r];
      rest_[size] = rounded((1 - importance_) * sum) + unit * negligible(size);
    }
    crew_.copy(own_rows_.begin(depth), others, m_);
  }

  /// Goes on to row j, which is one of the first `present`.
  void begin_row(const Matrix& matrix, int j, int present) {
    table_ = own_rows_.next([&](Real* to, const Real* from, std::size_t first, std::size_t last) {
      add_own_rows(to, from, matrix, static_cast<int>(first),
                   std::min(static_cast<int>(last), present));
    });
    fold_prefixes([this](int size) { return of_size(size); }, first_size_, m_, crew_);
    row_weight_ = importance_ * weight(j);
    for (int size = first_size_; size <= m_; ++size) {
      Real* scores = of_size(size);
      variance_[size] = rest_[size] + rounded(importance_ * scores[0]);
      scores[0] += unit;
      variance_[size] += rounded(row_weight_ * scores[matrix[j] & low_bits(size)]);
    }
  }

  /// The prefix's variance when the row began, plus what is negligible.
  double variance(int size) const { return variance_[size] / unit; }

  /// Adds to `scores` the share of the prefix's variance that each value of the row would bring,
  /// times `factor`.
  void add_scores(Real* scores, double factor, int size) const {
    const double most = std::numeric_limits<Real>::max();
    crew_.scale_add(scores, std::min(factor * (row_weight_ / variance_[size]), most), of_size(size),
                    scores, size);
  }

  /// A variance not worth lowering. It keeps a net whose rows are mostly absent from having none.
  static double negligible(int size) { return std::ldexp(1, -std::min(9 * size / 2, 90)); }

 private:
  static constexpr Real unit = TableScale<Real>::variance_unit;

  static double weight(int j) { return std::ldexp(1, -2 * (j + 1)); }
  Real* of_size(int size) const { return size == m_ ? table_ : &spare_[bit(size)]; }

  void add_own_rows(Real* to, const Real* from, const Matrix& matrix, int first, int last) {
    batch_.clear();
    for (int j = first; j < std::min(last, projection_depth(m_, 64)); ++j) {
      batch_.push_back({matrix[j], weight(j)});
    }
    add_rows(to, from, m_, batch_, unit, crew_);
  }

  int first_size_;
  int m_;
  Crew crew_;
  LeaveOneOut<Real> own_rows_;
  // While a row has its turn, this holds the prefixes' tables, that of 2^k entries at offset 2^k.
  Table<Real> spare_;
  Real* table_ = nullptr;
  std::vector<WeightedRow> batch_;
  double importance_ = 0;
  double row_weight_ = 0;
  std::array<double, 64> rest_{};
  std::array<double, 64> variance_{};
};

/// The sum over the sizes of a net of their weight times the log of their projection variance.
inline double log_projection_variance(const Rows& rows, int digits, const Constraints& constraints,
                                      const Crew& crew) {
  const int depth = projection_depth(constraints.m, digits);
  ProjectionScores<float> projections(constraints, 2, crew);
  const Table<float> table(constraints.m);
  crew.fill(table.data(), constraints.m, TableScale<float>::floor);
  for (int i = 1; i < static_cast<int>(rows.size()); ++i) {
    projections.add_coordinate(table.data(), table.data(), i, rows[i], depth);
  }
  projections.begin_coordinate(table.data(), 0, depth);
  projections.begin_row(rows[0], 0, depth);
  double sum = 0;
  for (int size = constraints.first_size; size <= constraints.m; ++size) {
    sum += size_weight(size, constraints.m) * std::log(projections.variance(size));
  }
  return sum;
}

}  // namespace wafom::detail
