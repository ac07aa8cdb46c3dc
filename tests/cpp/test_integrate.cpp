// Integration and the nested scramble. tests/packaging/test_standalone.py compares with Python.
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <set>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include <wafom/integrate.hpp>
#include <wafom/nested_points.hpp>
#include <wafom/niederreiter_xing.hpp>
#include <wafom/random_net.hpp>
#include <wafom/scramble.hpp>
#include <wafom/sobol.hpp>

#include "check.hpp"

namespace {

using Refusal = std::invalid_argument;
using wafom::IntegrateOptions;

wafom::DigitalNet sequence(int m = 30) { return wafom::niederreiter_xing(2, m, 64, {true}); }

double exponential(const double* x) { return std::exp(x[0] + x[1]); }

template <class Change>
wafom::IntegrationResult changed(Change change) {
  IntegrateOptions options;
  change(options);
  return wafom::integrate(exponential, sequence(8), options);
}

}  // namespace

TEST(students_quantiles_are_the_published_ones) {
  using wafom::detail::student_quantile;
  const double pi = std::acos(-1.0);
  for (const double miss : {0.999, 0.5, 0.05, 1e-6, 1e-16}) {
    CHECK(check::close(student_quantile(1, miss), 1 / std::tan(pi * miss / 2), 1e-11));
    CHECK(check::close(student_quantile(2, miss), (1 - miss) * std::sqrt(2 / (miss * (2 - miss))),
                       1e-11));
  }
  CHECK(check::close(student_quantile(15, 0.05), 2.131449546, 1e-9));
  CHECK(check::close(student_quantile(120, 0.01), 2.617421145, 1e-9));
  CHECK(check::close(student_quantile((1 << 20) - 1, 0.05), 1.959964, 2e-6));
}

TEST(intervals_hold_the_integral_as_often_as_they_say) {
  const wafom::DigitalNet net = sequence(6);
  const double exact = std::pow(std::expm1(1.0), 2);
  IntegrateOptions options;
  options.confidence = 0.8;
  int held = 0;
  for (; options.seed < 400; ++options.seed) {
    const auto [low, high] = wafom::integrate(exponential, net, options).interval;
    held += low < exact && exact < high ? 1 : 0;
  }
  CHECK(held > 296 && held < 344);
}

TEST(blocks_and_workers_change_no_bit) {
  IntegrateOptions options;
  options.m = 16;
  options.replicates = 9;
  const auto one = wafom::integrate(exponential, sequence(), options);
  const auto block = [](const double* x, std::size_t count, double* values) {
    for (std::size_t n = 0; n < count; ++n) values[n] = exponential(x + (2 * n));
  };
  options.workers = 3;
  const auto many = wafom::integrate(block, sequence(), options);
  CHECK(one.estimate == many.estimate && one.interval == many.interval);
  CHECK(many.evaluations == 9 << 16 && many.converged && many.warning.empty());
}

TEST(by_default_each_point_is_evaluated_once_on_the_callers_thread) {
  std::set<std::pair<double, double>> points;
  std::set<std::thread::id> threads;
  std::size_t calls = 0;
  IntegrateOptions options;
  options.rtol = 1e-6;
  options.bounds = {{1, 2}, {-3, 0}};
  const auto result = wafom::integrate(
      [&](const double* x) {
        ++calls;
        points.emplace(x[0], x[1]);
        threads.insert(std::this_thread::get_id());
        return x[0] * x[1] * x[1];
      },
      sequence(), options);
  CHECK(result.converged && result.m > 8 && check::close(result.estimate, 13.5, 1e-6));
  CHECK(calls == result.evaluations && points.size() == calls);
  CHECK(threads == std::set{std::this_thread::get_id()});
}

TEST(no_point_lies_on_a_face) {
  IntegrateOptions options;
  options.bounds = {{1, 1 + 0x1p-50}};
  const auto inside = [](const double* x) { return x[0] > 1 && x[0] < 1 + 0x1p-50; };
  CHECK(wafom::integrate(inside, sequence(6), options).estimate == 0x1p-100);
}

TEST(a_float_function_has_a_floats_rounding) {
  const auto result = wafom::integrate([](const double*) { return 0.1F; }, sequence(4));
  CHECK(result.interval.first < 0.1 && 0.1 < result.interval.second);
  const auto in_array = [](const double*) { return std::array{0.1F}; };
  CHECK(wafom::integrate(in_array, sequence(4))[0].interval == result.interval);
}

