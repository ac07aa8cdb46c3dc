// One coordinate whose weight in a word depends on its last digit alone.
#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include <wafom/detail/objective/term.hpp>
#include <wafom/detail/tables/summed_table.hpp>

namespace wafom::detail {

/// Entry j is the coordinate's weight in a word whose last row there is row j.
using LastDigitWeights = std::array<double, 64>;

/// The tables given to it hold nonempty words, and `empty` is the stored weight of the empty one.
template <class Real>
class LastDigitRows {
 public:
  LastDigitRows(const Sizes& sizes, const Crew& crew) : sizes_(sizes), crew_(crew) {
    for (int size = sizes.m; size >= sizes.first_size; --size) summed_.emplace_back(size, crew);
  }

  /// The table of the words of `from`, each joined to the coordinate in every way.
  const Real* joined(const Real* from, Real empty, const LastDigitWeights& weights,
                     const Matrix& matrix, int present) {
    SummedTable<Real>& summed = summed_[0];
    crew_.copy(summed.base(), from, sizes_.m);
    summed.base()[0] += empty;
    summed.truncate(0);
    for (int j = 0; j < present; ++j) summed.push(matrix[j], weights[j]);
    return summed.spread(0, 0);
  }

  /// Prepares to score the rows. Adds to `values` the weight of the dual words that use the
  /// coordinate, and with `all` that of the others too. Rows past a prefix's size are left out.
  void begin(const Real* others, Real empty, const LastDigitWeights& weights, const Matrix& matrix,
             int present, bool all, BySize& values) {
    weights_ = weights;
    crew_.copy(summed_[0].base(), others, sizes_.m);
    fold_prefixes([this](int size) { return of_size(size).base(); }, sizes_, crew_);
    for (int size = sizes_.first_size; size <= sizes_.m; ++size) {
      SummedTable<Real>& summed = of_size(size);
      if (all) values[size] += summed.base()[0];
      summed.base()[0] += empty;
      summed.truncate(0);
      for (int j = 0; j < std::min(present, size); ++j) {
        values[size] += summed.push(matrix[j], weights[j]);
      }
      summed.truncate(0);
    }
  }

  /// Adds `factor` times the weight of the dual words that each value of row j would be in. Rows
  /// take their turns from the top down.
  void add_scores(Real* scores, double factor, int size, const Matrix& matrix, int j, int present) {
    if (j >= size) return;
    SummedTable<Real>& summed = of_size(size);
    summed.truncate(std::max(j - 1, 0));
    for (int l = summed.size(); l < std::min(present, size); ++l) {
      if (l != j) summed.push(matrix[l], weights_[l]);
    }
    factor = std::min<double>(factor, std::numeric_limits<Real>::max());
    crew_.scale_add(scores, factor, summed.spread(j, weights_[j]), scores, size);
  }

  /// The table of the words whose last row is one of those from `first` to `last` - 1. It may
  /// follow `begin`, and the turns of any rows before `last`.
  const Real* ending_in(const Matrix& matrix, int first, int last) {
    SummedTable<Real>& summed = summed_[0];
    for (int l = summed.size(); l < last; ++l) summed.push(matrix[l], weights_[l]);
    return summed.spread(first, 0);
  }

 private:
  SummedTable<Real>& of_size(int size) { return summed_[sizes_.m - size]; }

  Sizes sizes_;
  Crew crew_;
  std::vector<SummedTable<Real>> summed_;
  LastDigitWeights weights_{};
};

}  // namespace wafom::detail
