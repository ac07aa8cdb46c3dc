// The paths that only good or large nets take, against plain loops in higher precision.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include <wafom/detail/merit/screen.hpp>
#include <wafom/detail/search/rows/annealing.hpp>
#include <wafom/detail/search/rows/planner.hpp>
#include <wafom/detail/search/rows/starts.hpp>
#include <wafom/figure_of_merit.hpp>
#include <wafom/interlace.hpp>
#include <wafom/niederreiter_xing.hpp>
#include <wafom/random_net.hpp>
#include <wafom/scramble.hpp>
#include <wafom/search.hpp>
#include <wafom/sobol.hpp>
#include <wafom/w_alpha.hpp>

#include "check.hpp"
#include "definitions.hpp"

namespace {

using namespace wafom::detail;
using wafom::DigitalNet;

/// The weight of the dual, with at least eleven more bits than a double has.
long double precise_weight(const DigitalNet& net, const Weights& weights) {
  const slow::Rows rows = slow::rows(net);
  std::vector<long double> sets(bit(net.m()));
  for (int i = 0; i < net.s(); ++i) {
    for (int j = 0; j < net.digits(); ++j) {
      const Word row = rows[i][j];
      const long double a = weights(i, j);
      for (Word r = 0; r < sets.size(); ++r) {
        if (r > (r ^ row)) continue;
        const long double here = sets[r];
        const long double there = sets[r ^ row];
        sets[r] = here + (a * there);
        sets[r ^ row] = there + (a * here);
      }
      sets[row] += a;
    }
  }
  return sets[0];
}

void check_split(const DigitalNet& net, const std::vector<double>& delta, bool rms) {
  Monitor monitor;
  const Crew crew{1, &monitor};
  const Weights weights(delta, net.digits(), rms);
  const ReducedNet reduced(net);
  CHECK(SplitMethod::applies(weights, reduced.net.m()));
  const long double expected = precise_weight(net, weights);
  const auto holds = [&](const Estimate& estimate, double accuracy) {
    return std::abs(estimate.value - expected) <= estimate.error &&
           estimate.error <= accuracy * estimate.value;
  };
  for (const double accuracy : {1e-3, 1e-9, exact_accuracy(weights)}) {
    // With the value known, the plan leaves no slack.
    for (const double known : {0.0, static_cast<double>(expected)}) {
      SplitMethod split(weighted_rows(reduced.rows, weights), reduced.net.m(), accuracy);
      CHECK(holds(split(known, crew), accuracy));
    }
  }
  CHECK(holds(Evaluator(weights).automatic(reduced, crew), auto_accuracy));
}

/// What add_rows must give, to the bit: see RowGroup.
template <class Real>
void add_rows_plainly(std::vector<Real>& table, const std::vector<WeightedRow>& rows, Real unit) {
  for (std::size_t next = 0; next < rows.size();) {
    std::vector<Word> sums{0};
    std::vector<Real> products{unit};
    const auto in_lanes = [&](Word sum) { return (sum ^ rows[next].row) < 16; };
    bool alone = false;
    while (!alone && next < rows.size() && sums.size() < 8) {
      alone = std::any_of(sums.begin(), sums.end(), in_lanes);
      if (alone && sums.size() > 1) break;
      const Word row = rows[next].row;
      const auto weight = static_cast<Real>(rows[next++].weight);
      const std::vector<Real> before = table;
      for (Word r = 0; r < table.size(); ++r) table[r] += rounded(weight * before[r ^ row]);
      for (std::size_t c = 0, known = sums.size(); c < known; ++c) {
        sums.push_back(sums[c] ^ row);
        products.push_back(rounded(products[c] * weight));
      }
    }
    for (std::size_t c = 1; c < sums.size(); ++c) table[sums[c]] += products[c];
  }
}

template <class Real>
void check_add_rows(int m, int count, int threads) {
  Random random(m + count);
  std::vector<WeightedRow> rows;
  for (int k = 0; k < count; ++k) {
    // Among the rows are a zero, one within a vector, and one that depends on those before it.
    Word row = random() & low_bits(k == 4 ? 0 : m) & low_bits(k == 9 ? 3 : m);
    if (k == 12) row = rows[10].row ^ rows[11].row;
    rows.push_back({row, 1.0 / (k + 3)});
  }
  std::vector<Real> from(bit(m));
  for (Real& value : from) value = static_cast<Real>(random() % 1009) / 997;
  std::vector<Real> to(bit(m));
  Monitor monitor;
  add_rows(to.data(), from.data(), m, rows, Real{4}, {threads, &monitor});
  add_rows_plainly(from, rows, Real{4});
  CHECK(to == from);
}

template <class Real>
void check_deferred(int m, const std::vector<std::vector<WeightedRow>>& batches) {
  Monitor monitor;
  const Crew crew{1, &monitor};
  Random random(m);
  std::vector<Real> stored(bit(m));
  for (Real& value : stored) value = static_cast<Real>(random() % 1009) / 997;
  std::vector<Real> expected = stored;
  DeferredTable<Real> table;
  table.reset(stored.data(), stored.data(), m);
  std::vector<Word> places{0, 77};
  for (const auto& batch : batches) {
    add_rows_plainly(expected, batch, Real{4});
    table.add(batch, Real{4});
    for (const auto& added : batch) {
      for (std::size_t k = places.size(); k-- > 0;) places.push_back(places[k] ^ added.row);
    }
  }
  expected[0] += 3;
  table.add_at(0, 3);
  for (const Word place : places) {
    CHECK(table[place] == expected[place] && table.at_least(place) <= expected[place]);
  }
  CHECK(table.written(crew) == stored.data() && stored == expected);
}

/// Compares every way to choose with offering all values in order. Tells whether the constraints
/// were narrow enough for the way that starts from them.
bool check_choices(const std::vector<float>& scores, int m, Word current, const RowFilter& filter,
                   double noise, const Crew& crew) {
  const Random random(current);
  const Leader<float> start(current, scores[current], filter, noise, random);
  Leader<float> leader = start;
  for (Word value = 0; value < bit(m); ++value) leader.offer(value, scores[value]);
  DeferredTable<float> table;
  table.reset(scores.data(), nullptr, m);
  CHECK(choose_value(scores.data(), m, current, filter, noise, random, crew) == leader.value());
  CHECK(choose_by_scores(table, start, bit(m), crew) == leader.value());
  Finalists<float> falling{start, {}};
  for (Word value = bit(m); value-- > 0;) {
    if (falling.leader.is_allowed() && scores[value] >= falling.leader.wide_bound()) continue;
    falling.see(value, scores[value]);
  }
  CHECK(choose_among(std::vector{falling}, start).value() == leader.value());
  const auto narrow = choose_by_constraints(table, start, filter, bit(m), crew);
  CHECK(narrow.value_or(leader.value()) == leader.value());
  return narrow.has_value();
}

/// W_alpha, with a table for each count of ones so far, from the last digit to the first.
long double precise_w_alpha(const DigitalNet& net, int alpha) {
  std::vector<long double> finished(bit(net.m()));
  finished[0] = 1;
  long double sum = 0;
  for (const auto& matrix : slow::rows(net)) {
    std::vector by_ones(alpha + 1, std::vector<long double>(finished.size()));
    by_ones[0] = finished;
    for (int j = net.digits(); j >= 1; --j) {
      const long double weight = std::ldexp(1.0L, -j);
      for (int c = alpha; c >= 0; --c) {
        const std::vector<long double> before = by_ones[c];
        std::vector<long double>& after = by_ones[std::min(c + 1, alpha)];
        for (Word r = 0; r < before.size(); ++r) {
          after[r ^ matrix[j - 1]] += (c < alpha ? weight : 1) * before[r];
        }
      }
    }
    for (int c = 1; c <= alpha; ++c) {
      sum += by_ones[c][0];
      for (Word r = 0; r < finished.size(); ++r) finished[r] += by_ones[c][r];
    }
  }
  return sum;
}

}  // namespace

