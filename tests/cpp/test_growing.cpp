// Appending rows to a net, against the tables and the choices that serve any sweep.
#include <algorithm>
#include <cmath>
#include <vector>

#include <wafom/detail/objective/goal.hpp>
#include <wafom/detail/objective/growing.hpp>
#include <wafom/detail/search/rows/low_scores.hpp>

#include "check.hpp"

namespace {

using namespace wafom::detail;
using List = std::vector<double>;

Rows drawn_rows(int s, int m, Random& random) {
  Rows rows(s);
  for (auto& matrix : rows) {
    for (Word& row : matrix) row = random() & low_bits(m);
  }
  return rows;
}

/// What each value of the current row would add to a term.
template <class Real>
List additions(TermTables<Real>& tables, int size) {
  const double level = std::ldexp(1, TableScale<Real>::top - 40);
  std::vector<Real> scores(bit(size));
  tables.add_scores(scores.data(), level, size);
  List added(scores.begin(), scores.end());
  for (double& amount : added) amount *= tables.value(size) / level;
  return added;
}

/// Grows three coordinates beside a fixed one. One of them has no rows at first, and another gains
/// none in the second sweep.
template <class Real>
void check_growth(const Formula& formula, const Sizes& sizes, double tolerance) {
  Monitor monitor;
  Random random(1);
  const Goal goal(formula, {4, 6});
  const TableSettings settings{sizes, 4, 4, {1}, {1, &monitor}};
  CHECK(can_grow(goal.terms()));
  const auto all_growing = growing_tables<Real>(goal.terms(), settings);
  TermTables<Real>& growing = *all_growing[0];
  const auto plain = goal.terms()[0]->tables(Real{}, settings);
  Rows rows = drawn_rows(4, sizes.m, random);
  Sweep sweep{&rows, {3, 6, 0, 1}, {}, {0, 3, 2}};
  for (const std::vector<int>& depth : {std::vector{5, 0, 2, 2}, {5, 0, 3, 5}, {6, 0, 6, 6}}) {
    sweep.depth = depth;
    growing.begin_sweep(sweep);
    plain->begin_sweep(sweep);
    for (const int i : sweep.order) {
      growing.begin_coordinate(i);
      plain->begin_coordinate(i);
      for (int j = 0; j < depth[i]; ++j) {
        const bool is_new = j >= sweep.present[i];
        sweep.present[i] = std::max(sweep.present[i], j + 1);
        plain->begin_row({i, j});
        if (!is_new) continue;
        growing.begin_row({i, j});
        for (int size = sizes.first_size; size <= sizes.m; ++size) {
          const List expected = additions(*plain, size);
          const List found = additions(growing, size);
          for (Word r = 0; r < bit(size); ++r) {
            CHECK(std::abs(found[r] - expected[r]) <= (tolerance * expected[r]) + 1e-30);
          }
          // P_alpha's values lag behind the rows of the current coordinate.
          if (formula.kind == "p_alpha") continue;
          const double whole = growing.value(size) + found[rows[i][j] & low_bits(size)];
          CHECK(check::close(whole, plain->value(size), tolerance));
        }
        rows[i][j] = random() & low_bits(sizes.m);
      }
    }
  }
}

}  // namespace

TEST(growing_tables_score_a_new_row_as_the_others_do) {
  const List scale{9, 2, 0.5, 3};
  for (const Formula& formula : {
           Formula{"wafom", {{"delta", 0.5}, {"rms", 0.0}}, {}},
           {"wafom", {{"delta", -2.0}, {"rms", 1.0}}, {}},
           {"smooth", {{"gamma", 1.0}, {"scale", scale}}, {}},
           {"smooth", {{"gamma", List{0.1, 0.5, 1, 0.01}}, {"scale", scale}}, {}},
           {"p_alpha", {{"alpha", 2.5}, {"gamma", List{0.7, 0.3, 2, 0.01}}}, {}},
       }) {
    for (const Sizes& sizes : {Sizes{6, 6}, {7, 2}}) {
      check_growth<double>(formula, sizes, 1e-12);
      check_growth<float>(formula, sizes, 1e-4);
    }
  }
}

TEST(terms_with_orders_cannot_grow) {
  const Formula formula{"p_alpha", {{"alpha", 2.0}, {"gamma", 1.0}, {"orders", List{1, 2}}}, {}};
  CHECK(!can_grow(Goal(formula, {3, 4}).terms()));
}

TEST(deferred_growing_tables_have_the_bits_of_written_ones) {
  Monitor monitor;
  Random random(2);
  constexpr int m = 20;
  const Goal goal({"wafom", {{"delta", 0.0}, {"rms", 0.0}}, {}}, {2, 64});
  const TableSettings settings{{m, m}, 4, 4, {}, {1, &monitor}};
  const auto deferred = growing_tables<float>(goal.terms(), settings);
  const auto written = growing_tables<float>(goal.terms(), settings);
  const Scores<float>* scores = deferred[0]->lend_scores();
  Rows rows = drawn_rows(2, m, random);
  Sweep sweep{&rows, {14, 12}, {14, 26}, {0, 1}};
  deferred[0]->begin_sweep(sweep);
  written[0]->begin_sweep(sweep);
  for (int j = 12; j < 26; ++j) {
    sweep.present[1] = j + 1;
    deferred[0]->begin_row({1, j});
    written[0]->begin_row({1, j});
    CHECK(deferred[0]->value(m) == written[0]->value(m));
    if (j % 4 != 1) continue;
    std::vector<float> expected(bit(m));
    written[0]->add_scores(expected.data(), scores->level[m] / scores->slope, m);
    CHECK(std::equal(expected.begin(), expected.end(), scores->deferred->written(settings.crew)));
  }
}

TEST(the_low_scores_give_the_choice_that_the_whole_table_gives) {
  Monitor monitor;
  const Crew crew{1, &monitor};
  constexpr int m = 17;
  Constraints constraints;
  constraints.m = constraints.first_size = m;
  RowFilter filter(constraints);
  // With three kinds of score, the lowest are all tied, and no list can settle the choice.
  for (const Word kinds : {Word{3}, Word{100}, bit(20)}) {
    Random random(kinds);
    std::vector<float> stored(bit(m));
    for (float& score : stored) score = static_cast<float>(1 + (random() % kinds));
    DeferredTable<float> table;
    table.reset(stored.data(), stored.data(), m);
    LowScores<float> low;
    Matrix matrix = drawn_rows(1, m, random)[0];
    // Regularity refuses more and more values, and some rows are heavy enough to outdate the list.
    for (int j = 0; j < 20; ++j) {
      filter.begin_row(matrix, j, j + 1);
      const Word expected = choose_value(table, matrix[j], filter, 0, random, crew);
      matrix[j] = low.choose(table, matrix[j], filter, crew);
      CHECK(matrix[j] == expected);
      if (table.deferred() == DeferredTable<float>::max_rows) table.written(crew);
      table.add({{matrix[j], j % 5 == 4 ? 0.5 : 1e-5}}, 1e6F);
    }
  }
}

int main() { return check::run(); }
