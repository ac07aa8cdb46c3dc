#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <stdexcept>
#include <thread>
#include <vector>

#include <wafom/niederreiter_xing.hpp>
#include <wafom/optimize.hpp>
#include <wafom/search.hpp>
#include <wafom/sobol.hpp>
#include <wafom/trial_search.hpp>

#include "check.hpp"
#include "definitions.hpp"

namespace {

using wafom::DigitalNet;
using wafom::SearchResult;

double value_of(const DigitalNet& net, const SearchResult& like) {
  const double sum =
      slow::dual_weight(slow::rows(net), net.m(), net.digits(), like.delta, like.rms);
  return like.rms ? std::sqrt(sum) : sum;
}

void check_reported_figures(const SearchResult& result) {
  CHECK(result.t_value == slow::t_value(slow::rows(result.net), result.net.m()));
  CHECK(result.net == result.ranked.front().net);
  CHECK(check::close(result.value, result.objective(result.net), 1e-5));
  for (const auto& [net, value] : result.ranked) {
    CHECK(check::close(value, value_of(net, result), 1e-6));
  }
}

bool is_scramble_of(const DigitalNet& net, const DigitalNet& start) {
  const auto rows = slow::rows(net);
  const auto original = slow::rows(start);
  for (int i = 0; i < net.s(); ++i) {
    for (int j = 0; j < net.digits(); ++j) {
      if (!slow::is_scrambled_row(original[i], j, rows[i][j])) return false;
    }
  }
  return true;
}

wafom::SearchOptions small_search(std::int64_t sweeps) {
  wafom::SearchOptions options;
  options.digits = 12;
  options.sweeps = sweeps;
  options.workers = 1;
  return options;
}

}  // namespace

TEST(a_random_search_keeps_the_best_of_its_trials_on_any_workers) {
  for (const bool rms : {false, true}) {
    wafom::TrialOptions options;
    options.digits = 12;
    options.delta = 3.0;
    options.rms = rms;  // The fast method then sees only noise.
    options.trials = options.keep = 40;
    options.workers = 1;
    const SearchResult all = wafom::random_search(rms ? 1 : 3, 7, options);
    check_reported_figures(all);
    CHECK(all.ranked.size() == 40);
    CHECK(std::is_sorted(all.ranked.begin(), all.ranked.end(),
                         [](const auto& a, const auto& b) { return a.wafom < b.wafom; }));
    options.keep = 3;
    options.workers = 3;
    const SearchResult few = wafom::random_search(rms ? 1 : 3, 7, options);
    for (std::size_t k = 0; k < 3; ++k) CHECK(few.ranked.at(k).net == all.ranked[k].net);
  }
}

TEST(scrambling_and_extending_keep_what_they_promise) {
  const DigitalNet start = wafom::niederreiter_xing(4, 6, 12);
  wafom::TrialOptions options;
  options.digits = 12;
  options.trials = 30;
  const SearchResult scrambled = wafom::scramble_search(start, options);
  check_reported_figures(scrambled);
  CHECK(is_scramble_of(scrambled.net, start) && scrambled.wafom < value_of(start, scrambled));

  const DigitalNet regular = wafom::search(3, 4, small_search(1)).net;
  wafom::ExtendOptions extend;
  extend.trials = 20;
  const SearchResult extended = wafom::extend_search(regular, 7, extend);
  check_reported_figures(extended);
  CHECK(extended.net.prefix(4) == regular);
  for (int m = 5; m <= 7; ++m) CHECK(slow::is_regular(slow::rows(extended.net), m, 12));
}

TEST(a_function_steers_the_trials_and_the_earlier_of_equal_nets_wins) {
  const auto rank = [](const DigitalNet& net) {
    return -static_cast<double>(net.column(1, 2) % 5);
  };
  std::vector<DigitalNet> seen;
  wafom::TrialOptions options;
  options.digits = 12;
  options.trials = 60;
  options.keep = 15;
  options.objective_function = [&, caller = std::this_thread::get_id()](const DigitalNet& net) {
    CHECK(std::this_thread::get_id() == caller);
    return rank(seen.emplace_back(net));
  };
  const SearchResult alone = wafom::random_search(2, 5, options);
  CHECK(seen.size() == 60 && alone.value == -4 && alone.values.back() == -4);
  std::stable_sort(seen.begin(), seen.end(),
                   [&](const auto& a, const auto& b) { return rank(a) < rank(b); });
  options.objective_function = rank;
  options.workers = 3;
  for (const SearchResult& result : {alone, wafom::random_search(2, 5, options)}) {
    for (std::size_t k = 0; k < 15; ++k) {
      CHECK(result.ranked.at(k).net == seen[k]);
      CHECK(check::close(result.ranked[k].wafom, value_of(seen[k], result), 1e-6));
    }
  }
  options.rms = true;
  CHECK_THROWS(std::invalid_argument, "function or rms", wafom::random_search(2, 5, options));
}