TEST(the_split_method_stays_within_its_bound_at_any_magnitude) {
  const std::vector<DigitalNet> nets = {
      wafom::interlace(wafom::niederreiter_xing(4, 13), 4, 64),
      wafom::interlace(wafom::niederreiter_xing(6, 14), 3, 64),
      wafom::scrambled(wafom::niederreiter_xing(4, 12), 1), wafom::random_net(20, 12, 24, 2),
      // Zero rows and equal rows gather in one place of the transform: the worst case for rounding.
      wafom::niederreiter_xing(4, 12, 14).with_digits(50),
      wafom::random_net(2, 12, 40, 3).project({0, 1, 0, 0, 1}),
      // So few rows that all may have to be heavy, and that the basis takes in the lightest.
      wafom::random_net(2, 12, 11, 4), wafom::random_net(1, 12, 24, 5).project({0, 0})};
  for (const DigitalNet& net : nets) {
    for (const double shift : {-1.0, 0.3, 3.0, 14.5}) {
      for (const bool rms : {false, true}) check_split(net, std::vector(net.s(), shift), rms);
    }
    std::vector<double> uneven(net.s());
    for (int i = 0; i < net.s(); ++i) uneven[i] = (i * 7 % 5 * 2.3) - 0.5;
    check_split(net, uneven, false);
  }
}

