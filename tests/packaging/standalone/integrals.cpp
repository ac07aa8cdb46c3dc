// Integrates the function NAME with the dnet on the input: integrals NAME [OPTION VALUE]...
#include <cmath>
#include <exception>
#include <iostream>
#include <map>
#include <numeric>
#include <string>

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
  const Function f = functions.at(argv[1]);
  const wafom::IntegrationResult result = wafom::integrate(
      [&](const double* x) { return f(x[0], std::accumulate(x, x + net.s(), 0.0)); }, net, options);
  std::cout.precision(17);
  std::cout << result.estimate << ' ' << result.standard_error << ' ' << result.interval.first
            << ' ' << result.interval.second << ' ' << result.evaluations << ' ' << result.converged
            << ' ' << result.m << '\n'
            << result.warning << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
