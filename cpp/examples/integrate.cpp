// Integrates exp(x_1 + ... + x_s) over the unit cube with the net in a dnet file.
#include <cmath>
#include <exception>
#include <fstream>
#include <iostream>
#include <numeric>
#include <stdexcept>
#include <string>

#include <wafom/dnet.hpp>
#include <wafom/integrate.hpp>

int main(int argc, char** argv) try {
  if (argc != 3) throw std::invalid_argument("usage: integrate FILE SEED");
  std::ifstream file(argv[1]);
  const wafom::DigitalNet net = wafom::read_dnet(file);
  const int s = net.s();

  wafom::IntegrateOptions options;
  options.seed = std::stoull(argv[2]);
  const wafom::IntegrationResult result = wafom::integrate(
      [s](const double* x) { return std::exp(std::accumulate(x, x + s, 0.0)); }, net, options);
  if (!result.warning.empty()) std::cerr << "warning: " << result.warning << '\n';

  std::cout.precision(15);
  std::cout << "estimate " << result.estimate << "\nstandard_error " << result.standard_error
            << "\nexact " << std::pow(std::expm1(1.0), s) << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