TEST(the_split_method_does_not_depend_on_threads) {
  const ReducedNet net(wafom::interlace(wafom::niederreiter_xing(4, Crew::shared_m), 2, 64));
  const Evaluator evaluator(Weights({0.5, 0.5}, net.net.digits(), false));
  Monitor monitor;
  const Estimate shared = evaluator.precise(net, {3, &monitor});
  CHECK(shared.value == evaluator.precise(net, {1, &monitor}).value);
  CHECK(check::close(shared.value, evaluator.exact(net, {3, &monitor}).value, 1e-14));
}

TEST(blocks_change_no_bit_of_a_weight_table) {
  for (const int m : {0, 3, 4, 9}) {
    check_add_rows<float>(m, 20, 1);
    check_add_rows<double>(m, 20, 1);
  }
  check_add_rows<double>(17, 31, 1);
  check_add_rows<float>(18, 31, 1);
  check_add_rows<float>(Crew::shared_m, 14, 3);
}

TEST(w_alpha_in_blocks_agrees_with_plain_tables) {
  // The first net's leading rows span all indices, and the second's never do.
  for (const DigitalNet& net :
       {wafom::scrambled(wafom::niederreiter_xing(4, 15, 26), 1).project({0, 3}),
        wafom::random_net(3, 15, 10, 2)}) {
    for (const int alpha : {1, 2, 3, 5}) {
      const auto expected = static_cast<double>(precise_w_alpha(net, alpha));
      CHECK(check::close(wafom::w_alpha(net, alpha), expected, 1e-14));
    }
  }
}

TEST(w_alpha_by_folding_agrees_with_plain_tables) {
  // Sobol's first coordinate cannot be folded, and m = 17 has several blocks.
  for (const DigitalNet& net :
       {wafom::random_net(4, 7, 64, 1), wafom::random_net(3, 8, 3, 2),
        wafom::random_net(3, 9, 5, 3), wafom::sobol({{3, {1}}, {7, {1, 3}}}, 11, 40),
        wafom::random_net(2, 17, 19, 4)}) {
    const auto expected = static_cast<double>(precise_w_alpha(net, 2));
    CHECK(check::close(wafom::w_alpha(net, 2), expected, 1e-14));
  }
  wafom::WAlphaOptions infinite;
  infinite.infinite = true;
  const DigitalNet net = wafom::random_net(3, 10, 12, 5);
  const auto expected = static_cast<double>(precise_w_alpha(net.with_digits(64), 2));
  CHECK(check::close(wafom::w_alpha(net, 2, infinite), expected, 1e-14));
}

TEST(the_screen_never_passes_the_weight_of_the_dual_and_comes_close_to_it) {
  // The last two have dependent columns, and a basis that is not among the screen's rows.
  auto repeating = wafom::random_net(4, 9, 20, 3).columns();
  auto deep = repeating;
  for (std::size_t i = 0; i < 4; ++i) {
    repeating[9 * i] = repeating[(9 * i) + 1];
    deep[9 * i] &= 1;
  }
  for (const DigitalNet& net :
       {wafom::scrambled(wafom::niederreiter_xing(4, 10, 30), 1), wafom::random_net(4, 9, 30, 2),
        wafom::random_net(4, 7, 2, 3), wafom::random_net(4, 1, 30, 4),
        DigitalNet(4, 9, 20, repeating), DigitalNet(4, 9, 20, deep)}) {
    for (const auto& delta : {std::vector<double>(4, 2), {-1, 0.3, 5, 40}, {0, 0, 0, 0}}) {
      for (const bool rms : {false, true}) {
        const Weights weights(delta, net.digits(), rms);
        const auto weight = static_cast<double>(precise_weight(net, weights));
        for (const double seconds : {1e-9, 1e-7, 1e-4}) {
          const ScreenPlan plan(weights, net.m(), seconds);
          CHECK(!Screen(plan).exceeds(rows_of(net), weight));
        }
        // In a good net, nearly all of the weight lies in the heaviest sets.
        const double share = net.m() == 10 ? 0.98 : 0.1;
        const ScreenPlan plan(weights, net.m(), 1e-4);
        CHECK(Screen(plan).exceeds(rows_of(net), share * weight));
      }
    }
  }
}

