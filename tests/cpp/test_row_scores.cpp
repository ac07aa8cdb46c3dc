// The parts of a sweep, against brute force on tiny nets.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <wafom/detail/objective/projection_scores.hpp>
#include <wafom/detail/objective/rough_scores.hpp>
#include <wafom/detail/search/rows/row_filter.hpp>
#include <wafom/detail/search/rows/row_scores.hpp>
#include <wafom/detail/search/rows/sweep_plan.hpp>
#include <wafom/detail/tables/leave_one_out.hpp>

#include "check.hpp"
#include "definitions.hpp"

namespace {

using namespace wafom::detail;

Constraints sizes(int first_size, int m) {
  Constraints constraints;
  constraints.first_size = first_size;
  constraints.m = m;
  return constraints;
}

Rows regular_rows(int s, int digits, const Constraints& constraints, Word seed) {
  Random random(seed);
  Rows rows(s);
  for (auto& matrix : rows) {
    for (int j = 0; j < digits; ++j) matrix[j] = random() & low_bits(constraints.m);
  }
  make_regular(rows, digits, constraints, random);
  return rows;
}

Rows replaced(Rows rows, int i, int j, Word value) {
  rows[i][j] = value;
  return rows;
}

struct ScoreCase {
  int s, first_size, m, digits;
  double delta;
  bool rms;
  std::size_t tables;
};

/// Visits the rows as a sweep does, and gives each its best value. WAFOM with any value of a row
/// must be what its score says, to a relative `tolerance`. Returns the final weight of the dual.
template <class Real>
double check_scores(const ScoreCase& c, double tolerance) {
  Monitor monitor;
  const Crew crew{1, &monitor};
  const Constraints constraints = sizes(c.first_size, c.m);
  const std::vector<double> delta(c.s, c.delta);
  const Weights weights(delta, c.digits, c.rms);
  const Real unit = TableScale<Real>::unit(weights);
  Rows rows = regular_rows(c.s, c.digits, constraints, 1);
  LeaveOneOut<Real> tables(c.m, c.tables);
  RowScores<Real> scorer(constraints, unit, crew);
  const auto add = [&](Real* to, const Real* from, std::size_t first, std::size_t last) {
    std::vector<WeightedRow> batch;
    for (auto k = static_cast<int>(first); k < static_cast<int>(last); ++k) {
      batch.push_back({rows[k / c.digits][k % c.digits], weights(k / c.digits, k % c.digits)});
    }
    add_rows(to, from, c.m, batch, unit, crew);
  };
  const auto value_of = [&](const Rows& of, int size) {
    return slow::dual_weight(of, size, c.digits, delta, c.rms);
  };
  crew.fill(tables.begin(rows.size() * c.digits), c.m, TableScale<Real>::floor);
  for (int k = 0; k < c.s * c.digits; ++k) {
    const int i = k / c.digits;
    const int j = k % c.digits;
    Real* scores = tables.next(add);
    const double wafom = scorer.score(scores, {rows[i][j], weights(i, j)}, [](auto...) {}) / unit;
    CHECK(check::close(wafom, value_of(rows, c.m), tolerance));
    const auto best = static_cast<Word>(std::min_element(scores, scores + bit(c.m)) - scores);

    // The scores are the tangent of the weighted sum of log WAFOM, less what the row cannot change.
    std::vector<Word> values{best, 0, rows[i][j], static_cast<Word>(k * 37) % bit(c.m)};
    for (Word value = 1; c.m <= 5 && k % 3 == 0 && value < bit(c.m); ++value) {
      values.push_back(value);
    }
    std::vector<double> expected(values.size());
    double fixed = 0;
    for (int size = c.first_size; size <= c.m; ++size) {
      const double scale = size_weight(size, c.m) * wafom / value_of(rows, size);
      // A row that is independent of all others is in no dual word.
      Rows without = rows;
      without[i][j] = bit(size);
      for (int other = 0; other < c.s * c.digits; ++other) {
        if (other != k) without[other / c.digits][other % c.digits] &= low_bits(size);
      }
      fixed += scale * value_of(without, size + 1);
      for (std::size_t v = 0; v < values.size(); ++v) {
        expected[v] += scale * value_of(replaced(rows, i, j, values[v]), size);
      }
    }
    for (std::size_t v = 0; v < values.size(); ++v) {
      CHECK(
          check::close(fixed + (weights(i, j) * scores[values[v]] / unit), expected[v], tolerance));
    }
    rows[i][j] = best;
  }
  return value_of(rows, c.m);
}

/// The sum over the nonzero dual words of the product, over the coordinates that they use, of
/// importance * 4^-(last digit). Coordinate 0 has m rows, and the others `depth`.
double rough_variance(const Rows& rows, int m, int depth) {
  std::vector<double> words(bit(m));
  words[0] = 1;
  for (const auto& matrix : rows) {
    const auto before = words;
    for (Word digits = 1; digits < bit(&matrix == rows.data() ? m : depth); ++digits) {
      const double weight = std::ldexp(rough_importance(static_cast<int>(rows.size())),
                                       -2 * (highest_bit(digits) + 1));
      const Word sum = combine(matrix.data(), digits) & low_bits(m);
      for (Word r = 0; r < bit(m); ++r) words[r ^ sum] += weight * before[r];
    }
  }
  return words[0] - 1;
}

/// The sum over the nonzero dual words of the product of 4^-digit over their digits, and of the
/// importance of the coordinates that they use.
double projection_variance(const Rows& rows, int m, int digits) {
  std::vector<double> words(bit(m));  // Without the zero word, which would swamp the others.
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto before = words;
    for (Word used = 1; used < bit(digits); ++used) {
      double weight = projection_importance(i);
      for (int j = 0; j < digits; ++j) weight *= (used >> j & 1) != 0 ? std::pow(4, -j - 1) : 1;
      const Word sum = combine(rows[i].data(), used) & low_bits(m);
      words[sum] += weight;
      for (Word r = 0; r < bit(m); ++r) words[r ^ sum] += weight * before[r];
    }
  }
  return words[0];
}

