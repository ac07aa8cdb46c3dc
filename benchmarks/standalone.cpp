// Prints the best seconds of a plain loop over points, and of integrate with one and two workers.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <exception>
#include <iostream>
#include <numeric>
#include <vector>

#include <wafom/catalogue.hpp>
#include <wafom/integrate.hpp>

namespace {

constexpr int s = 8;

double f(const double* x) { return std::exp(std::accumulate(x, x + s, 0.0)); }

double plain_loop(const wafom::DigitalNet& net) {
  constexpr std::size_t block = 1024;
  std::vector<double> x(block * s);
  double sum = 0;
  for (int seed = 0; seed < 16; ++seed) {
    wafom::PointOptions options;
    options.shift = wafom::random_shift(net, seed);
    for (; options.start >> net.m() == 0; options.start += block) {
      options.stop = options.start + block;
      wafom::points(net, options, x.data());
      for (std::size_t n = 0; n < block; ++n) sum += f(&x[n * s]);
    }
  }
  return std::ldexp(sum, -4 - net.m());
}

}  // namespace

int main() try {
  const wafom::DigitalNet net = wafom::best_net(s, 18);
  const auto point = [](const double* x) { return f(x); };
  wafom::IntegrateOptions options;
  for (options.workers = 0; options.workers <= 2; ++options.workers) {
    double best = HUGE_VAL;
    for (int repeat = 0; repeat < 5; ++repeat) {
      const wafom::detail::Stopwatch clock;
      const double mean =
          options.workers == 0 ? plain_loop(net) : wafom::integrate(point, net, options).estimate;
      best = std::min(best, clock.seconds());
      if (std::abs(mean - std::pow(std::expm1(1.0), s)) > 1e-3) return 1;
    }
    std::cout << best << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