TEST(a_deferred_table_has_the_bits_of_a_written_one) {
  const std::vector<std::vector<std::vector<WeightedRow>>> cases = {
      {},
      {{{0x5a31, 0.3}}},
      {{{0x7001, 0.7}, {0x1234, 0.1}, {0x4d2c, 0.9}, {0x0ff0, 0.2}},
       {{0x6b6b, 0.6}, {0x2222, 1.5}}},
      // Rows within a vector, within a run, equal to zero, and dependent.
      {{{3, 0.3}, {0x4100, 0.7}}, {{0, 0.1}, {0x4103, 0.9}, {0x40, 0.6}}, {{0x4100, 0.2}}}};
  for (const auto& batches : cases) {
    check_deferred<float>(15, batches);
    check_deferred<double>(16, batches);
  }
}

TEST(every_way_to_choose_gives_the_same_value) {
  constexpr int m = 14;
  Monitor monitor;
  const Crew crew{1, &monitor};
  const Rows rows = rows_of(wafom::niederreiter_xing(4, m));
  std::vector<std::uint8_t> others(bit(m));
  std::vector<std::uint8_t> closed(bit(m));
  clear_distances(others.data(), m, crew);
  for (int i = 1; i < 4; ++i) {
    for (int j = 0; j < m; ++j) {
      add_distance_row(others.data(), others.data(), closed.data(), m, rows[i][j], j, crew);
    }
  }
  Random random(1);
  std::vector<float> scores(bit(m));
  int narrow = 0;
  // The net has t = 1. No value gives t = 0, and many give t = 4. A bound of m means scrambles.
  for (const int t : {0, 1, 2, 4, m}) {
    Constraints constraints;
    constraints.m = constraints.first_size = m;
    constraints.strength[m] = m - t;
    constraints.regular = t != 1;
    constraints.scrambles_only = t == m;
    RowFilter filter(constraints);
    filter.begin_coordinate(t < m ? others.data() : nullptr, crew);
    for (int j = 0; j < m; ++j) {
      filter.begin_row(rows[0], j, m);
      // Few distinct scores make many ties.
      for (float& score : scores)
        score = 1 + static_cast<float>(random() % (j % 2 == 0 ? 5 : 99991));
      // So does a noise that rounds the scores away.
      for (const double noise : {0.0, 2.0, 1e17}) {
        for (const Word current : {rows[0][j], random() & low_bits(m)}) {
          narrow += check_choices(scores, m, current, filter, noise, crew) ? 1 : 0;
        }
      }
    }
  }
  CHECK(narrow > 50);
}

TEST(a_team_runs_each_task_once_and_passes_on_an_exception) {
  Team team;
  Monitor monitor;
  std::vector<int> runs(50);
  for (int loop = 0; loop < 200; ++loop) {
    const int threads = 2 + (loop % 3);
    team.run(runs.size(), threads, monitor,
             [&](Word task, int thread) { runs[task] += thread < threads ? 1 : 0; });
  }
  CHECK(runs == std::vector<int>(50, 200));
  const auto fail = [](Word task, int /*thread*/) {
    if (task == 50) throw std::runtime_error("task 50");
  };
  CHECK_THROWS(std::runtime_error, "task 50", team.run(bit(60), 3, monitor, fail));
}

TEST(a_search_that_threads_share_keeps_its_seeded_net) {
  wafom::SearchOptions options;
  options.digits = 30;
  options.delta = 1.0;
  options.sweeps = 2;
  options.seed = 1;
  options.workers = 3;
  Word digest = 0;
  const DigitalNet net = wafom::search(4, 21, options).net;
  for (const Word column : net.columns()) digest = (digest * 1000003) + column;
  static_assert(Crew::shared_m <= 21);
  CHECK(digest == 0x783b3ee31d72f38a);
}

int main() { return check::run(); }
