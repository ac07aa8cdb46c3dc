// The quantiles of Student's distribution.
#pragma once

#include <cmath>

#include <wafom/detail/base/bits.hpp>

namespace wafom::detail {

/// The incomplete beta function I_x(a, b), over x^a (1 - x)^b / B(a, b). Its continued fraction
/// (DLMF 8.17.22) converges fast for x below (a + 1) / (a + b + 2).
inline double beta_fraction(double x, double a, double b) {
  double value = 1;
  double above = 1;
  double below = 0;
  for (int n = 1; n < 100'000; ++n) {
    const int k = n / 2;
    const double top = n % 2 == 0 ? k * (b - k) : -(a + k) * (a + b + k);
    const double term = top * x / ((a + n - 1) * (a + n));
    above = 1 + (term / above);
    below = 1 / (1 + (term * below));
    value *= above * below;
    if (std::abs((above * below) - 1) < 4e-16) break;
  }
  return 1 / (a * value);
}

/// The t that Student's variable exceeds in size with the chance `miss`, between 0 and 1.
inline double student_quantile(int degrees, double miss) {
  // B(degrees / 2, 1 / 2) by its recurrence, since std::lgamma is not safe in threads.
  double beta = degrees % 2 == 0 ? 2 : std::acos(-1.0);
  for (int k = 2 - (degrees % 2); k < degrees; k += 2) beta *= k / (k + 1.0);
  const double a = degrees / 2.0;
  const auto chance = [&](double t) {
    const double ratio = t * t / degrees;
    const double x = 1 / (1 + ratio);
    const double front = std::exp(-a * std::log1p(ratio)) * std::sqrt(ratio * x) / beta;
    return x < (a + 1) / (a + 2.5) ? front * beta_fraction(x, a, 0.5)
                                   : 1 - (front * beta_fraction(ratio * x, 0.5, a));
  };
  // Positive doubles are ordered as their bits are, so this bisection ends on a last digit.
  Word low = 0;
  auto high = bit_cast<Word>(1e30);
  while (high - low > 1) {
    const Word middle = low + ((high - low) / 2);
    (chance(bit_cast<double>(middle)) > miss ? low : high) = middle;
  }
  return bit_cast<double>(high);
}

}  // namespace wafom::detail