/// Visits the rows of each coordinate, and gives each a random allowed value. Returns how many
/// values were allowed and how many refused. `meets(rows)` is the constraint by brute force.
template <class Meets>
std::array<int, 2> check_filter(Rows rows, int digits, const Constraints& c, const Meets& meets) {
  Monitor monitor;
  const Crew crew{1, &monitor};
  const Table<std::uint8_t> others(c.m);
  const Table<std::uint8_t> closed(c.m);
  RowFilter filter(c);
  Random random(3);
  std::array<int, 2> counts{};
  CHECK(meets(rows));
  for (int i = 0; i < static_cast<int>(rows.size()); ++i) {
    clear_distances(others.data(), c.m, crew);
    for (int other = 0; other < static_cast<int>(rows.size()); ++other) {
      for (int j = 0; other != i && j < c.m; ++j) {
        add_distance_row(others.data(), others.data(), closed.data(), c.m, rows[other][j], j, crew);
      }
    }
    filter.begin_coordinate(c.most_strength() > 0 ? others.data() : nullptr);
    for (int j = 0; j < digits; ++j) {
      filter.begin_row(rows[i], j, digits);
      std::vector<Word> allowed{rows[i][j]};
      // Past the tiniest nets, a sample of the values must do.
      for (Word value = random() % (c.m > 5 ? 13 : 1); value < bit(c.m);
           value += c.m > 5 ? 13 : 1) {
        const bool expected = c.scrambles_only ? slow::is_scrambled_row(rows[i], j, value)
                                               : meets(replaced(rows, i, j, value));
        CHECK((filter.breach(value) == 0) == expected);
        if (expected) allowed.push_back(value);
        ++counts[expected ? 0 : 1];
      }
      rows[i][j] = allowed[random() % allowed.size()];
    }
  }
  CHECK(meets(rows));
  return counts;
}

}  // namespace

TEST(each_table_holds_all_items_but_one_as_they_then_are) {
  for (const std::size_t max_tables : {2, 3, 4, 32}) {
    LeaveOneOut<Word> tables(0, max_tables);
    for (const std::size_t count : {1, 2, 3, 17, 100}) {
      Random random(count);
      std::vector<Word> items(count);
      Word total = 0;
      for (Word& item : items) total += item = random();
      std::vector<const Word*> used;
      *tables.begin(count) = 0;
      for (Word& item : items) {
        Word* sum =
            tables.next([&](Word* to, const Word* from, std::size_t first, std::size_t last) {
              if (std::find(used.begin(), used.end(), to) == used.end()) used.push_back(to);
              *to = *from;
              for (std::size_t k = first; k < last; ++k) *to += items[k];
            });
        CHECK(*sum == total - item);
        total = *sum + (item = random());
        *sum = random();
      }
      CHECK(used.size() <= max_tables);
    }
  }
}

