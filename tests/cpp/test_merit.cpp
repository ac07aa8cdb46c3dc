// Nets, the methods of evaluation, the t-value, and the kernels and threads below them.
#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <thread>
#include <vector>

#include <wafom/figure_of_merit.hpp>
#include <wafom/points.hpp>
#include <wafom/random_net.hpp>
#include <wafom/scramble.hpp>
#include <wafom/sobol.hpp>
#include <wafom/t_value.hpp>

#include "check.hpp"
#include "definitions.hpp"

namespace {

using namespace wafom::detail;
using wafom::DigitalNet;
using wafom::Method;

/// A net whose columns may be dependent.
DigitalNet any_net(int s, int m, int digits, Word seed) {
  Random random(seed);
  std::vector<Word> columns(static_cast<std::size_t>(s) * m);
  for (Word& column : columns) column = random() >> (64 - digits);
  return {s, m, digits, columns};
}

Estimate estimate(const DigitalNet& net, const wafom::Delta& delta, bool rms, Method method,
                  int workers = 1) {
  wafom::WafomOptions options;
  options.delta = delta;
  options.rms = rms;
  options.method = method;
  options.workers = workers;
  return evaluate(net, options);
}

template <class T>
std::vector<T> random_table(int m, Word seed) {
  Random random(seed);
  std::vector<T> table(bit(m));
  for (T& value : table) value = static_cast<T>(static_cast<double>(random() % 100003) / 997);
  return table;
}

template <class Real>
void check_row_pass(const RealKernels<Real>& kernel, int m, int count,
                    const std::array<Word, max_fused>& rows) {
  const auto from = random_table<Real>(m, rows[0]);
  const std::array<Real, max_fused> weights{Real{3} / 7, Real{1} / 9, Real{5} / 3};
  auto expected = from;
  for (int k = 0; k < count; ++k) {
    const auto before = expected;
    for (Word r = 0; r < bit(m); ++r) expected[r] += rounded(weights[k] * before[r ^ rows[k]]);
  }
  std::vector<Real> to(bit(m));
  std::array<Word, 64> strides{};
  const Word steps = Blocks(m, m).walk(rows.data(), count, kernel.lane_bits, strides.data());
  kernel.add_rows({to.data(), from.data(), count, rows, weights, strides.data(), false}, 0, steps);
  CHECK(to == expected);
  to = from;
  for (const Word part : {1, 0}) {
    kernel.add_rows({to.data(), to.data(), count, rows, weights, strides.data(), m >= 16},
                    part * steps / 2, (part + 1) * steps / 2);
  }
  CHECK(to == expected);
}

template <class Real>
void check_real_kernels(const RealKernels<Real>& kernel) {
  constexpr int m = 8;
  const auto x = random_table<Real>(m, 1);
  const auto y = random_table<Real>(m, 2);
  const Real weight = Real{2} / 3;
  std::vector<Real> to(bit(m));
  std::vector<Real> expected(bit(m));
  for (Word low = 0; low < 16; ++low) {
    check_row_pass(kernel, m, 1, {low});
    for (int count = 1; count <= max_fused; ++count) {
      check_row_pass(kernel, m, count, {0xb0 + low, 0x90 + (low * 7 % 16), 0x5f - low});
    }
    const Word row = (16 * (1 + (low % 15))) + low;
    for (const Word part : {1, 0}) kernel.fold_sum(to.data(), x.data(), m, row, {part, 2});
    for (Word r = 0; r < bit(m); ++r) CHECK(to[coset_index(r, row)] == x[r] + x[r ^ row]);
    for (const Word part : {1, 0})
      kernel.unfold(to.data(), x.data(), y.data(), m, row, weight, {part, 2});
    for (Word r = 0; r < bit(m); ++r) {
      expected[r] = rounded(weight * x[r ^ row]) + y[coset_index(r, row)];
    }
    CHECK(to == expected);
  }
  kernel.scale_add(to.data(), weight, x.data(), y.data(), bit(m));
  for (Word r = 0; r < bit(m); ++r) CHECK(to[r] == rounded(weight * x[r]) + y[r]);
  for (const Real bound : {Real{0}, Real{1}, x[100], Real{200}}) {
    for (Word start = 0; start <= bit(m); ++start) {
      Word first = start;
      while (first < bit(m) && x[first] >= bound) ++first;
      CHECK(kernel.find_below(x.data(), start, bit(m), bound) == first);
    }
  }
}

}  // namespace