TEST(a_failing_function_gives_its_exception_and_the_best_net_so_far) {
  const DigitalNet start = wafom::random_net(2, 4, 12, 1);
  for (const std::size_t good : {0, 13}) {
    std::vector<DigitalNet> seen;
    wafom::ExtendOptions options;
    options.trials = 10;
    options.objective_function = [&](const DigitalNet& net) {
      if (seen.size() == good) throw std::out_of_range("no licence");
      seen.push_back(net);
      return -static_cast<double>(seen.size());
    };
    std::optional<wafom::ObjectiveFailed> failed;
    try {
      wafom::extend_search(start, 8, options);
    } catch (const wafom::ObjectiveFailed& error) {
      failed = error;
    }
    CHECK(failed.has_value());
    if (!failed) continue;
    CHECK_THROWS(std::out_of_range, "no licence", failed->rethrow_nested());
    const auto& result = failed->result();
    CHECK(result ? result->net == seen.back() && result->stopped : good == 0);
  }
  wafom::TrialOptions options;
  options.objective_function = [](const DigitalNet&) {
    return std::numeric_limits<double>::quiet_NaN();
  };
  CHECK_THROWS(wafom::ObjectiveFailed, "NaN", wafom::scramble_search(start, options));
}

TEST(optimize_meets_its_constraints_singly_and_together) {
  const DigitalNet start = wafom::sobol({{3, {1}}, {7, {1, 3}}}, 7, 12);
  for (int choice = 0; choice < 16; ++choice) {
    wafom::OptimizeOptions options;
    options.sweeps = 3;
    options.rms = choice % 3 == 0;
    options.regular = (choice & 1) != 0;
    if ((choice & 2) != 0) options.max_t = 1;
    if ((choice & 4) != 0) options.moves = wafom::Moves::scramble;
    if ((choice & 8) != 0) options.extensible_from = 3;
    const SearchResult result = wafom::optimize(start, options);
    check_reported_figures(result);
    CHECK(result.wafom < value_of(start, result));
    CHECK(options.moves == wafom::Moves::any || is_scramble_of(result.net, start));
    for (int m = options.extensible_from.value_or(7); m <= 7; ++m) {
      CHECK(!options.regular || slow::is_regular(slow::rows(result.net), m, 12));
      CHECK(slow::t_value(slow::rows(result.net), m) <= options.max_t.value_or(m));
    }
  }
}

TEST(a_search_finds_the_same_net_on_any_workers) {
  for (const double rough : {0.0, 1.0}) {
    auto options = small_search(rough > 0 ? 32 : 44);
    options.rough = options.projections = rough;
    options.temperature = rough;  // Greedy runs are short, so there are four of them.
    if (rough > 0) options.extensible_from = 4;
    const SearchResult alone = wafom::search(3, 7, options);
    check_reported_figures(alone);
    CHECK(alone.schedule.size() > 1 && slow::is_regular(slow::rows(alone.net), 7, 12));
    options.workers = 3;
    CHECK(wafom::search(3, 7, options).net == alone.net);
  }
}

TEST(the_history_goes_from_the_start_down_to_the_result) {
  const DigitalNet start = wafom::sobol({{3, {1}}, {7, {1, 3}}}, 7, 12);
  wafom::OptimizeOptions options;
  options.sweeps = 200;
  const SearchResult result = wafom::optimize(start, options);
  const auto& history = result.history;
  CHECK(history.size() >= 3 && check::close(history[0].wafom, value_of(start, result), 1e-9));
  for (std::size_t k = 1; k < history.size(); ++k) {
    CHECK(history[k].wafom <= history[k - 1].wafom && history[k].seconds >= history[k - 1].seconds);
  }
}

