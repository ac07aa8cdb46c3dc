// Prices a European call and finds its Greeks in one run, beside Black and Scholes's formulas.
#include <array>
#include <cmath>
#include <cstddef>
#include <exception>
#include <iostream>
#include <numeric>

#include <wafom/catalogue.hpp>

namespace {

constexpr double spot = 100;
constexpr double strike = 105;
constexpr double rate = 0.03;
constexpr double volatility = 0.2;
constexpr double years = 2;
constexpr int steps = 4;

constexpr std::array<const char*, 5> names = {"price", "delta", "gamma", "vega", "rho"};
using Values = std::array<double, names.size()>;

/// The discounted payoff of one path, and its derivatives by the parameters.
Values on_a_path(const double* z) {
  const double motion = std::sqrt(years / steps) * std::accumulate(z, z + steps, 0.0);
  const double drift = (rate - (volatility * volatility / 2)) * years;
  const double last = spot * std::exp(drift + (volatility * motion));
  const double paid = last > strike ? std::exp(-rate * years) : 0;
  // Delta jumps at the strike, so gamma comes from the derivative of the paths' density.
  return {paid * (last - strike), paid * last / spot,
          paid * strike * motion / (spot * spot * volatility * years),
          paid * last * (motion - (volatility * years)), paid * strike * years};
}

Values black_scholes() {
  const auto cdf = [](double x) { return std::erfc(-x / std::sqrt(2.0)) / 2; };
  const double spread = volatility * std::sqrt(years);
  const double d = ((std::log(spot / strike) + (rate * years)) / spread) + (spread / 2);
  const double density = std::exp(-d * d / 2) / std::sqrt(2 * std::acos(-1.0));
  const double owed = strike * std::exp(-rate * years) * cdf(d - spread);
  return {(spot * cdf(d)) - owed, cdf(d), density / (spot * spread),
          spot * density * std::sqrt(years), owed * years};
}

}  // namespace

int main() try {
  wafom::IntegrateOptions options;
  options.normal = true;
  options.rtol = 2e-3;
  const auto results = wafom::integrate(on_a_path, wafom::best_sequence(steps), options);

  const Values exact = black_scholes();
  std::cout << "value estimate low high exact\n";
  for (std::size_t j = 0; j < names.size(); ++j) {
    const wafom::IntegrationResult& result = results[j];
    if (!result.warning.empty()) std::cerr << names[j] << ": " << result.warning << '\n';
    std::cout << names[j] << ' ' << result.estimate << ' ' << result.interval.first << ' '
              << result.interval.second << ' ' << exact[j] << '\n';
  }
  std::cerr << "from " << results[0].evaluations << " paths\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