TEST(points_follow_the_definition_from_any_index) {
  for (const int digits : {1, 23, 53, 64}) {
    const DigitalNet net = any_net(3, 40, digits, digits);
    wafom::PointOptions options;
    options.shift = wafom::random_shift(net, 5);
    options.start = bit(33) - 20;
    options.stop = bit(33) + 20;
    for (const auto order : {wafom::Order::natural, wafom::Order::gray}) {
      options.order = order;
      const auto integers = wafom::integers(net, options);
      const auto doubles = wafom::points(net, options);
      const auto floats = wafom::points<float>(net, options);
      CHECK(integers.size() == 120);
      for (std::size_t k = 0; k < integers.size(); ++k) {
        const Word n = options.start + (k / 3);
        const Word u = order == wafom::Order::gray ? n ^ (n / 2) : n;
        const Word x = slow::coordinate(net, u, static_cast<int>(k % 3)) ^ options.shift[k % 3];
        const auto midpoint = [&](int kept) {
          return std::ldexp(static_cast<double>(x >> (digits - kept)) + 0.5, -kept);
        };
        CHECK(integers[k] == x);
        CHECK(doubles[k] == midpoint(std::min(digits, 52)));
        CHECK(floats[k] == midpoint(std::min(digits, 23)));
      }
    }
  }
}

TEST(rows_and_scrambles_follow_the_definition) {
  for (const DigitalNet& net : {any_net(2, 5, 9, 1), any_net(1, 62, 64, 2), any_net(2, 0, 3, 3)}) {
    CHECK(rows_of(net) == slow::rows(net));
    CHECK(net_of(rows_of(net), net.m(), net.digits()) == net);
  }
  const DigitalNet net = any_net(3, 6, 12, 4);
  const Rows scrambled = rows_of(wafom::scrambled(net, 7));
  CHECK(scrambled != rows_of(net));
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 12; ++j) CHECK(slow::is_scrambled_row(rows_of(net)[i], j, scrambled[i][j]));
  }
}

TEST(every_method_is_within_its_own_error_bound_of_the_definition) {
  // Among them: m = 0, s = 1, a dual smaller than the net, and m > s * digits.
  const std::vector<std::array<int, 3>> shapes = {{1, 0, 5},  {3, 1, 64}, {1, 5, 64}, {2, 7, 5},
                                                  {2, 7, 3},  {4, 6, 30}, {3, 7, 11}, {9, 4, 2},
                                                  {40, 3, 8}, {2, 9, 21}};
  Word seed = 0;
  for (const auto& [s, m, digits] : shapes) {
    for (const double shift : {-2.5, -1.0, -0.97, 0.0, 3.3}) {
      const DigitalNet net = any_net(s, m, digits, ++seed);
      std::vector<double> delta(s, shift);
      for (int i = 0; i < s && seed % 2 == 0; ++i) delta[i] += 0.37 * (i % 4);
      for (const bool rms : {false, true}) {
        const double sum = slow::dual_weight(slow::rows(net), m, digits, delta, rms);
        const double expected = rms ? std::sqrt(sum) : sum;
        CHECK(check::close(estimate(net, delta, rms, Method::exact).value, expected, 1e-13));
        CHECK(check::close(estimate(net, delta, rms, Method::automatic).value, expected, 1e-6));
        if (shift > -1 && m <= 6) {
          CHECK(std::abs(slow::mean_product(net, delta, rms) - sum) < 1e-13 * (1 + sum));
        }
        for (const Method method : {Method::direct, Method::table, Method::transform}) {
          if (method == Method::transform && shift <= -1) continue;
          const auto [value, error] = estimate(net, delta, rms, method);
          // The root of a sum that may be all noise errs further downwards than upwards.
          const double room = (rms ? 3 : 1) * error;
          CHECK(std::abs(value - expected) <= room + (1e-14 * expected));
          CHECK(shift <= -1 || error < (rms ? 1e-6 : 1e-11) * (1 + expected));
        }
      }
    }
  }
}

TEST(the_transform_stays_within_its_error_bound) {
  Monitor monitor;
  const Crew crew{1, &monitor};
  Word seed = 0;
  for (const int s : {1, 2, 5, 24}) {
    for (const double shift : {-0.999, -0.5, 0.0, 2.0, 9.0, 30.0}) {
      for (const bool rms : {false, true}) {
        const int m = std::array{3, 6, 7, 8, 10}[++seed % 5];
        const std::vector<double> delta(s, shift);
        const Evaluator evaluator(Weights(delta, 40, rms));
        // Equal rows gather in one place of the transform, which is the worst case for rounding.
        const DigitalNet net = seed % 3 == 0
                                   ? any_net(1, m, 40, seed).project(std::vector<int>(s, 0))
                                   : any_net(s, m, 40, seed);
        const auto [value, error] = evaluator.transform(ReducedNet(net), crew);
        const double expected = m <= 6 ? slow::mean_product(net, delta, rms)
                                       : evaluator.exact(ReducedNet(net), crew).value;
        CHECK(std::abs(value - expected) <= error);
      }
    }
  }
}

