// Prints lines "S GENERATOR SECONDS": the best time for one point of each way to draw them singly.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <ctime>
#include <exception>
#include <functional>
#include <iostream>
#include <stdexcept>
#include <string>
#include <vector>

#if __has_include(<boost/random/sobol.hpp>)
#include <boost/random/sobol.hpp>
#endif

#include <wafom/catalogue.hpp>
#include <wafom/engine.hpp>

namespace {

/// The loop that one writes by hand: an XOR and a conversion for each coordinate. With 32 digits,
/// as most such loops have, the compiler can convert them in vectors.
template <class Integer>
class GrayLoop {
 public:
  explicit GrayLoop(const wafom::DigitalNet& net) : state_(net.s()), x_(net.s()) {
    for (int k = 0; k < net.m(); ++k) {
      for (int i = 0; i < net.s(); ++i) columns_.push_back(net.column(i, k) >> (64 - digits));
    }
  }

  const double* next() {
    const std::size_t s = x_.size();
    const Integer* __restrict column = &columns_[__builtin_ctzll(++count_) * s];
    Integer* __restrict state = state_.data();
    double* __restrict x = x_.data();
    for (std::size_t i = 0; i < s; ++i) {
      state[i] ^= column[i];
      x[i] = static_cast<double>(state[i]) * (1.0 / (std::uint64_t{1} << digits));
    }
    return x;
  }

 private:
  /// A signed integer converts in one instruction, so the digits leave its sign clear.
  static constexpr int digits = sizeof(Integer) == 4 ? 31 : 52;
  std::vector<Integer> columns_;
  std::vector<Integer> state_;
  std::vector<double> x_;
  std::uint64_t count_ = 0;
};

/// Returns the seconds for one point. Each point goes to a model that the compiler cannot see, but
/// that costs nothing, so that every coordinate must be made and little else is timed.
template <class Next>
__attribute__((noinline)) double seconds_for_a_point(int s, Next& next) {
  const int count = (1 << 21) / s;
  const std::clock_t start = std::clock();
  for (int n = 0; n < count; ++n) {
    const double* x = next();
    __asm__ volatile("" : : "r"(x), "x"(x[0]) : "memory");
  }
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / count;
}

struct Generator {
  std::string name;
  std::function<double()> time;
  double best = HUGE_VAL;
};

void compare(int s) {
  const wafom::DigitalNet net = wafom::joe_kuo(s, 32);
  std::vector<Generator> generators;
  const auto add = [&](const char* name, auto next) {
    generators.push_back({name, [s, next]() mutable { return seconds_for_a_point(s, next); }});
  };
  add("engine", [engine = wafom::Engine(net, 1)]() mutable { return engine.next(); });
  add("normal", [engine = wafom::Engine(net, 1)]() mutable { return engine.next_normal(); });
  add("loop32", [loop = GrayLoop<std::int32_t>(net)]() mutable { return loop.next(); });
  add("loop64", [loop = GrayLoop<std::int64_t>(net)]() mutable { return loop.next(); });
#if __has_include(<boost/random/sobol.hpp>)
  add("boost", [sobol = boost::random::sobol(s), x = std::vector<double>(s)]() mutable {
    for (double& value : x) value = static_cast<double>(std::int64_t(sobol() >> 11)) * 0x1p-53;
    return x.data();
  });
#endif
  // They take turns, so that a busy neighbour hits them all.
  for (int turn = 0; turn < 25; ++turn) {
    for (Generator& generator : generators)
      generator.best = std::min(generator.best, generator.time());
  }
  for (const Generator& generator : generators) {
    std::cout << s << ' ' << generator.name << ' ' << generator.best << '\n';
  }
}

}  // namespace

int main(int argc, char** argv) try {
  for (int k = 1; k < argc; ++k) compare(std::stoi(argv[k]));
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
