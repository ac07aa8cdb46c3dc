// Integrates exp(x_1 + ... + x_s) over the unit cube with the net in a dnet file. Independent
// digital shifts make the estimate unbiased, and their spread gives its standard error.
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <fstream>
#include <iostream>
#include <numeric>
#include <stdexcept>
#include <string>
#include <vector>

#include <wafom/wafom.hpp>

namespace {

double integrand(const double* x, int s) { return std::exp(std::accumulate(x, x + s, 0.0)); }

double mean_over_shifted_net(const wafom::DigitalNet& net, std::uint64_t seed) {
  wafom::PointOptions options;
  options.shift = wafom::random_shift(net, seed);
  const std::vector<double> points = wafom::points(net, options);
  double sum = 0;
  for (std::size_t at = 0; at < points.size(); at += net.s()) {
    sum += integrand(&points[at], net.s());
  }
  return std::ldexp(sum, -net.m());
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) throw std::invalid_argument("usage: integrate FILE SEED");
  std::ifstream file(argv[1]);
  const wafom::DigitalNet net = wafom::read_dnet(file);
  const std::uint64_t seed = std::stoull(argv[2]);

  constexpr int shifts = 16;
  std::vector<double> means(shifts);
  for (int k = 0; k < shifts; ++k) means[k] = mean_over_shifted_net(net, seed + k);
  const double estimate = std::accumulate(means.begin(), means.end(), 0.0) / shifts;
  double squares = 0;
  for (const double mean : means) squares += (mean - estimate) * (mean - estimate);

  std::cout.precision(15);
  std::cout << "estimate " << estimate << "\nstandard_error "
            << std::sqrt(squares / (shifts * (shifts - 1))) << "\nexact "
            << std::pow(std::expm1(1.0), net.s()) << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
