// Choosing the rows that annealing leaves out.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <wafom/detail/search/rows/row_scores.hpp>
#include <wafom/detail/search/rows/sweep_plan.hpp>

namespace wafom::detail {

/// Row j of coordinate i, both from 0.
struct Place {
  int i;
  int j;
};

/// Adds the rows past present[i], none of which t depends on, heaviest first. Each gets its best
/// value until any value would do, and then the best of a few.
template <class Real>
void append_light_rows(Rows& rows, const std::vector<int>& present, const SweepPlan& plan,
                       Random random, const Crew& crew) {
  const Weights& weights = *plan.weights;
  const int m = plan.constraints.m;
  const Real unit = TableScale<Real>::unit(weights);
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
  RowScores<Real> scores(plan.constraints, unit, crew);
  const double mean_score = std::ldexp(1, TableScale<Real>::top - m);
  for (const auto [i, j] : places) {
    crew.monitor->check();
    filter.begin_row(rows[i], j, j + 1);
    Word best = 0;
    if (weights(i, j) * mean_score * weights.s() > 0x1p-6 * table[0]) {
      add_rows(spare.data(), table.data(), m, {}, unit, crew);
      scores.score(spare.data(), {0, 0}, [](int, Real*, double) {});
      best = scores.choose(spare.data(), rows[i][j], filter, 0, random);
      add_rows(table.data(), table.data(), m, {{best, weights(i, j)}}, unit, crew);
    } else {
      for (int k = 0; k < 8; ++k) {
        const Word value = filter.random_value(random);
        if (best == 0 || (value != 0 && table[value] < table[best])) best = value;
      }
    }
    rows[i][j] = best;
  }
}

}  // namespace wafom::detail
