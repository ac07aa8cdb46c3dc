// Sweeps: giving each row in turn the best value, or a good random one.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include <wafom/detail/objective/projection_scores.hpp>
#include <wafom/detail/objective/rough_scores.hpp>
#include <wafom/detail/search/rows/light_rows.hpp>
#include <wafom/detail/search/rows/row_scores.hpp>
#include <wafom/detail/search/rows/sweep_plan.hpp>
#include <wafom/detail/tables/leave_one_out.hpp>

namespace wafom::detail {

template <class Real>
class Sweeper {
 public:
  Sweeper(const SweepPlan& plan, const Crew& crew) : plan_(&plan), crew_(crew) {}

  /// One sweep of the leading rows. `temperature` is relative to the net's WAFOM.
  void sweep(Rows& rows, double temperature, Random random) {
    std::vector<int> present = plan_->depth;
    sweep(rows, present, plan_->depth, temperature, random);
  }

  /// Completes a net whose leading rows are annealed, and frees the tables.
  void complete(Rows& rows, Random random) {
    std::vector<int> present = plan_->depth;
    std::vector<int> deeper = present;
    for (const int least : plan_->completing_depths()) {
      for (int& depth : deeper) depth = std::max(depth, least);
      sweep(rows, present, deeper, 0, random);
    }
    tables_.reset();
    append_light_rows<Real>(rows, present, *plan_, random, crew_);
  }

 private:
  struct Tables {
    Tables(const SweepPlan& plan, const Crew& crew)
        : weights(plan.constraints.m, plan.weight_tables()),
          distances(plan.constraints.m, plan.coordinate_tables()),
          variances(plan.constraints.m, plan.coordinate_tables()),
          projected(plan.constraints.m, plan.coordinate_tables()),
          filter(plan.constraints),
          scores(plan.constraints, TableScale<Real>::unit(*plan.weights), crew) {
      if (plan.is_bounded()) closed.emplace(plan.constraints.m);
      if (plan.rough > 0) rough.emplace(plan.weights->s(), plan.constraints, crew);
      if (plan.projections > 0) {
        projections.emplace(plan.constraints, plan.coordinate_tables(), crew);
      }
    }

    LeaveOneOut<Real> weights;
    LeaveOneOut<std::uint8_t> distances;
    LeaveOneOut<Real> variances;
    LeaveOneOut<Real> projected;
    RowFilter filter;
    RowScores<Real> scores;
    std::optional<Table<std::uint8_t>> closed;
    std::optional<RoughScores<Real>> rough;
    std::optional<ProjectionScores<Real>> projections;
  };

  /// Visits the first depth[i] rows of each coordinate. Those past present[i] join in their turn.
  void sweep(Rows& rows, std::vector<int>& present, const std::vector<int>& depth,
             double temperature, Random& random) {
    const Weights& weights = *plan_->weights;
    const int m = plan_->constraints.m;
    Tables& tables = tables_ ? *tables_ : tables_.emplace(*plan_, crew_);
    std::vector<int> order(rows.size());
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t k = order.size(); k > 1; --k) std::swap(order[k - 1], order[random() % k]);
    std::vector<Place> places;
    for (const int i : order) {
      for (int j = 0; j < depth[i]; ++j) places.push_back({i, j});
    }

    const Real unit = TableScale<Real>::unit(weights);
    std::vector<WeightedRow> batch;
    const auto add_places = [&](Real* to, const Real* from, std::size_t first, std::size_t last) {
      batch.clear();
      for (std::size_t k = first; k < last; ++k) {
        const auto [i, j] = places[k];
        if (j < present[i]) batch.push_back({rows[i][j], weights(i, j)});
      }
      add_rows(to, from, m, batch, unit, crew_);
    };
    crew_.fill(tables.weights.begin(places.size()), m, TableScale<Real>::floor);
    if (tables.closed) clear_distances(tables.distances.begin(order.size()), m, crew_);
    if (tables.rough) crew_.fill(tables.variances.begin(order.size()), m, TableScale<Real>::floor);
    if (tables.projections) {
      crew_.fill(tables.projected.begin(order.size()), m, TableScale<Real>::floor);
    }

    for (const Place place : places) {
      const int i = place.i;
      const int j = place.j;
      if (j == 0) begin_coordinate(tables, i, depth[i], rows, present, order);
      Real* scores = tables.weights.next(add_places);
      present[i] = std::max(present[i], j + 1);
      tables.filter.begin_row(rows[i], j, present[i]);
      if (tables.projections) tables.projections->begin_row(rows[i], j, present[i]);
      const WeightedRow current{rows[i][j], weights(i, j)};
      const double wafom =
          tables.scores.score(scores, current, [&](int size, Real* own, double of) {
            if (current.weight < 0x1p-90) return;
            if (tables.rough && j < size) {
              tables.rough->add_scores(own, plan_->rough * of / current.weight, size, rows[i], j,
                                       present[i]);
            }
            if (tables.projections) {
              tables.projections->add_scores(own, plan_->projections * of / current.weight, size);
            }
          });
      // Without the second limit, the lightest rows would be all noise, and slow to draw.
      const double noise = temperature == 0 ? 0
                                            : std::min(0.4 * scores[current.row],
                                                       temperature * wafom / current.weight);
      rows[i][j] =
          tables.scores.choose(scores, current.row, tables.filter, noise, Random(random()));
    }
  }

  /// Brings the tables of all other coordinates up to date.
  void begin_coordinate(Tables& tables, int i, int depth, const Rows& rows,
                        const std::vector<int>& present, const std::vector<int>& order) const {
    crew_.monitor->check();
    const auto each = [&order](const auto& add) {
      return [&order, add](auto* to, const auto* from, std::size_t first, std::size_t last) {
        for (std::size_t k = first; k < last; ++k, from = to) add(to, from, order[k]);
      };
    };
    const std::uint8_t* distances = nullptr;
    if (tables.closed) {
      std::uint8_t* closed = tables.closed->data();
      const int light = std::max(1, plan_->constraints.most_strength() - 1);
      distances =
          tables.distances.next(each([&](std::uint8_t* to, const std::uint8_t* from, int k) {
            for (int j = 0; j < std::min(present[k], light); ++j) {
              add_distance_row(to, from, closed, plan_->constraints.m, rows[k][j], j, crew_);
            }
          }));
    }
    tables.filter.begin_coordinate(distances);
    if (tables.rough) {
      RoughScores<Real>& rough = *tables.rough;
      const Real* others = tables.variances.next(each([&](Real* to, const Real* from, int k) {
        rough.add_coordinate(to, from, rows[k], present[k]);
      }));
      rough.begin_coordinate(others, rows[i], present[i]);
    }
    if (tables.projections) {
      ProjectionScores<Real>& projections = *tables.projections;
      const Real* others = tables.projected.next(each([&](Real* to, const Real* from, int k) {
        projections.add_coordinate(to, from, k, rows[k], present[k]);
      }));
      projections.begin_coordinate(others, i, depth);
    }
  }

  const SweepPlan* plan_;
  Crew crew_;
  std::optional<Tables> tables_;
};

}  // namespace wafom::detail
