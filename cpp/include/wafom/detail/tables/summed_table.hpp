// A table summed over the span of more and more rows.
#pragma once

#include <algorithm>
#include <vector>

#include <wafom/detail/tables/crew.hpp>

namespace wafom::detail {

/// Each independent row halves the table, so all the steps together cost about one pass. A
/// dependent row only doubles its values.
template <class Real>
class SummedTable {
 public:
  SummedTable(int m, const Crew& crew) : m_(m), crew_(crew), sums_(m + 1), terms_(m + 1) {}

  /// The table to start from. Fill it, then truncate(0).
  Real* base() const { return &sums_[bit(m_)]; }

  int size() const { return static_cast<int>(steps_.size()) - 1; }
  void truncate(int size) { steps_.resize(std::min(size, this->size()) + 1); }

  /// Returns the weight of the sets that this row, and any of those before it, complete to zero.
  Real push(Word row, double weight) {
    const int m = steps_.back().table.m;
    const double copies = steps_.back().table.copies;
    row &= m == 0 ? 0 : low_bits(m_);
    for (auto step = steps_.begin(); row != 0 && step != steps_.end(); ++step) {
      if (step->row != 0) row = coset_index(row, step->row);
    }
    const auto factor = static_cast<Real>(weight * copies);
    if (row != 0) {
      crew_.pass(m, [&](Part part) {
        real_kernels<Real>(highest_bit(row))
            .fold_sum(&sums_[bit(m - 1)], &sums_[bit(m)], m, row, part);
      });
    }
    steps_.push_back({row, factor, row != 0 ? Level{m - 1, copies} : Level{m, 2 * copies}});
    return rounded(factor * sums_[bit(m) + row]);
  }

  /// A table of the weight of all sets whose last row is one of those from `first` on. With
  /// `own_weight`, it also holds the sets of the rows before `first`.
  const Real* spread(int first, double own_weight) {
    crew_.fill(&terms_[bit(steps_.back().table.m)], steps_.back().table.m, Real{0});
    for (int k = size(); k >= 0; --k) {
      const int m = steps_[k].table.m;
      const double copies = steps_[k].table.copies;
      Real* terms = &terms_[bit(m)];
      const Real* sums = &sums_[bit(m)];
      if (k < size()) {
        const Word row = steps_[k + 1].row;
        const Real factor = k >= first ? steps_[k + 1].factor : 0;
        if (row != 0) {
          crew_.pass(m, [&](Part part) {
            real_kernels<Real>(highest_bit(row))
                .unfold(terms, sums, &terms_[bit(m - 1)], m, row, factor, part);
          });
        } else {
          crew_.scale_add(terms, factor, sums, terms, m);
        }
      }
      if (k == first && own_weight != 0)
        crew_.scale_add(terms, own_weight * copies, sums, terms, m);
    }
    return &terms_[bit(m_)];
  }

 private:
  /// The sums so far are `copies` times the stored table of 2^m entries.
  struct Level {
    int m;
    double copies;
  };

  struct Step {
    Word row;  // 0 if it depends on those before it.
    Real factor;
    Level table;
  };

  int m_;
  Crew crew_;
  // A table of 2^k entries lies at offset 2^k.
  Table<Real> sums_;
  Table<Real> terms_;
  std::vector<Step> steps_{{0, 0, {m_, 1}}};
};

}  // namespace wafom::detail