TEST(each_of_several_values_gets_the_result_that_it_would_alone) {
  const auto step = [](const double* x) { return x[0] < 0.250001 ? x[1] : x[1] + 1; };
  const auto both = [&](const double* x, double* values) {
    values[0] = exponential(x);
    values[1] = step(x);
  };
  const auto block = [&](const double* x, std::size_t count, double* values) {
    for (std::size_t n = 0; n < count; ++n) both(x + (2 * n), values + (2 * n));
  };
  const auto array = [&](const double* x) { return std::array{exponential(x), step(x)}; };
  IntegrateOptions options;
  options.m = 15;
  options.replicates = 9;
  const std::array alone = {wafom::integrate(exponential, sequence(), options),
                            wafom::integrate(step, sequence(), options)};
  const auto check_all = [&](const auto& results) {
    CHECK(results.size() == 2);
    for (std::size_t j = 0; j < 2; ++j) {
      CHECK(results[j].estimate == alone[j].estimate && results[j].interval == alone[j].interval);
    }
  };
  options.workers = 3;
  check_all(wafom::integrate(array, sequence(), options));
  check_all(wafom::integrate(both, 2, sequence(), options));
  check_all(wafom::integrate(block, 2, sequence(), options));
}

TEST(each_value_has_its_own_verdict_and_the_hardest_sets_the_size) {
  IntegrateOptions options;
  options.rtol = 1e-3;
  options.m = 11;
  const auto [easy, centred, zero] = wafom::integrate(
      [](const double* x) { return std::array{exponential(x), std::sin(x[0] - x[1]), 0.0}; },
      sequence(), options);
  CHECK(easy.converged && easy.warning.empty() && easy.m == 11);
  CHECK(!centred.converged && centred.warning.find("needs atol") != std::string::npos);
  CHECK(zero.converged && zero.warning.find("are zero") != std::string::npos);
}

TEST(thousands_of_values_are_kept_apart) {
  constexpr int k = 5000;
  IntegrateOptions options;
  options.replicates = 3;
  const auto multiples = [](const double* x, double* values) {
    for (int j = 0; j < k; ++j) values[j] = (j + 1) * x[1];
  };
  const auto results = wafom::integrate(multiples, k, sequence(6), options);
  CHECK(results.size() == k && check::close(results[0].estimate, 0.5, 0.02));
  for (int j = 0; j < k; ++j) {
    CHECK(check::close(results[j].estimate, (j + 1) * results[0].estimate, 1e-13));
  }
}

TEST(normal_inputs_have_the_normal_moments) {
  IntegrateOptions options;
  options.normal = true;
  options.atol = 2e-3;
  const auto results = wafom::integrate(
      [](const double* z) { return std::array{z[0], z[1] * z[1], z[0] * z[1], std::cos(z[0])}; },
      sequence(), options);
  const std::array exact = {0.0, 1.0, 0.0, std::exp(-0.5)};
  for (std::size_t j = 0; j < exact.size(); ++j) {
    CHECK(results[j].converged && std::abs(results[j].estimate - exact[j]) < 2e-3);
  }
  options.bounds = {{0, 1}};
  CHECK_THROWS(Refusal, "not both", wafom::integrate(exponential, sequence(), options));
}

TEST(bad_values_and_exceptions_reach_the_caller) {
  IntegrateOptions options;
  options.workers = 2;
  const auto with = [&](auto f) { return wafom::integrate(f, sequence(8), options); };
  CHECK_THROWS(Refusal, "nan at x = (0.",
               with([](const double* x) { return std::sqrt(x[0] - 0.01); }));
  CHECK_THROWS(Refusal, "finite values", with([](const double*, std::size_t, double*) {}));
  const auto forgetful = [](const double*, double* values) { values[0] = 1; };
  CHECK_THROWS(Refusal, "nan as value 1 at x", wafom::integrate(forgetful, 2, sequence(8)));
  CHECK_THROWS(Refusal, "number of values", wafom::integrate(forgetful, 0, sequence(8)));
  CHECK_THROWS(std::overflow_error, "scale f down", with([](const double*) { return 1e308; }));
  CHECK_THROWS(std::domain_error, "mine",
               with([](const double*) -> double { throw std::domain_error("mine"); }));
  options.m = 30;
  options.poll = [] { throw std::domain_error("stop"); };
  CHECK_THROWS(std::domain_error, "stop", wafom::integrate(exponential, sequence(), options));
}

