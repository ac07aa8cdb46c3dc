// Integrates functions together with the input's dnet: integrals NAME[,NAME]... [OPTION VALUE]...
#include <cmath>
#include <exception>
#include <iostream>
#include <map>
#include <numeric>
#include <sstream>
#include <string>
#include <vector>

#include <wafom/dnet.hpp>
#include <wafom/integrate.hpp>

int main(int argc, char** argv) try {
  const wafom::DigitalNet net = wafom::read_dnet(std::cin);
  wafom::IntegrateOptions options;
  options.workers = 2;
  for (int k = 2; k + 1 < argc; k += 2) {
    const std::string name = argv[k];
    const std::string value = argv[k + 1];
    if (name == "m") options.m = std::stoi(value);
    if (name == "rtol") options.rtol = std::stod(value);
    if (name == "atol") options.atol = std::stod(value);
    if (name == "half_side") options.bounds = {{-std::stod(value), std::stod(value)}};
    if (name == "replicates") options.replicates = std::stoi(value);
    if (name == "confidence") options.confidence = std::stod(value);
    if (name == "normal") options.normal = true;
    if (name == "rng") options.seed = std::stoull(value);
  }
  using Function = double (*)(double first, double sum);
  const std::map<std::string, Function> functions = {
      {"smooth", [](double, double sum) { return std::cos(sum); }},
      {"odd", [](double, double sum) { return std::sin(sum); }},
      {"kink", [](double first, double) { return std::abs(first - 0.3); }},
      {"jump", [](double first, double sum) { return first < 0.250001 ? sum : sum + 1; }},
      {"singular", [](double first, double) { return std::pow(first, -0.8); }},
      {"peak", [](double, double sum) { return std::exp(-40 * sum); }},
      {"zero", [](double, double) { return 0.0; }}};
  std::vector<Function> chosen;
  std::istringstream names(argv[1]);
  for (std::string name; std::getline(names, name, ',');) chosen.push_back(functions.at(name));
  const auto f = [&](const double* x, double* values) {
    for (const Function one : chosen) *values++ = one(x[0], std::accumulate(x, x + net.s(), 0.0));
  };
  std::cout.precision(17);
  for (const auto& result : wafom::integrate(f, static_cast<int>(chosen.size()), net, options)) {
    std::cout << result.estimate << ' ' << result.standard_error << ' ' << result.interval.first
              << ' ' << result.interval.second << ' ' << result.evaluations << ' '
              << result.converged << ' ' << result.m << '\n'
              << result.warning << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