TEST(one_pass_scores_every_value_of_a_row) {
  for (const ScoreCase& c : {ScoreCase{3, 4, 4, 5, 0.5, false, 32},
                             {2, 5, 5, 6, 0, true, 32},
                             {2, 0, 0, 3, 0, false, 32},
                             {3, 7, 7, 5, 1, false, 3}}) {
    check_scores<double>(c, 1e-13);
    check_scores<float>(c, 1e-5);
  }
}

TEST(one_pass_scores_every_size_of_an_extensible_net) {
  for (const ScoreCase& c : {ScoreCase{2, 0, 4, 5, 0, false, 32}, {2, 3, 7, 7, 1, true, 4}}) {
    check_scores<double>(c, 1e-13);
    check_scores<float>(c, 1e-5);
  }
}

TEST(leaving_a_row_out_is_accurate_where_wafom_is_tiny) {
  for (const std::size_t tables : {2, 32}) {
    CHECK(check_scores<double>({1, 8, 8, 12, 0, true, tables}, 1e-13) < 0x1p-50);
    CHECK(check_scores<double>({2, 7, 7, 7, 8, true, tables}, 1e-13) < 0x1p-50);
  }
  // Floats serve as long as the plan says so.
  const ScoreCase c{1, 8, 8, 12, 0, true, 7};
  CHECK(SweepPlan(Weights({c.delta}, c.digits, c.rms), sizes(8, 8), 0, 0).in_floats);
  check_scores<float>(c, 1e-5);
  CHECK(!SweepPlan(Weights({8.0}, c.digits, c.rms), sizes(8, 8), 0, 0).in_floats);
}

TEST(leaving_a_row_out_is_accurate_where_a_weight_is_near_or_above_one) {
  for (const double delta : {-1 + 1e-9, -1.0, -4.5}) {
    check_scores<double>({2, 6, 6, 7, delta, false, 2}, 1e-13);
    check_scores<float>({2, 6, 6, 7, delta, false, 32}, 1e-5);
  }
}

TEST(one_pass_scores_the_rough_variance) {
  Monitor monitor;
  const Crew crew{1, &monitor};
  for (const auto& [s, first_size, m] : {std::array{3, 4, 4}, {2, 2, 4}, {2, 6, 6}}) {
    const Constraints constraints = sizes(first_size, m);
    Rows rows = regular_rows(s, m, constraints, 2);
    RoughScores<double> rough(s, constraints, crew);
    std::vector<double> others(bit(m));
    for (int i = 1; i < s; ++i) rough.add_coordinate(others.data(), others.data(), rows[i], m);
    rough.begin_coordinate(others.data(), rows[0], m);
    for (int j = 0; j < m; ++j) {
      for (int size = std::max(first_size, j + 1); size <= m; ++size) {
        std::vector<double> scores(bit(size));
        rough.add_scores(scores.data(), rough.variance(size) / TableScale<double>::variance_unit,
                         size, rows[0], j, m);
        const double rest = rough_variance(rows, size, m) - scores[rows[0][j] & low_bits(size)];
        for (Word value = 0; value < bit(size); value += size > 4 ? 7 : 1) {
          const double expected = rough_variance(replaced(rows, 0, j, value), size, m);
          CHECK(check::close(rest + scores[value], expected, 1e-9));
        }
      }
      rows[0][j] ^= j > 0 ? rows[0][j - 1] : 0;
    }
  }
}

TEST(nets_differ_in_rough_variance_as_they_do_by_its_definition) {
  Monitor monitor;
  const Constraints constraints = sizes(5, 5);
  const auto offset = [&](Word seed) {
    const Rows rows = regular_rows(3, 5, constraints, seed);
    const double logarithm = log_rough_variance(rows, 5, constraints, {1, &monitor});
    return (std::exp(logarithm) / TableScale<float>::variance_unit) - rough_variance(rows, 5, 5);
  };
  for (Word seed = 1; seed < 5; ++seed) CHECK(check::close(offset(seed), offset(0), 1e-4));
}

