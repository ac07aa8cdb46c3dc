// Completing a net for any objective: greedy sweeps, each of more rows than the last, until random
// values would do for the rest.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numeric>
#include <vector>

#include <wafom/detail/search/rows/choice.hpp>
#include <wafom/detail/search/rows/row_queue.hpp>
#include <wafom/detail/search/rows/sweep_plan.hpp>

namespace wafom::detail {

class Completion {
 public:
  Completion(const SweepPlan& plan, Sweep& sweep)
      : plan_(&plan),
        sweep_(&sweep),
        visits_left_(plan.row_limit > 0 ? static_cast<double>(plan.row_limit)
                                        : std::numeric_limits<double>::infinity()) {}

  /// Adds rows to the sweep that has just ended, and tells whether there were any worth a visit.
  /// `stakes` are those of RowScores.
  bool deepen(std::vector<double> stakes) {
    // A high stake is the mean of a few very bad values, which `fill` avoids. Its power 3/4 is
    // still above what the best of a few costs; with the power 0.6, nets begin to suffer.
    for (double& stake : stakes) {
      if (plan_->appends && stake > 1) stake /= std::sqrt(std::sqrt(stake));
    }
    const Constraints& constraints = plan_->constraints;
    const auto& terms = plan_->goal->terms();
    const int digits = plan_->goal->shape().digits;
    const auto stake = [&](Place place) {
      double sum = 0;
      for (std::size_t t = 0; t < terms.size(); ++t) {
        sum += rounded(stakes[t] * terms[t]->open_share(place, constraints.m));
      }
      return std::min(
          sum, 1e6 + std::log2(1 + sum));  // Keeps the order, and the queue's total accurate.
    };
    const double before = rows();
    visits_left_ -= before;
    // Light rows gain by following heavy ones, which matters less the more there are. Short steps
    // keep to that order, and cost little where one term is only appended to.
    const double step = plan_->appends && terms.size() == 1 ? 1.1 : 1.5;
    const double growth = before < 400 ? step : 4;
    const double most =
        growth * (1 + growth) * before > visits_left_ ? visits_left_ : growth * before;
    RowQueue queue(sweep_->depth, digits, stake, [&](int i) { return constraints.is_fixed(i); });
    // Random values for all the rows left would raise the objective by about a hundredth, or by a
    // few where there are so many that even the best values would be little better.
    const double little = (before < 400 ? 0.005 : 0.03) * plan_->heat;
    if (queue.front() > little) {
      for (auto count = static_cast<std::int64_t>(before);
           static_cast<double>(count) < most && queue.front() > little / 4; ++count) {
        const auto [i, j] = queue.pop();
        include(i, j + 1);
      }
    }
    if (rows() > before) return true;
    // Every row on which t depends must have its turn.
    for (int i = 0; i < plan_->goal->shape().s; ++i) {
      if (!constraints.is_fixed(i)) include(i, std::min(digits, constraints.most_strength()));
    }
    return rows() > before;
  }

  /// Gives the rows that no sweep has visited random allowed values. The first few of a coordinate
  /// avoid those with high `scores`, which are of any light row, if there are any.
  template <class Real>
  void fill(Rows& rows, const Real* scores, Correlations* correlations, Random& random,
            Monitor& monitor) const {
    RowFilter filter(plan_->constraints, correlations);
    const int careful = plan_->appends ? 8 : 4;
    const int digits = plan_->goal->shape().digits;
    for (int i = 0; i < static_cast<int>(rows.size()); ++i) {
      if (i % 64 == 0) monitor.check();
      const int present = sweep_->present[i];
      if (correlations != nullptr) correlations->remove(i);
      for (int j = present; j < digits; ++j) {
        filter.begin_row(rows[i], j, j + 1);
        const bool cares = scores != nullptr && j < present + careful;
        rows[i][j] = cares ? best_of_few(scores, filter, random) : filter.random_value(random);
      }
      if (correlations != nullptr) correlations->set(i, rows[i], digits);
    }
  }

 private:
  double rows() const { return std::accumulate(sweep_->depth.begin(), sweep_->depth.end(), 0.0); }

  /// Makes the sweep visit at least `depth` rows of coordinate i.
  void include(int i, int depth) {
    if (sweep_->depth[i] == 0 && depth > 0) sweep_->order.push_back(i);
    sweep_->depth[i] = std::max(sweep_->depth[i], depth);
  }

  const SweepPlan* plan_;
  Sweep* sweep_;
  double visits_left_;
};

}  // namespace wafom::detail
