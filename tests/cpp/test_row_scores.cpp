// The parts of a sweep, against brute force on tiny nets.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include <wafom/detail/search/rows/choice.hpp>
#include <wafom/detail/search/rows/keyword_plan.hpp>
#include <wafom/detail/search/rows/row_scores.hpp>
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

Sweep whole_sweep(const Rows& rows, int digits) {
  const std::vector<int> depth(rows.size(), digits);
  Sweep sweep{&rows, depth, depth, depth};
  std::iota(sweep.order.begin(), sweep.order.end(), 0);
  return sweep;
}

Formula wafom_formula(double delta, bool rms) {
  return {"wafom", {{"delta", delta}, {"rms", rms ? 1.0 : 0.0}}, {}};
}

bool in_floats(double delta, int digits, int m) {
  const Goal goal(wafom_formula(delta, true), {1, digits});
  return keyword_plan(goal, Weights({delta}, digits, true), sizes(m, m), false, false).in_floats;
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
  const Real unit = TableScale<Real>::unit(weights.log2_total());
  Rows rows = regular_rows(c.s, c.digits, constraints, 1);
  const Goal goal(wafom_formula(c.delta, c.rms), {c.s, c.digits});
  RowScores<Real> scorer(goal, {constraints.sizes(), c.tables, 2, {}, crew}, true);
  const auto value_of = [&](const Rows& of, int size) {
    return slow::dual_weight(of, size, c.digits, delta, c.rms);
  };
  const Sweep sweep = whole_sweep(rows, c.digits);
  scorer.begin_sweep(sweep);
  for (int k = 0; k < c.s * c.digits; ++k) {
    const int i = k / c.digits;
    const int j = k % c.digits;
    const Scores<Real>& found = scorer.score({i, j});
    const Real* scores = found.tables(c.m);
    const double wafom = found.level[c.m] / unit;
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
      const double scale = constraints.weight(size) * wafom / value_of(rows, size);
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

/// A term in three dimensions, and its definition: what coordinate i brings to a word in which it
/// has the rows `used`, and the factor of a word on q coordinates.
struct Defined {
  Formula formula;
  std::function<double(int i, Word used)> kernel;
  std::vector<double> orders = {1, 1, 1};
  /// Whether it takes rows past the size for a constant, which is in its value.
  bool stops_at_size = false;
  /// Whether its value during a sweep may lag behind the rows.
  bool lags = false;

  double weight(const DualWord& word) const {
    double product = orders[word.size() - 1];
    for (const auto& [i, used] : word) product *= kernel(i, used);
    return product;
  }

  /// Calls visit(word) for each nonzero word of the first `depth[i]` rows that is dual at a size.
  template <class Visit>
  static void each_word(const Rows& rows, int size, std::array<int, 3> depth, const Visit& visit) {
    for (Word a = 0; a < bit(depth[0]); ++a) {
      for (Word b = 0; b < bit(depth[1]); ++b) {
        const Word sum = combine(rows[0].data(), a) ^ combine(rows[1].data(), b);
        for (Word c = a + b == 0 ? 1 : 0; c < bit(depth[2]); ++c) {
          if (((sum ^ combine(rows[2].data(), c)) & low_bits(size)) != 0) continue;
          DualWord word;
          for (const auto& part : {std::pair{0, a}, {1, b}, {2, c}}) {
            if (part.second != 0) word.push_back(part);
          }
          visit(word);
        }
      }
    }
  }

  double value(const Rows& rows, int size, std::array<int, 3> depth) const {
    double sum = 0;
    each_word(rows, size, depth, [&](const DualWord& word) { sum += weight(word); });
    return sum;
  }
};

double over_digits(Word used, double first, double ratio) {
  double product = 1;
  for (; used != 0; used &= used - 1) product *= first * std::pow(ratio, lowest_bit(used));
  return product;
}

Defined w_alpha_term(int alpha) {
  const auto kernel = [alpha](int, Word used) {
    int mu = 0;
    for (int digit = 64, ones = 0; digit >= 1; --digit) {
      if ((used >> (digit - 1) & 1) != 0 && ++ones <= alpha) mu += digit;
    }
    return std::pow(2, -mu);
  };
  return {{"w_alpha", {{"alpha", static_cast<double>(alpha)}}, {}}, kernel, {1, 1, 1}, false, true};
}

Defined digits_term(const std::vector<std::vector<double>>& table) {
  const auto kernel = [table](int i, Word used) {
    double product = 1;
    for (; used != 0; used &= used - 1) {
      const std::size_t j = lowest_bit(used);
      product *= j < table[i].size() ? table[i][j] : 0;
    }
    return product;
  };
  return {{"digits", {{"table", Numbers::table(table)}}, {}}, kernel};
}

/// Every kind of term belongs here.
std::vector<Defined> all_terms() {
  using List = std::vector<double>;
  const List own{0.7, 0, 0.2};
  const List scale{9, 2, 0.5};
  const auto p_alpha = [own](int i, Word used) {
    return own[i] * std::pow(2, -2.5 * highest_bit(used));
  };
  const auto order_dependent = [](int, Word used) { return std::pow(4, -highest_bit(used)); };
  const List h{0.01, 3, 2, 9, 40};
  Formula fitted{"fitted", {{"growth", 7.0}, {"jump", 0.0}, {"kink", 0.0}}, {}};
  for (int n = 0; n < 5; ++n) fitted.parameters[text("h", n + 1)] = List{h[n], h[n] / 2, h[n] / 3};
  const auto smooth = [h](int i, Word used) {
    const int n = __builtin_popcountll(used);
    return h[std::min(n, 5) - 1] / (i + 1) * std::pow(7, std::max(n - 5, 0)) *
           over_digits(used, 0.25, 0.25);
  };
  Formula kinked = fitted;
  kinked.parameters["jump"] = own;
  kinked.parameters["kink"] = List{0, 0, 5};
  const auto with_kinks = [smooth, own](int i, Word used) {
    const int last = highest_bit(used) + 1;
    return smooth(i, used) + (own[i] * std::pow(4, -last)) + (i == 2 ? 5 * std::pow(8, -last) : 0);
  };
  const List leads{0.001, 1, 5};
  Formula repeating = fitted;
  repeating.parameters["lead"] = leads;
  const auto with_leads = [smooth, leads](int i, Word used) {
    return smooth(i, used) * ((used & 1) != 0 ? leads[i] : 1);
  };
  return {
      {fitted, smooth},
      {repeating, with_leads},
      {kinked, with_kinks, {1, 1, 1}, true},
      {wafom_formula(0.5, false),
       [](int, Word used) { return over_digits(used, std::exp2(-1.5), 0.5); }},
      {wafom_formula(-2, true), [](int, Word used) { return over_digits(used, 4, 0.25); }},
      {{"projections", {}, {}},
       [](int i, Word used) { return 0.01 / (i + 1) * over_digits(used, 0.25, 0.25); }},
      {{"smooth", {{"gamma", List{0.1, 1, 0}}, {"scale", scale}}, {}},
       [scale](int i, Word used) {
         return List{0.1, 1, 0}[i] * over_digits(used, scale[i] * scale[i] / 16, 0.25);
       }},
      {{"rough", {}, {}},
       [](int, Word used) { return 2.0 / 3 * std::pow(4, -highest_bit(used) - 1); },
       {1, 1, 1},
       true},
      {{"p_alpha", {{"alpha", 2.5}, {"gamma", own}}, {}}, p_alpha, {1, 1, 1}, true},
      {{"p_alpha", {{"alpha", 2.5}, {"gamma", own}, {"orders", List{3}}}, {}},
       p_alpha,
       {3, 0, 0},
       true},
      {{"p_alpha", {{"alpha", 2.0}, {"gamma", 1.0}, {"orders", List{0, 2, 50, 7}}}, {}},
       order_dependent,
       {0, 2, 50},
       true},
      digits_term({{0.9, 0.3, 0.2, 0.01, 1e-4}, {2, 2, 0.5, 0, 0}, {0.1, 0.1, 0.03, 0.03, 1e-9}}),
      digits_term({{0, 1e-6, 5, 0.2}, {0, 0, 0, 0}, {0.3, 0, 0, 0.7}}),
      w_alpha_term(1),
      w_alpha_term(2),
      w_alpha_term(3),
  };
}

Formula on(const std::vector<double>& coordinates, const Formula& formula) {
  return {"on", {{"coordinates", coordinates}}, {formula}};
}

/// Sweeps a net in a shuffled order, beside fixed coordinates, while some rows join. The scores of
/// two values of a row must differ as each term's value_of(t, rows, present, size) does with them.
template <class Real, class ValueOf>
void check_goal_scores(const Goal& goal, const Sizes& range, const std::vector<int>& fixed,
                       double tolerance, const ValueOf& value_of) {
  const int s = goal.shape().s;
  const int digits = goal.shape().digits;
  Monitor monitor;
  Rows rows = regular_rows(s, digits, sizes(range.first_size, range.m), 5);
  Sweep sweep = whole_sweep(rows, digits);
  sweep.order.clear();
  for (int k = 0; k < s; ++k) {
    const int i = ((7 * k) + 2) % s;
    const bool is_fixed = std::count(fixed.begin(), fixed.end(), i) > 0;
    is_fixed ? void(sweep.depth[i] = 0) : sweep.order.push_back(i);
  }
  sweep.present[sweep.order.back()] = 1;
  const auto tables = goal.tables<Real>({range, 3, 2, fixed, {1, &monitor}});
  const double level = std::ldexp(1, TableScale<Real>::top - 40);
  Random random(6);
  int changes = 0;
  for (int round = 0; round < 2; ++round) {
    for (const auto& term : tables) term->begin_sweep(sweep);
    for (const int i : sweep.order) {
      for (const auto& term : tables) term->begin_coordinate(i);
      for (int j = 0; j < digits; ++j) {
        sweep.present[i] = std::max(sweep.present[i], j + 1);
        for (const auto& term : tables) term->begin_row({i, j});
        const Word value = random() & low_bits(range.m);
        for (std::size_t t = 0; t < tables.size(); ++t) {
          for (int size = range.first_size; size <= range.m; ++size) {
            std::vector<Real> scores(bit(size));
            tables[t]->add_scores(scores.data(), level, size);
            const double now = value_of(t, rows, sweep.present, size);
            if (now == 0 || tables[t]->value(size) < 1e-30) continue;
            const double then = value_of(t, replaced(rows, i, j, value), sweep.present, size);
            const double change =
                tables[t]->value(size) / level *
                (double{scores[value & low_bits(size)]} - scores[rows[i][j] & low_bits(size)]);
            CHECK(std::abs(now + change - then) <= tolerance * (now + then));
            changes += static_cast<int>(then != now);
          }
        }
        rows[i][j] = value;
      }
    }
  }
  CHECK(changes > 0);
}

/// Sweeps two coordinates beside a fixed one, while their last rows join. The scores of two values
/// of a row must differ as the term does with them.
template <class Real>
void check_term_scores(const Defined& defined, const Sizes& range, double tolerance) {
  constexpr int digits = 4;
  Monitor monitor;
  const auto term = read_term(defined.formula, {3, digits});
  Rows rows = regular_rows(3, digits, sizes(range.first_size, range.m), 2);
  Sweep sweep{&rows, {2, digits, 0}, {digits, 0, digits}, {2, 0}};
  const auto tables = term->tables(Real{}, {range, 3, 2, {1}, {1, &monitor}});
  tables->begin_sweep(sweep);
  const double level = std::ldexp(1, TableScale<Real>::top - 40);
  Random random(4);
  for (const int i : sweep.order) {
    tables->begin_coordinate(i);
    for (int j = 0; j < digits; ++j) {
      sweep.present[i] = std::max(sweep.present[i], j + 1);
      tables->begin_row({i, j});
      for (int size = range.first_size; size <= range.m; ++size) {
        std::array<int, 3> depth{sweep.present[0], sweep.present[1], sweep.present[2]};
        if (defined.stops_at_size && size < depth[i]) continue;
        std::vector<Real> scores(bit(size));
        tables->add_scores(scores.data(), level, size);
        const double scale = tables->value(size) / level;
        const double now = defined.value(rows, size, depth);
        if (now == 0 || tables->value(size) < 1e-30) continue;  // The scores are shares of it.
        CHECK(defined.stops_at_size || defined.lags || term->row_share({i, 0}) == 0 ||
              check::close(tables->value(size), now, tolerance));
        for (const Word value : {Word{0}, random() & low_bits(size), rows[1][0] & low_bits(size)}) {
          const double then = defined.value(replaced(rows, i, j, value), size, depth);
          const double change =
              scale * (double{scores[value]} - scores[rows[i][j] & low_bits(size)]);
          CHECK(std::abs(now + change - then) <= tolerance * (now + then));
        }
      }
      rows[i][j] = random() & low_bits(range.m);
    }
  }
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
    filter.begin_coordinate(c.most_strength() > 0 ? others.data() : nullptr, crew);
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
  CHECK(in_floats(c.delta, c.digits, c.m));
  check_scores<float>(c, 1e-5);
  CHECK(!in_floats(8, c.digits, c.m));
}

TEST(leaving_a_row_out_is_accurate_where_a_weight_is_near_or_above_one) {
  for (const double delta : {-1 + 1e-9, -1.0, -4.5}) {
    check_scores<double>({2, 6, 6, 7, delta, false, 2}, 1e-13);
    check_scores<float>({2, 6, 6, 7, delta, false, 32}, 1e-5);
  }
}

TEST(every_term_is_the_sum_over_the_dual) {
  Monitor monitor;
  for (const Defined& defined : all_terms()) {
    for (const auto& [m, digits] : {std::pair{0, 3}, {3, 5}, {6, 4}, {9, 6}}) {
      const auto term = read_term(defined.formula, {3, digits});
      Rows rows = regular_rows(3, digits, sizes(m, m), 1);
      rows[0][1] = rows[0][0];  // It need not be regular.
      const BySize values = term->evaluate(rows, {m, 0}, {1, &monitor});
      for (int size = 0; size <= m; ++size) {
        CHECK(
            check::close(values[size], defined.value(rows, size, {digits, digits, digits}), 1e-11));
      }
      CHECK(check::close(std::exp2(term->log2_total()), 1 + values[0], 1e-11));
      Defined::each_word(rows, m, {3, 3, 3}, [&](const DualWord& word) {
        CHECK(check::close(term->weigh(word), defined.weight(word), 1e-13));
      });
    }
  }
}

TEST(one_pass_scores_every_value_of_a_row_in_every_term) {
  for (const Defined& defined : all_terms()) {
    for (const Sizes& range : {Sizes{5, 5}, {4, 1}, {7, 6}}) {
      check_term_scores<double>(defined, range, 1e-12);
      if (!read_term(defined.formula, {3, 4})->needs_doubles())
        check_term_scores<float>(defined, range, 1e-4);
    }
  }
}

TEST(projections_of_every_term_are_sums_over_their_duals_and_score_every_value_of_a_row) {
  Monitor monitor;
  // They overlap, and so take turns at shared tables. The last is the projection onto 1, 4 and 2.
  const std::vector<std::array<int, 3>> seen{{0, 1, 2}, {4, 2, 0}, {3, 0, 1}, {1, 4, 2}};
  for (const Defined& defined : all_terms()) {
    const Formula& term = defined.formula;
    const Goal goal(combined("sum", {{1, on({0, 1, 2}, term)},
                                     {2, on({4, 2, 0}, term)},
                                     {3, on({3, 0, 1}, term)},
                                     {4, on({4, 0, 2, 1}, on({3, 0, 2}, term))}}),
                    {5, 3});
    const auto value_of = [&](std::size_t t, const Rows& rows, const std::vector<int>& present,
                              int size) {
      const auto [a, b, c] = seen[t];
      return defined.value({rows[a], rows[b], rows[c]}, size, {present[a], present[b], present[c]});
    };
    const Rows rows = regular_rows(5, 3, sizes(4, 4), 1);
    const std::vector<BySize> values = goal.evaluate(rows, {4, 3}, {1, &monitor});
    for (std::size_t t = 0; t < seen.size(); ++t) {
      CHECK(check::close(values[t][3], value_of(t, rows, {3, 3, 3, 3, 3}, 3), 1e-11));
    }
    CHECK(goal.terms()[1]->weigh({{0, 5}, {4, 1}}) == goal.terms()[0]->weigh({{0, 1}, {2, 5}}));
    CHECK(check::close(goal.terms()[0]->weigh({{0, 1}, {2, 5}}), defined.weight({{0, 1}, {2, 5}}),
                       1e-13));
    CHECK(goal.terms()[1]->weigh({{0, 5}, {1, 1}}) == 0);
    check_goal_scores<double>(goal, {4, 3}, {1}, 1e-12, value_of);
    if (!goal.terms()[0]->needs_doubles())
      check_goal_scores<float>(goal, {5, 5}, {}, 1e-4, value_of);
  }
}

TEST(a_large_projection_follows_the_sweep_in_tables_of_its_own) {
  const std::vector<double> forward{0, 1, 2, 3, 4, 5, 6, 7, 9};
  const std::vector<double> backward{10, 9, 8, 7, 6, 5, 4, 2, 0};
  for (const Formula& term :
       {wafom_formula(0, true), {"smooth", {{"gamma", 1.0}, {"scale", 2.0}}, {}}}) {
    const Goal goal(combined("sum", {{1, on(forward, term)}, {1, on(backward, term)}}), {11, 2});
    const auto value_of = [&](std::size_t t, const Rows& rows, const std::vector<int>& present,
                              int size) {
      // Entry r is the weight of the sets of rows that add up to r.
      std::vector<double> sets(bit(size));
      sets[0] = 1;
      for (const double coordinate : t == 0 ? forward : backward) {
        const auto i = static_cast<int>(coordinate);
        for (int j = 0; j < present[i]; ++j) {
          const std::vector<double> before = sets;
          for (Word r = 0; r < bit(size); ++r) {
            sets[r] += std::pow(4, -j - 1) * before[r ^ (rows[i][j] & low_bits(size))];
          }
        }
      }
      return sets[0] - 1;
    };
    check_goal_scores<double>(goal, {5, 4}, {4, 10}, 1e-11, value_of);
  }
}

TEST(w_alpha_is_scored_with_more_planes_than_one_pass_takes) {
  for (const int alpha : {5, 6, 7}) {
    const Defined defined = w_alpha_term(alpha);
    check_goal_scores<double>(
        Goal(defined.formula, {2, 8}), {5, 5}, {1}, 1e-14,
        [&](std::size_t, Rows rows, const std::vector<int>& present, int size) {
          rows.emplace_back();
          return defined.value(rows, size, {present[0], present[1], 0});
        });
  }
}

TEST(the_scores_of_a_combination_are_the_tangent_of_its_logarithm) {
  Monitor monitor;
  const std::vector<Defined> terms = all_terms();
  const Formula sum = combined("sum", {{1, terms[2].formula}, {300, terms[4].formula}});
  const Goal goal(combined("product", {{0.5, sum}, {2, terms[5].formula}}), {3, 4});
  const Constraints range = sizes(3, 5);
  const Rows rows = regular_rows(3, 4, range, 3);
  const Sweep sweep = whole_sweep(rows, 4);
  RowScores<double> scorer(goal, {range.sizes(), 4, 4, {}, {1, &monitor}}, false);
  scorer.begin_sweep(sweep);
  scorer.begin_coordinate(0);
  for (int j = 0; j < 4; ++j) {
    const Scores<double>& scores = scorer.score({0, j});
    for (const Word value : {0, 5, 18}) {
      double expected = 0;
      for (int size = 3; size <= 5; ++size) {
        const auto factors = [&](const Rows& of) {
          const auto term = [&](int t) { return terms[t].value(of, size, {4, 4, 4}); };
          return std::pair{term(2) + (300 * term(4)), term(5)};
        };
        const auto [a, b] = factors(rows);
        const auto [new_a, new_b] = factors(replaced(rows, 0, j, value));
        expected += range.weight(size) * ((0.5 * (new_a - a) / a) + (2 * (new_b - b) / b));
        const double logarithm = goal.log_value(goal.evaluate(rows, range, {1, &monitor}), size);
        CHECK(check::close(logarithm, (0.5 * std::log(a)) + (2 * std::log(b)), 1e-11));
      }
      const double change = scores.tables(5)[value] - scores.tables(5)[rows[0][j]];
      CHECK(std::abs((change * scores.slope / scores.level[5]) - expected) <
            1e-9 * (1 + std::abs(expected)));
    }
  }
}

TEST(elasticities_are_the_derivatives_of_the_logarithm_at_any_magnitude) {
  const Formula a{"rough", {}, {}};
  const Formula inner = combined("sum", {{1e200, a}, {3e190, a}});
  const Goal goal(combined("sum", {{2e-100, a},
                                   {5, combined("product", {{0.5, inner}, {2, a}})},
                                   {1e-20, on({0}, inner)},
                                   {7e-110, a}}),
                  {1, 4});
  const std::vector<double> values{1e100, 1e-200, 1e-190, 0.5, 1e-180, 2e-170, 1e109};
  const double root = std::sqrt(1 + 3);
  const double total = 2 + (5 * root * 0.25) + (1 + 6) + 0.7;
  const auto value_of = [&](std::size_t t) { return values[t]; };
  CHECK(check::close(goal.logarithm(value_of), std::log(total), 1e-12));
  std::vector<double> found;
  goal.elasticities(value_of, found);
  const double product = 5 * root * 0.25;
  const std::vector<double> parts{2, product / 8, 3 * product / 8, 2 * product, 1, 6, 0.7};
  for (std::size_t t = 0; t < parts.size(); ++t)
    CHECK(check::close(found[t], parts[t] / total, 1e-12));
}

TEST(the_keywords_terms_differ_from_the_objectives_by_a_constant) {
  Monitor monitor;
  const Crew crew{1, &monitor};
  const Shape shape{3, 5};
  const auto offsets = [&](Word seed) {
    const Rows rows = regular_rows(3, 5, sizes(5, 5), seed);
    const auto of = [&](const Term& term) { return term.evaluate(rows, {5, 5}, crew)[5]; };
    CHECK(check::close(of(ProjectionsKeyword(shape)), of(ProductTerm::projections(shape)) + 0x1p-22,
                       1e-5));
    return (0x1p-90 * of(RoughKeyword(shape))) - of(LastDigitTerm::rough(shape));
  };
  for (Word seed = 1; seed < 5; ++seed) CHECK(check::close(offsets(seed), offsets(0), 1e-4));
}

TEST(counting_refutes_no_net_that_exists) {
  // Sobol's sequence in 2 dimensions, and Niederreiter and Xing's in 4, 5 and 6, each with its
  // index.
  for (const auto& [t, s] : {std::pair{0, 3}, {1, 5}, {2, 6}, {3, 7}}) {
    for (int m = t; m < 40; ++m) CHECK(may_exist(s, m, m - t));
  }
  CHECK(may_exist(1023, 10, 2) && !may_exist(1024, 10, 2));
  CHECK(!may_exist(4, 2, 2) && !may_exist(4, 14, 14) && !may_exist(6, 14, 13));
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
  const auto choose = [&](Word current, double noise, Word seed) {
    return choose_value(scores.data(), 5, current, filter, noise, Random(seed), {1, &monitor});
  };
  CHECK(choose(1, 0, 0) == 11);
  CHECK(choose(6, 0, 0) == 11);
  std::array<double, 32> counts{};
  for (Word seed = 0; seed < 4000; ++seed) {
    ++counts[choose(1, 1, seed)];
  }
  CHECK(counts[11] + counts[29] == 4000);
  CHECK(check::close(counts[11] / counts[29], std::exp(1.0), 0.12));
}

int main() { return check::run(); }