TEST(digits_left_out_of_the_transform_stay_within_its_error_bound) {
  // Zero rows are dual words, so leaving them out loses all their weight.
  for (const int s : {1, 3, 30}) {
    const DigitalNet net = any_net(s, 6, 45, s).with_digits(64);
    const auto [value, error] = estimate(net, 0.0, false, Method::transform);
    CHECK(std::abs(value - slow::mean_product(net, std::vector<double>(s), false)) <= error);
  }
}

TEST(methods_agree_across_many_blocks) {
  // More rows bring larger blocks.
  for (const auto& [s, m] : {std::array{3, 12}, {3, 13}, {3, 15}, {50, 14}, {90, 15}}) {
    const DigitalNet net = any_net(s, m, 24, m);
    const double exact = estimate(net, 0.5, false, Method::exact).value;
    for (const Method method : {Method::table, Method::transform}) {
      const auto [value, error] = estimate(net, 0.5, false, method);
      CHECK(std::abs(value - exact) <= error && error < (s == 3 ? 1e-13 : 4e-14 * s * (1 + exact)));
    }
  }
}

TEST(the_approximate_method_is_the_relative_error_on_an_exponential) {
  for (const int digits : {3, 12, 52}) {
    const DigitalNet net = any_net(2, 5, digits, 1);
    const std::vector<double> rates = {std::exp2(1 - 0.5), std::exp2(1 + 1.5)};
    const auto x = wafom::points(net);
    double mean = 0;
    for (std::size_t k = 0; k < x.size(); k += 2) {
      mean += std::exp(-(rates[0] * x[k]) - (rates[1] * x[k + 1])) / 32;
    }
    for (const double rate : rates) mean /= -std::expm1(-rate) / rate;
    CHECK(check::close(estimate(net, {0.5, -1.5}, false, Method::approximate).value,
                       std::abs(mean - 1), 1e-9));
  }
}

TEST(both_ways_to_the_t_value_follow_the_definition) {
  using Verdict = RankEnumeration::Verdict;
  Monitor monitor;
  std::vector<DigitalNet> nets;
  for (int m = 0; m <= 8; ++m) {
    for (int s = 1; s <= 4; ++s) {
      nets.push_back(any_net(s, m, 10, nets.size()));
      nets.push_back(wafom::scrambled(wafom::sobol({{3, {1}}, {7, {1, 3}}, {11, {1, 3, 1}}}, m, 10)
                                          .with_digits(s == 2 ? 3 : 10),
                                      s)
                         .project(s < 4 ? std::vector{0, s} : std::vector{0, 1, 2, 3}));
    }
  }
  for (const DigitalNet& net : nets) {
    const int m = net.m();
    const Rows rows = rows_of(net);
    const int expected = m - slow::t_value(rows, m);
    CHECK(wafom::t_value(net) == m - expected);
    CHECK(strength_by_table(rows, m, {1, &monitor}) == expected);
    RankEnumeration enumeration(rows, monitor);
    for (int k = 1; k <= m; ++k) {
      CHECK(enumeration.test(k, 1e9) ==
            (k <= expected ? Verdict::independent : Verdict::dependent));
    }
    if (expected >= 2) CHECK(enumeration.test(expected, 1) == Verdict::undecided);
  }
}

TEST(table_kernels_give_the_same_bits_on_every_instruction_set) {
  for (const Kernels* kernel : available_kernels()) {
    check_real_kernels(kernel->floats);
    check_real_kernels(kernel->doubles);
    check_row_pass(kernel->doubles, 16, 3, {0x8123, 0x4567, 0x0fed});  // This size prefetches.
    constexpr int m = 8;
    const auto open = random_table<std::uint8_t>(m, 1);
    const auto before = random_table<std::uint8_t>(m, 2);
    for (Word row = 0; row < bit(m); row += 3) {
      std::vector<std::uint8_t> closed(bit(m));
      std::vector<std::uint8_t> least(bit(m));
      std::vector<std::uint8_t> half(bit(m - 1));
      for (const Word part : {1, 0}) {
        kernel->close_under_row(
            {closed.data(), open.data(), least.data(), before.data(), m, row, 9}, {part, 2});
        const auto fold = row >= 64 ? kernel->fold_minimum : kernel->interleave_minima;
        if (row != 0) fold(half.data(), open.data(), m, row, {part, 2});
      }
      bool equal = true;
      for (Word r = 0; r < bit(m); ++r) {
        equal = equal && closed[r] == std::min(open[r], open[r ^ row]) &&
                least[r] == std::min<int>(before[r], closed[r] + 9) &&
                (row < 64 || half[coset_index(r, row)] == closed[r]);
        if (row == 0 || row >= 64 || r >= half.size()) continue;
        equal = equal && half[r] == closed[r + ((r >> highest_bit(row) & 1) * half.size())];
      }
      CHECK(equal);
    }
  }
}