TEST(bad_options_are_refused) {
  using Options = IntegrateOptions&;
  constexpr double infinity = std::numeric_limits<double>::infinity();
  CHECK_THROWS(Refusal, "only 2^8 points", changed([](Options o) { o.m = 9; }));
  CHECK_THROWS(Refusal, "m must be from 0", changed([](Options o) { o.m = -1; }));
  CHECK_THROWS(Refusal, "rtol must be", changed([](Options o) { o.rtol = -1; }));
  CHECK_THROWS(Refusal, "atol must be", changed([](Options o) { o.atol = std::nan(""); }));
  CHECK_THROWS(Refusal, "replicates must be", changed([](Options o) { o.replicates = 1; }));
  CHECK_THROWS(Refusal, "confidence must", changed([](Options o) { o.confidence = 95; }));
  CHECK_THROWS(Refusal, "workers must be", changed([](Options o) { o.workers = -1; }));
  CHECK_THROWS(Refusal, "or 2 of them", changed([](Options o) { o.bounds.assign(3, {0, 1}); }));
  CHECK_THROWS(Refusal, "low < high", changed([](Options o) { o.bounds = {{1, 0}}; }));
  CHECK_THROWS(Refusal, "finite", changed([&](Options o) { o.bounds = {{0, +infinity}}; }));
  CHECK_THROWS(Refusal, "between", changed([](Options o) { o.bounds = {{1, 1 + 0x1p-52}}; }));
  CHECK_THROWS(std::overflow_error, "volume", changed([](Options o) { o.bounds = {{0, 1e200}}; }));
  IntegrateOptions endless;
  endless.m = 62;
  CHECK_THROWS(Refusal, "days", wafom::integrate(exponential, sequence(62), endless));
}

TEST(nested_points_are_those_of_a_literal_tree) {
  const wafom::DigitalNet net = wafom::random_net(3, 5, 40, 1);
  wafom::PointOptions options;
  options.start = 3;
  options.shift = wafom::random_shift(net, 1);
  const std::vector<std::uint64_t> plain = wafom::integers(net, options);
  const std::vector<double> doubles = wafom::nested_points(net, 7, options);
  const std::vector<float> floats = wafom::nested_points<float>(net, 7, options);
  CHECK(doubles.size() == plain.size() && floats.size() == plain.size());
  for (std::size_t at = 0; at < plain.size(); ++at) {
    const wafom::detail::Random coins = wafom::detail::nested_coins(7, at % 3);
    std::uint64_t node = 1;
    std::uint64_t scrambled = 0;
    for (int depth = 0; depth < 52; ++depth) {
      const std::uint64_t digit = depth < 40 ? (plain[at] >> (39 - depth)) & 1 : 0;
      const std::uint64_t within = std::uint64_t{1} << (depth % 6);
      const std::uint64_t flip = (coins.at(node / within) >> (within + (node % within))) & 1;
      scrambled = (2 * scrambled) + (digit ^ flip);
      node = (2 * node) + digit;
    }
    CHECK(doubles[at] == (static_cast<double>(scrambled) + 0.5) * 0x1p-52);
    CHECK(floats[at] == (static_cast<double>(scrambled >> 29) + 0.5) * 0x1p-23);
  }
  options.stop = 33;
  CHECK_THROWS(Refusal, "start <= stop <= 2^m", wafom::nested_points(net, 7, options));
}

TEST(a_shift_is_independent_of_a_net_with_its_seed) {
  const wafom::DigitalNet sobol = wafom::sobol({{3, {1}}, {7, {1, 3}}}, 8, 64);
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    for (const auto& net : {wafom::scrambled(sobol, seed), wafom::random_net(3, 8, 64, seed)}) {
      wafom::PointOptions options;
      options.shift = wafom::random_shift(net, seed);
      for (const double x : wafom::points(net, options)) CHECK(x > 1e-10);
      CHECK(wafom::random_shift(net, seed + 1) == wafom::random_shift(sobol, seed + 1));
    }
  }
}

int main() { return check::run(); }