TEST(every_search_takes_an_objective_on_any_workers) {
  using wafom::Objective;
  const Objective objective =
      pow(Objective::p_alpha(2, 0.5, {1, 2}) + (0.5 * Objective::wafom(1, true)), 0.5) *
      Objective::weighted({1, 0, 3});
  auto options = small_search(40);
  options.objective = objective;
  options.extensible_from = 5;
  const SearchResult alone = wafom::search(3, 7, options);
  check_reported_figures(alone);
  CHECK(alone.objective == objective && alone.objective != Objective::rough());
  options.workers = 3;
  CHECK(wafom::search(3, 7, options).net == alone.net);

  wafom::TrialOptions trials;
  trials.objective = objective;
  trials.digits = 12;
  trials.trials = 50;
  const SearchResult tried = wafom::random_search(3, 7, trials);
  check_reported_figures(tried);
  CHECK(alone.value < tried.value);

  wafom::OptimizeOptions more;
  more.weights = {1, 1, 1, 1};
  more.s = 4;
  more.fixed = {0, 2};
  more.sweeps = 3;
  const SearchResult wider = wafom::optimize(alone.net, more);
  check_reported_figures(wider);
  CHECK(wider.net.s() == 4 && wider.net.project({0, 2}) == alone.net.project({0, 2}));
  more.rms = true;
  CHECK_THROWS(std::invalid_argument, "weights or rms", wafom::optimize(alone.net, more));
}

TEST(a_search_copes_with_the_smallest_sizes) {
  for (const int s : {1, 2, 5}) {
    for (const int m : {0, 1, 4}) {
      for (const int digits : {1, 3, 9}) {
        auto options = small_search(2);
        options.digits = digits;
        options.rough = s == 2 ? 1 : 0;
        options.projections = s <= 2 ? 1 : 0;
        if (digits != 3) options.extensible_from = 0;
        const SearchResult result = wafom::search(s, m, options);
        check_reported_figures(result);
        CHECK(slow::is_regular(slow::rows(result.net), m, digits));
      }
    }
  }
}

TEST(the_schedule_of_a_timed_search_repeats_it) {
  auto options = small_search(1);
  options.sweeps.reset();
  options.seconds = 0.05;
  options.workers = 2;
  const SearchResult timed = wafom::search(3, 6, options);
  options.seconds.reset();
  options.schedule = timed.schedule;
  CHECK(wafom::search(3, 6, options).net == timed.net);
}

TEST(a_stopped_search_has_a_net_and_resumes_to_that_of_an_unbroken_one) {
  // The search is polled by the clock, so it grows until a poll falls inside it.
  std::optional<wafom::Checkpoint> saved;
  for (std::int64_t sweeps = 32; !saved; sweeps *= 2) {
    auto options = small_search(sweeps);
    options.workers = 2;
    auto stopping = options;
    stopping.save = [&](const wafom::Checkpoint& checkpoint) { saved = checkpoint; };
    stopping.progress = [](const wafom::Progress& progress) { return progress.fraction == 0; };
    const SearchResult part = wafom::search(3, 7, stopping);
    check_reported_figures(part);
    if (!part.stopped) {
      saved.reset();
      continue;
    }
    const SearchResult whole = wafom::search(3, 7, options);
    options.resume = saved;
    CHECK(wafom::search(3, 7, options).net == whole.net);
    CHECK_THROWS(std::invalid_argument, "does not belong", wafom::search(3, 6, options));
  }
}

TEST(progress_has_the_value_and_still_unpacks_into_three) {
  auto options = small_search(2);
  options.weights = {1, 0.5, 0.1};
  wafom::Progress last{0, 0, 0};
  options.progress = [&](const wafom::Progress& progress) {
    last = progress;
    return true;
  };
  const SearchResult result = wafom::search(3, 6, options);
  const auto& [fraction, seconds, merit] = last;
  CHECK(fraction == 1 && seconds > 0 && merit == result.wafom && last.value == result.value);
  CHECK(result.values.size() == result.history.size() && result.values.back() == result.value);
}

TEST(what_cannot_be_met_is_refused) {
  using Invalid = std::invalid_argument;
  auto options = small_search(2);
  options.max_t = 0;
  CHECK_THROWS(Invalid, "cannot be: the start reached t = 1", wafom::search(4, 6, options));
  options.max_t = 3;
  CHECK_THROWS(Invalid, "the search reached t = 4", wafom::search(8, 14, options));
  options.seconds = 1;
  CHECK_THROWS(Invalid, "only one of", wafom::search(4, 6, options));
  CHECK_THROWS(std::length_error, "GB", wafom::search(4, 50));
  wafom::TrialOptions trials;
  trials.keep = trials.trials + 1;
  CHECK_THROWS(Invalid, "keep", wafom::random_search(2, 4, trials));
  CHECK_THROWS(Invalid, "days", wafom::random_search(8, 50));
}

int main() { return check::run(); }
