// The scores of all 2^m values of one row, from those of each term at each size.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <wafom/detail/objective/goal.hpp>
#include <wafom/detail/tables/scale.hpp>

namespace wafom::detail {

/// An extensible net minimises a weighted sum of the objective's logarithm over its sizes. This
/// makes the largest table the sum of the sizes' scores, each relative to its level: a tangent, so
/// lowering it lowers the sum of logarithms.
template <class Real>
void merge_sizes(const Scores<Real>& scores, const Crew& crew) {
  const SizedTables<Real>& tables = scores.tables;
  const BySize& level = scores.level;
  const int m = tables.sizes.m;
  // Each step brings the sum so far to the scale of the next size.
  for (int size = tables.sizes.first_size; size < m; ++size) {
    const double factor = (level[size + 1] / tables.sizes.weight(size + 1)) /
                          (level[size] / tables.sizes.weight(size));
    for (Real* half : {tables(size + 1), tables(size + 1) + bit(size)}) {
      crew.scale_add(half, factor, tables(size), half, size);
    }
  }
}

/// The tables of all terms of a goal.
template <class Real>
class RowScores {
 public:
  /// With `first_leads`, the goal must be the first term times powers of the others. If that term
  /// can lend its scores, the others are added to them.
  RowScores(const Goal& goal, const TableSettings& settings, bool first_leads)
      : RowScores(goal, settings, first_leads, goal.tables<Real>(settings)) {}

  /// The same with other tables for the goal's terms.
  RowScores(const Goal& goal, const TableSettings& settings, bool first_leads,
            std::vector<std::unique_ptr<TermTables<Real>>> terms)
      : goal_(&goal),
        sizes_(settings.sizes),
        crew_(settings.crew),
        powers_(goal.powers()),
        terms_(std::move(terms)) {
    if (first_leads) lent_ = terms_[0]->lend_scores();
    if (lent_ != nullptr && terms_.size() == 1 && sizes_.count() == 1) terms_[0]->allow_deferring();
    if (lent_ != nullptr) return;
    own_.emplace_back(sizes_.m);
    own_.emplace_back(sizes_.count() > 1 ? sizes_.m : 0);
    sum_ = {{own_[0].data(), own_[1].data(), sizes_}, {}, 1};
    sum_.level.fill(std::ldexp(1, TableScale<Real>::top - 40));
  }

  void begin_sweep(const Sweep& sweep) {
    for (const auto& term : terms_) term->begin_sweep(sweep);
  }

  void begin_coordinate(int i) {
    for (const auto& term : terms_) term->begin_coordinate(i);
  }

  /// The next row's scores are in the largest table of the result, unless that is deferred. Growing
  /// tables may leave out the terms whose stake in the row is below `negligible`.
  const Scores<Real>& score(Place place, double negligible = 0) {
    list_heeded(place, negligible);
    for (const std::size_t t : heeded_) terms_[t]->begin_row(place);
    Scores<Real>& scores = lent_ != nullptr ? *lent_ : sum_;
    if (lent_ != nullptr && terms_.size() > 1) make_room(scores);
    for (int size = sizes_.first_size; size <= sizes_.m; ++size) {
      if (lent_ == nullptr) {
        crew_.fill(scores.tables(size), size, Real{0});
        goal_->elasticities([&](std::size_t t) { return terms_[t]->value(size); }, powers_);
      }
      for (const std::size_t t : heeded_) {
        if (t == 0 && lent_ != nullptr) continue;
        terms_[t]->add_scores(scores.tables(size), powers_[t] * scores.level[size] / scores.slope,
                              size);
      }
    }
    merge_sizes(scores, crew_);
    return scores;
  }

  /// For each term, what a random value of a row adds to the objective's logarithm, over the row's
  /// share of the term.
  std::vector<double> stakes() const {
    std::vector<double> stakes;
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      const double mean = std::exp2(goal_->terms()[t]->log2_total() - sizes_.m);
      stakes.push_back(std::min(powers_[t] * mean / terms_[t]->value(sizes_.m), 0x1p1000));
    }
    return stakes;
  }

 private:
  /// The term with most at stake is always heeded, so that no row keeps a value unseen.
  void list_heeded(Place place, double negligible) {
    if (negligible == 0 && heeded_.size() == terms_.size()) return;
    std::vector<double> own = negligible > 0 ? stakes() : std::vector<double>(terms_.size());
    for (std::size_t t = 0; t < own.size(); ++t)
      own[t] *= goal_->terms()[t]->open_share(place, sizes_.m);
    const double least = std::min(negligible, *std::max_element(own.begin(), own.end()));
    heeded_.clear();
    for (std::size_t t = 0; t < own.size(); ++t) {
      if (own[t] >= least) heeded_.push_back(t);
    }
  }

  /// A row that is light in the first term may be heavy in another, whose scores would overflow.
  /// Scaling by a power of two changes no choice.
  void make_room(Scores<Real>& scores) const {
    const double level = *std::max_element(scores.level.begin(), scores.level.end());
    const double least_slope = std::ldexp(level, -TableScale<Real>::top - 10);
    if (scores.slope >= least_slope) return;
    const double exact =
        scores.slope > 0 ? std::ldexp(1, std::ilogb(scores.slope) - std::ilogb(least_slope)) : 0;
    const double factor = std::max(exact, TableScale<Real>::least_factor);
    scores.slope = factor == exact ? scores.slope / factor : least_slope;
    for (int size = sizes_.first_size; size <= sizes_.m; ++size) {
      Real* table = scores.tables(size);
      crew_.slices(size, [&](Word first, Word count) {
        for (Word r = first; r < first + count; ++r) table[r] *= static_cast<Real>(factor);
      });
    }
  }

  const Goal* goal_;
  Sizes sizes_;
  Crew crew_;
  std::vector<double> powers_;
  std::vector<std::unique_ptr<TermTables<Real>>> terms_;
  std::vector<std::size_t> heeded_;
  Scores<Real>* lent_ = nullptr;
  std::vector<Table<Real>> own_;
  Scores<Real> sum_{};
};

}  // namespace wafom::detail
