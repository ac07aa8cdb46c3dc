// Choosing the rows that a plan for keywords leaves out of its sweeps.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <wafom/detail/search/rows/choice.hpp>
#include <wafom/detail/search/rows/low_scores.hpp>
#include <wafom/detail/search/rows/row_scores.hpp>
#include <wafom/detail/search/rows/sweep_plan.hpp>

namespace wafom::detail {

/// Adds the rows past present[i], none of which t depends on, heaviest first. Each gets its best
/// value until any value would do, and then the best of a few.
template <class Real>
void append_light_rows(Rows& rows, const std::vector<int>& present, const SweepPlan& plan,
                       Random random, const Crew& crew) {
  const Weights& weights = *plan.keyword_weights;
  const int m = plan.constraints.m;
  const Real unit = TableScale<Real>::unit(weights.log2_total());
  std::vector<WeightedRow> heavy;
  std::vector<Place> places;
  for (int j = 0; j < weights.digits(); ++j) {
    for (int i = 0; i < weights.s(); ++i) {
      if (j < present[i]) {
        heavy.push_back({rows[i][j], weights(i, j)});
      } else {
        places.push_back({i, j});
      }
    }
  }
  std::stable_sort(places.begin(), places.end(),
                   [&](Place a, Place b) { return weights(a.i, a.j) > weights(b.i, b.j); });
  const Table<Real> table(m);
  const Table<Real> spare(m);
  crew.fill(table.data(), m, TableScale<Real>::floor);
  add_rows(table.data(), table.data(), m, heavy, unit, crew);
  RowFilter filter(plan.constraints);
  const Table<Real> prefixes(plan.constraints.count() > 1 ? m : 0);
  const double mean_score = std::ldexp(1, TableScale<Real>::top - m);
  const bool defers = plan.constraints.count() == 1 && DeferredTable<Real>::pays(m);
  DeferredTable<Real> so_far;
  so_far.reset(table.data(), table.data(), m);
  LowScores<Real> low_scores;
  auto place = places.begin();
  for (; place != places.end(); ++place) {
    const auto [i, j] = *place;
    if (weights(i, j) * mean_score * weights.s() <= 0x1p-6 * so_far[0]) break;
    crew.monitor->check();
    filter.begin_row(rows[i], j, j + 1);
    Word& row = rows[i][j];
    if (defers) {
      if (so_far.deferred() == DeferredTable<Real>::max_rows) so_far.written(crew);
      DeferredTable<Real> scores = so_far.with_room(spare.data());
      scores.add_at(0, unit);
      row = low_scores.choose(scores, row, filter, crew);
      so_far.add({{row, weights(i, j)}}, unit);
    } else {
      crew.copy(spare.data(), table.data(), m);
      const SizedTables<Real> tables{spare.data(), prefixes.data(), plan.constraints.sizes()};
      merge_sizes(weight_scores(tables, {0, 0}, unit, crew), crew);
      row = choose_value(spare.data(), m, row, filter, 0, random, crew);
      add_rows(table.data(), table.data(), m, {{row, weights(i, j)}}, unit, crew);
    }
  }
  const Real* scores = so_far.written(crew);
  for (; place != places.end(); ++place) {
    crew.monitor->check();
    filter.begin_row(rows[place->i], place->j, place->j + 1);
    rows[place->i][place->j] = best_of_few(scores, filter, random);
  }
}

}  // namespace wafom::detail
