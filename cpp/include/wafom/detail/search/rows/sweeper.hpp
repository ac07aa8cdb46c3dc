// Sweeps: giving each row in turn the best value, or a good random one.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <wafom/detail/objective/growing.hpp>
#include <wafom/detail/search/rows/choice.hpp>
#include <wafom/detail/search/rows/completion.hpp>
#include <wafom/detail/search/rows/light_rows.hpp>
#include <wafom/detail/search/rows/low_scores.hpp>
#include <wafom/detail/search/rows/row_scores.hpp>
#include <wafom/detail/search/rows/sweep_distances.hpp>

namespace wafom::detail {

template <class Real>
class Sweeper {
 public:
  Sweeper(const SweepPlan& plan, const Crew& crew) : plan_(&plan), crew_(crew) {
    if (plan.uncorrelated_from > 0) {
      correlations_ = std::make_unique<Correlations>(plan.goal->shape().s, plan.uncorrelated_from);
    }
  }

  /// One sweep of the leading rows. `temperature` is relative to the net's objective.
  void sweep(Rows& rows, double temperature, Random random) {
    begin(rows);
    shuffle_order(random);
    visit(rows, temperature, random);
  }

  /// Completes a net whose leading rows are annealed, and frees the tables. `is_greedy` says that
  /// they have had greedy sweeps only, and need no other.
  void complete(Rows& rows, Random random, bool is_greedy = false) {
    begin(rows);
    if (plan_->appends) return append(rows, random, is_greedy);
    if (plan_->keyword_weights == nullptr) {
      Completion completion(*plan_, sweep_);
      list_coordinates();
      const Scores<Real>* scores = visit(rows, 0, random);
      while (scores != nullptr && completion.deepen(tables().scores.stakes())) {
        scores = visit(rows, 0, random);
      }
      completion.fill(rows, written(scores), correlations_.get(), random, *crew_.monitor);
      tables_.reset();
      return;
    }
    for (const int least : plan_->completing_depths) {
      for (int& depth : sweep_.depth) depth = std::max(depth, least);
      shuffle_order(random);
      visit(rows, 0, random);
    }
    tables_.reset();
    append_light_rows<Real>(rows, sweep_.present, *plan_, random, crew_);
  }

 private:
  struct Tables {
    Tables(const SweepPlan& plan, const TableSettings& settings, const Correlations* correlations,
           bool grows)
        : scores(grows ? RowScores<Real>(*plan.goal, settings, first_leads(plan),
                                         growing_tables<Real>(plan.goal->terms(), settings))
                       : RowScores<Real>(*plan.goal, settings, first_leads(plan))),
          filter(plan.constraints, correlations) {
      if (plan.is_bounded()) distances.emplace(plan.constraints, settings);
    }

    static bool first_leads(const SweepPlan& plan) {
      return plan.keyword_weights != nullptr || plan.goal->powers() == std::vector<double>{1};
    }

    RowScores<Real> scores;
    RowFilter filter;
    std::optional<SweepDistances> distances;
    LowScores<Real> low_scores;
  };

  Tables& tables() {
    return tables_ ? *tables_
                   : tables_.emplace(*plan_, plan_->table_settings(crew_), correlations_.get(),
                                     appending_);
  }

  /// Completes a net with growing tables, in sweeps that visit the new rows only.
  void append(Rows& rows, Random& random, bool is_greedy) {
    list_coordinates();
    if (!is_greedy) visit(rows, 0, random);
    tables_.reset();
    appending_ = true;
    Completion completion(*plan_, sweep_);
    // This visits no row, but gives the terms their values.
    const Scores<Real>* scores = visit(rows, 0, random);
    while (!sweep_.order.empty() && completion.deepen(tables().scores.stakes())) {
      scores = visit(rows, 0, random);
    }
    completion.fill(rows, written(scores), correlations_.get(), random, *crew_.monitor);
    tables_.reset();
    appending_ = false;
  }

  void begin(const Rows& rows) {
    sweep_.rows = &rows;
    sweep_.depth = sweep_.present = plan_->depth;
    for (int i = 0; !plan_->constraints.fixed.empty() && i < static_cast<int>(rows.size()); ++i) {
      if (plan_->constraints.is_fixed(i)) sweep_.present[i] = plan_->goal->shape().digits;
    }
    for (int i = 0; correlations_ && i < static_cast<int>(rows.size()); ++i) {
      correlations_->set(i, rows[i], sweep_.present[i]);
    }
  }

  void list_coordinates() {
    sweep_.order.clear();
    for (int i = 0; i < static_cast<int>(sweep_.depth.size()); ++i) {
      if (sweep_.depth[i] > 0) sweep_.order.push_back(i);
    }
  }

  void shuffle_order(Random& random) {
    list_coordinates();
    auto& order = sweep_.order;
    for (std::size_t k = order.size(); k > 1; --k) std::swap(order[k - 1], order[random() % k]);
  }

  /// Returns the scores of the last row, or null if there was none.
  const Scores<Real>* visit(Rows& rows, double temperature, Random& random) {
    if (sweep_.order.empty()) return nullptr;
    auto& [row_scores, filter, distances, low_scores] = tables();
    row_scores.begin_sweep(sweep_);
    if (distances) distances->begin_sweep(sweep_);
    // Such stakes in all coordinates together would raise the objective by about a hundredth.
    const double negligible = appending_ ? 0.005 * plan_->heat / plan_->goal->shape().s : 0;
    const Scores<Real>* scores = nullptr;
    for (const int i : sweep_.order) {
      crew_.monitor->check();
      filter.begin_coordinate(distances ? distances->next() : nullptr, crew_);
      row_scores.begin_coordinate(i);
      if (correlations_) correlations_->remove(i);
      for (int j = appending_ ? sweep_.present[i] : 0; j < sweep_.depth[i]; ++j) {
        sweep_.present[i] = std::max(sweep_.present[i], j + 1);
        filter.begin_row(rows[i], j, sweep_.present[i]);
        scores = &row_scores.score({i, j}, negligible);
        rows[i][j] = choose(*scores, rows[i][j], temperature, Random(random()));
      }
      if (correlations_) correlations_->set(i, rows[i], sweep_.present[i]);
    }
    return scores;
  }

  Word choose(const Scores<Real>& scores, Word current, double temperature, const Random& random) {
    const int m = plan_->constraints.m;
    DeferredTable<Real>* deferred = scores.deferred;
    double noise = 0;
    if (temperature != 0) {
      // Without the first limit, the lightest rows would be all noise, and slow to draw.
      const Real own = deferred != nullptr ? (*deferred)[current] : scores.tables(m)[current];
      noise = std::min(0.4 * own, temperature * scores.level[m] / scores.slope);
    }
    const RowFilter& filter = tables().filter;
    if (deferred != nullptr && appending_)
      return tables().low_scores.choose(*deferred, current, filter, crew_);
    return deferred != nullptr
               ? choose_value(*deferred, current, filter, noise, random, crew_)
               : choose_value(scores.tables(m), m, current, filter, noise, random, crew_);
  }

  /// The table of some scores, or null for none.
  const Real* written(const Scores<Real>* scores) const {
    if (scores == nullptr) return nullptr;
    return scores->deferred != nullptr ? scores->deferred->written(crew_)
                                       : scores->tables(plan_->constraints.m);
  }

  const SweepPlan* plan_;
  Crew crew_;
  Sweep sweep_{};
  bool appending_ = false;
  std::unique_ptr<Correlations> correlations_;
  std::optional<Tables> tables_;
};

}  // namespace wafom::detail
