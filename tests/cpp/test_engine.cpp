// Drawing points one at a time. tests/packaging/test_engine.py compares with Python.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <thread>
#include <vector>

#include <wafom/engine.hpp>
#include <wafom/random_net.hpp>

#include "check.hpp"

namespace {

using wafom::DigitalNet;
using wafom::Engine;
using Point = std::vector<double>;

/// Point n by the definition: the midpoint of the cell of its first 52 digits, or of all it has.
Point defined(const DigitalNet& net, std::optional<std::uint64_t> seed, std::uint64_t n) {
  const DigitalNet wide = net.with_digits(64);
  const auto shift = seed ? wafom::random_shift(wide, *seed) : std::vector<std::uint64_t>(net.s());
  const int digits = seed ? 52 : std::min(net.digits(), 52);
  Point x;
  for (int i = 0; i < net.s(); ++i) {
    std::uint64_t word = shift[i];
    for (int k = 0; k < net.m(); ++k) word ^= (n >> k) % 2 == 1 ? wide.column(i, k) : 0;
    x.push_back(std::ldexp(static_cast<double>(word >> (64 - digits)) + 0.5, -digits));
  }
  return x;
}

Point next(Engine& engine) {
  const double* x = engine.next();
  return {x, x + engine.s()};
}

}  // namespace

TEST(every_point_is_that_of_the_definition_until_the_net_runs_out) {
  for (const int s : {1, 3, 4, 33, 127, 130}) {
    for (const int m : {0, 2, 8}) {
      for (const int digits : {9, 64}) {
        for (const auto seed : {std::optional<std::uint64_t>(7), std::optional<std::uint64_t>()}) {
          const DigitalNet net = wafom::random_net(s, m, digits, 1);
          Engine engine(net, seed);
          const std::uint64_t size = std::uint64_t{1} << m;
          for (std::uint64_t n = 0; n < size; ++n) {
            CHECK(engine.num_generated() == n && next(engine) == defined(net, seed, n));
          }
          CHECK_THROWS(std::out_of_range, "the net runs out", engine.next());
          CHECK_THROWS(std::out_of_range, "1 more is wanted", engine.next_normal());
          CHECK(engine.num_generated() == size);
          engine.reset();
          CHECK(next(engine) == defined(net, seed, 0));
        }
      }
    }
  }
}

TEST(any_number_of_points_is_skipped_at_once) {
  constexpr std::uint64_t size = std::uint64_t{1} << 62;
  for (const int s : {1, 5, 200}) {
    const DigitalNet net = wafom::random_net(s, 62, 64, 1);
    Engine engine(net);
    std::uint64_t n = 0;
    for (const std::uint64_t skipped : std::vector<std::uint64_t>{0, 30, 32, 62, 1, size / 3, 0}) {
      engine.discard(skipped);
      n += skipped;
      CHECK(next(engine) == defined(net, 0, n++));
    }
    CHECK_THROWS(std::out_of_range, "2^62 = ", engine.discard(size - n + 1));
    CHECK_THROWS(std::out_of_range, "more are wanted", engine.discard(~std::uint64_t{0}));
    engine.discard(size - n - 1);
    CHECK(next(engine) == defined(net, 0, size - 1));
    engine.discard(0);
    CHECK_THROWS(std::out_of_range, "runs out", engine.next());
  }
}

TEST(normal_variables_are_the_quantiles_of_the_same_points) {
  const DigitalNet net = wafom::random_net(5, 12, 64, 1);
  Engine engine(net, 2);
  for (int turn = 0; turn < 400; ++turn) {
    if (turn % 3 == 1) engine.next();
    if (turn % 7 == 6) engine.discard(40);
    if (turn % 150 == 149) engine.reset();
    const Point u = defined(net, 2, engine.num_generated());
    const double* z = engine.next_normal();
    for (std::size_t i = 0; i < u.size(); ++i) {
      CHECK(check::close(std::erfc(-z[i] / std::sqrt(2.0)) / 2, u[i], 1e-13));
    }
  }
}

TEST(copies_share_out_the_points_among_threads) {
  const DigitalNet net = wafom::random_net(6, 10, 64, 1);
  std::vector<Engine> copies;
  {
    Engine first(net, 3);
    first.next();
    copies.assign(3, first);
  }
  std::vector<Point> points(301);
  std::vector<std::thread> threads;
  threads.reserve(copies.size());
  for (std::size_t part = 0; part < copies.size(); ++part) {
    threads.emplace_back([&, part] {
      copies[part].discard(100 * part);
      for (std::size_t n = 1; n <= 100; ++n) points[(100 * part) + n] = next(copies[part]);
    });
  }
  for (std::thread& thread : threads) thread.join();
  for (std::size_t n = 1; n < points.size(); ++n) CHECK(points[n] == defined(net, 3, n));
  copies[0] = Engine(net.project({0}), 4);
  CHECK(next(copies[0]) == defined(net.project({0}), 4, 0));
}

int main() { return check::run(); }
