// A second figure of merit, for integrands that are not smooth, and its score for each row.
//
// WAFOM rates a dual word by all its digits, so it hardly minds one with many digits in two
// coordinates. A jump or a singularity does: its Walsh coefficients depend on the last digit of
// each coordinate alone. So the rough variance of a net is the sum over its nonzero dual words of
// the product, over the coordinates that they use, of importance * 4^-(last digit).
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include <wafom/detail/search/constraints.hpp>
#include <wafom/detail/search/rows/row_scores.hpp>
#include <wafom/detail/tables/crew.hpp>

namespace wafom::detail {

/// Each further coordinate in a dual word makes it count this much less, so that the projections
/// onto few coordinates matter most.
inline double rough_importance(int s) { return 2.0 / s; }

/// A table summed over the span of more and more independent rows, each of which halves it.
template <class Real>
class SummedTable {
 public:
  SummedTable(int m, const Crew& crew) : m_(m), crew_(crew), sums_(m + 1), terms_(m + 1) {}

  /// The table to start from. Fill it, then truncate(0).
  Real* base() const { return &sums_[bit(m_)]; }

  int size() const { return static_cast<int>(rows_.size()); }
  void truncate(int size) { rows_.resize(std::min(size, this->size())); }

  /// Returns the weight of the sets that this row, and any of those before it, complete to zero.
  Real push(Word row, Real weight) {
    row &= low_bits(m_);
    for (const auto& earlier : rows_) row = coset_index(row, earlier.row);
    const int m = m_ - size();
    real_kernels<Real>(highest_bit(row)).fold_sum(&sums_[bit(m - 1)], &sums_[bit(m)], m, row);
    rows_.push_back({row, weight});
    return rounded(weight * sums_[bit(m) + row]);
  }

  /// A table of the weight of all sets whose last row is one of those from `first` on. With
  /// `own_weight`, it also holds the sets of the rows before `first`.
  const Real* spread(int first, Real own_weight) {
    crew_.fill(&terms_[bit(m_ - size())], m_ - size(), Real{0});
    for (int k = size(); k >= 0; --k) {
      const int m = m_ - k;
      Real* terms = &terms_[bit(m)];
      if (k < size()) {
        const auto [row, weight] = rows_[k];
        real_kernels<Real>(highest_bit(row))
            .unfold(terms, &sums_[bit(m)], &terms_[bit(m - 1)], m, row, k >= first ? weight : 0);
      }
      if (k == first && own_weight != 0) {
        crew_.scale_add(terms, own_weight, &sums_[bit(m)], terms, m);
      }
    }
    return &terms_[bit(m_)];
  }

 private:
  struct Step {
    Word row;
    Real weight;
  };

  int m_;
  Crew crew_;
  // A table of 2^k entries lies at offset 2^k.
  Table<Real> sums_;
  Table<Real> terms_;
  std::vector<Step> rows_;
};

/// The rough variance of regular nets. Its tables hold nonempty sets of rows, as weight tables do.
template <class Real>
class RoughScores {
 public:
  using Matrix = std::array<Word, 64>;

  RoughScores(int s, const Constraints& constraints, const Crew& crew)
      : first_size_(constraints.first_size),
        m_(constraints.m),
        crew_(crew),
        importance_(rough_importance(s)) {
    for (int size = m_; size >= first_size_; --size) summed_.emplace_back(size, crew);
    // Random rows, but for no dual word of weight up to the size: about the least that can be.
    std::array<double, 128> mass{1};
    for (int i = 0; i < s; ++i) {
      double tail = 0;
      for (double& term : mass) {
        const double before = term;
        term += rounded(importance_ * tail);
        tail = (tail / 2) + (before / 4);
      }
    }
    double heavier = 0;
    for (int w = 127; w > 0; --w) {
      heavier += mass[w];
      if (w <= 64) ideal_[w - 1] = std::ldexp(heavier, 1 - w) * unit;
    }
  }

  /// Makes `to` the table `from` with the first `present` rows of one more coordinate.
  void add_coordinate(Real* to, const Real* from, const Matrix& matrix, int present) {
    SummedTable<Real>& summed = summed_[0];
    crew_.copy(summed.base(), from, m_);
    summed.base()[0] += unit;
    summed.truncate(0);
    for (int j = 0; j < std::min(present, m_); ++j) summed.push(matrix[j], weight(j));
    crew_.scale_add(to, 1, summed.spread(0, 0), from, m_);
  }

  /// `others` is the table of the other coordinates.
  void begin_coordinate(const Real* others, const Matrix& matrix, int present) {
    crew_.copy(summed_[0].base(), others, m_);
    fold_prefixes([this](int size) { return of_size(size).base(); }, first_size_, m_, crew_);
    for (int size = first_size_; size <= m_; ++size) {
      SummedTable<Real>& summed = of_size(size);
      variance_[size] = ideal_[size] + summed.base()[0];
      summed.base()[0] += unit;
      summed.truncate(0);
      for (int j = 0; j < std::min(present, size); ++j) {
        variance_[size] += summed.push(matrix[j], weight(j));
      }
      summed.truncate(0);
    }
  }

  /// The net's variance when the coordinate began, plus the ideal, which stands in for absent rows.
  double variance(int size) const { return variance_[size]; }

  /// Adds to `scores` the share of the prefix's variance that each value of row j < size would
  /// bring, times `factor`.
  void add_scores(Real* scores, double factor, int size, const Matrix& matrix, int j, int present) {
    SummedTable<Real>& summed = of_size(size);
    summed.truncate(std::max(j - 1, 0));
    for (int l = summed.size(); l < std::min(present, size); ++l) {
      if (l != j) summed.push(matrix[l], weight(l));
    }
    crew_.scale_add(scores, factor / variance_[size], summed.spread(j, weight(j)), scores, size);
  }

 private:
  static constexpr Real unit = TableScale<Real>::variance_unit;

  Real weight(int j) const { return static_cast<Real>(std::ldexp(importance_, -2 * (j + 1))); }
  SummedTable<Real>& of_size(int size) { return summed_[m_ - size]; }

  int first_size_;
  int m_;
  Crew crew_;
  double importance_;
  std::vector<SummedTable<Real>> summed_;
  std::array<double, 64> ideal_{};
  std::array<double, 64> variance_{};
};

/// The sum over the sizes of a regular net of their weight times the log of their rough variance.
inline double log_rough_variance(const Rows& rows, int digits, const Constraints& constraints,
                                 const Crew& crew) {
  const int s = static_cast<int>(rows.size());
  RoughScores<float> rough(s, constraints, crew);
  const Table<float> table(constraints.m);
  crew.fill(table.data(), constraints.m, TableScale<float>::floor);
  for (int i = 1; i < s; ++i) rough.add_coordinate(table.data(), table.data(), rows[i], digits);
  rough.begin_coordinate(table.data(), rows[0], digits);
  double sum = 0;
  for (int size = constraints.first_size; size <= constraints.m; ++size) {
    sum += size_weight(size, constraints.m) * std::log(rough.variance(size));
  }
  return sum;
}

}  // namespace wafom::detail