TEST(the_level_only_ever_goes_down) {
  CHECK(&kernels_up_to("AVX512") == available_kernels().front());
  CHECK(&kernels_up_to("scalar") == available_kernels().back());
  CHECK(kernels_up_to("avx2").double_lane_bits <= 2);
  CHECK_THROWS(std::invalid_argument, "WAFOM_SIMD", kernels_up_to("sse"));
}

TEST(threads_do_not_change_a_value) {
  const DigitalNet net = any_net(2, 19, 14, 1);
  for (const Method method : {Method::transform, Method::table}) {
    CHECK(estimate(net, 0.0, false, method, 3).value == estimate(net, 0.0, false, method).value);
  }
  wafom::PointOptions options;
  options.stop = 300'000;
  options.workers = 1;
  const auto alone = wafom::integers(net, options);
  options.workers = 3;
  CHECK(wafom::integers(net, options) == alone);
}

TEST(a_pass_shared_by_threads_visits_every_entry_once) {
  constexpr int m = Crew::shared_m;
  Monitor monitor;
  const Crew crew{3, &monitor};
  const Table<std::uint8_t> least(m);
  const Table<std::uint8_t> closed(m);
  clear_distances(least.data(), m, crew);
  add_distance_row(least.data(), least.data(), closed.data(), m, 0x1abcde, 0, crew);
  CHECK(least[0] == 0 && least[0x1abcde] == 1);
  CHECK(std::count(least.data(), least.data() + bit(m), unreachable) == (1 << m) - 2);
}

TEST(threads_share_a_net) {
  const DigitalNet net = any_net(3, 8, 20, 1);
  const auto measure = [&] {
    return estimate(net, wafom::Delta::automatic(), false, Method::automatic).value +
           wafom::t_value(net);
  };
  std::array<double, 3> values{};
  std::vector<std::thread> threads;
  threads.reserve(values.size());
  for (double& value : values) threads.emplace_back([&] { value = measure(); });
  for (auto& thread : threads) thread.join();
  for (const double value : values) CHECK(value == measure());
}

TEST(an_exception_ends_a_parallel_loop) {
  Monitor monitor;
  const auto fail = [](Word task, int /*thread*/) {
    if (task == 50) throw std::runtime_error("task 50");
  };
  CHECK_THROWS(std::runtime_error, "task 50", parallel_for(bit(60), 3, monitor, fail));

  wafom::WafomOptions options;
  options.workers = 2;
  options.method = Method::transform;  // Minutes of work, which no early refusal cuts short.
  options.poll = [caller = std::this_thread::get_id()] {
    throw std::runtime_error(std::this_thread::get_id() == caller ? "enough" : "wrong thread");
  };
  CHECK_THROWS(std::runtime_error, "enough", wafom::wafom(any_net(4, 40, 64, 1), options));
}

TEST(bad_input_is_refused) {
  using Invalid = std::invalid_argument;
  const DigitalNet net = any_net(2, 3, 4, 1);
  const auto value = [](const DigitalNet& of, const wafom::Delta& delta, Method method) {
    return estimate(of, delta, false, method).value;
  };
  CHECK_THROWS(Invalid, "has 4 columns, not 3", DigitalNet(2, 2, 4, {1, 2, 3}));
  CHECK_THROWS(Invalid, "wider than digits = 4", DigitalNet(1, 2, 4, {1, 16}));
  CHECK_THROWS(Invalid, "m must be from 0 to 62", wafom::random_net(1, 63));
  CHECK_THROWS(Invalid, "s * digits", wafom::random_net(2, 7, 3));
  CHECK_THROWS(Invalid, "prefix", net.prefix(4));
  CHECK_THROWS(Invalid, "coordinate", net.project({2}));
  CHECK_THROWS(Invalid, "digits", net.with_digits(0));
  CHECK_THROWS(Invalid, "lower-triangular", wafom::scrambled(net, {8, 4, 2, 1, 8, 12, 2, 1}));
  CHECK_THROWS(Invalid, "NaN", value(net, std::numeric_limits<double>::quiet_NaN(), Method::exact));
  CHECK_THROWS(Invalid, "length is 3", value(net, {1, 2, 3}, Method::exact));
  CHECK_THROWS(Invalid, "delta > -1", value(net, -1.0, Method::transform));
  CHECK_THROWS(std::overflow_error, "overflows", value(net, -200.0, Method::automatic));
  CHECK_THROWS(std::underflow_error, "underflows", value(net, 2000.0, Method::automatic));
  const DigitalNet large = wafom::random_net(4, 62);
  CHECK_THROWS(std::length_error, "GB", value(large, 0.0, Method::exact));
  CHECK_THROWS(Invalid, "days", value(large, 0.0, Method::automatic));
  CHECK_THROWS(std::length_error, "blocks", wafom::points(large));
}

int main() { return check::run(); }