TEST(one_pass_scores_the_projection_variance) {
  Monitor monitor;
  const Crew crew{1, &monitor};
  constexpr int digits = 6;
  for (const auto& [s, first_size, m] : {std::array{3, 4, 4}, {2, 0, 3}, {3, 5, 7}}) {
    const Constraints constraints = sizes(first_size, m);
    Rows rows = regular_rows(s, digits, constraints, 2);
    ProjectionScores<double> projections(constraints, 2, crew);
    std::vector<double> others(bit(m));
    for (int i = 0; i < s; ++i) {
      if (i != 1) projections.add_coordinate(others.data(), others.data(), i, rows[i], digits);
    }
    projections.begin_coordinate(others.data(), 1, digits);
    for (int j = 0; j < digits; ++j) {
      projections.begin_row(rows[1], j, digits);
      for (int size = first_size; size <= m; ++size) {
        const double now = projection_variance(rows, size, digits);
        CHECK(check::close(projections.variance(size),
                           now + ProjectionScores<double>::negligible(size), 1e-12));
        std::vector<double> scores(bit(size));
        projections.add_scores(scores.data(), projections.variance(size), size);
        const double rest = now - scores[rows[1][j] & low_bits(size)];
        for (Word value = 0; value < bit(size); value += size > 4 ? 7 : 1) {
          const double expected = projection_variance(replaced(rows, 1, j, value), size, digits);
          CHECK(check::close(rest + scores[value], expected, 1e-7));
        }
      }
      rows[1][j] ^= rows[0][j];
    }
    double expected = 0;
    for (int size = first_size; size <= m; ++size) {
      expected += size_weight(size, m) * std::log(projection_variance(rows, size, digits) +
                                                  ProjectionScores<double>::negligible(size));
    }
    CHECK(check::close(log_projection_variance(rows, digits, constraints, crew), expected, 1e-5));
  }
}

TEST(the_allowed_rows_are_those_that_keep_the_constraints) {
  for (const auto& [s, first_size, m, digits] :
       {std::array{2, 4, 4, 6}, {3, 5, 5, 5}, {3, 2, 5, 6}, {2, 0, 4, 3}, {2, 6, 7, 8}}) {
    for (const int kind : {1, 2, 3}) {
      Constraints c = sizes(first_size, m);
      c.regular = (kind & 1) != 0;
      // The best of a few, so that the bounds on t are tight.
      Rows rows = regular_rows(s, digits, c, 0);
      for (Word seed = 1; seed < 8; ++seed) {
        const Rows other = regular_rows(s, digits, c, seed);
        if (slow::t_value(other, m) < slow::t_value(rows, m)) rows = other;
      }
      for (int size = first_size; kind >= 2 && size <= m; ++size) {
        c.strength[size] = size - slow::t_value(rows, size);
      }
      const auto meets = [&c, depth = digits](const Rows& of) {
        for (int size = c.first_size; size <= c.m; ++size) {
          if (c.regular && !slow::is_regular(of, size, depth)) return false;
          if (!slow::has_strength(of, size, c.strength[size])) return false;
        }
        return true;
      };
      const auto [allowed, refused] = check_filter(rows, digits, c, meets);
      CHECK(allowed > 0 && refused > 0);
      c.scrambles_only = true;
      if (kind == 3) CHECK(check_filter(rows, digits, c, meets)[1] > 0);
    }
  }
}

TEST(a_greedy_choice_is_the_best_allowed_value_and_a_warm_one_is_a_boltzmann_draw) {
  Monitor monitor;
  const Constraints constraints = sizes(5, 5);
  const std::array<Word, 64> matrix{1, 2, 4, 8, 16};
  RowFilter filter(constraints);
  filter.begin_row(matrix, 0, 5);  // Regularity allows the odd values.
  std::vector<double> scores(32, 100);
  scores[6] = 1;
  scores[11] = 2;
  scores[29] = 3;
  const RowScores<double> chooser(constraints, 1, {1, &monitor});
  CHECK(chooser.choose(scores.data(), 1, filter, 0, Random(0)) == 11);
  CHECK(chooser.choose(scores.data(), 6, filter, 0, Random(0)) == 11);
  std::array<double, 32> counts{};
  for (Word seed = 0; seed < 4000; ++seed) {
    ++counts[chooser.choose(scores.data(), 1, filter, 1, Random(seed))];
  }
  CHECK(counts[11] + counts[29] == 4000);
  CHECK(check::close(counts[11] / counts[29], std::exp(1.0), 0.12));
}

int main() { return check::run(); }
