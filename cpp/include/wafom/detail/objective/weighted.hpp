// The objective for an integrand of which only the importance of each coordinate is known.
//
// Ratios do not say how sharp the integrand is, and a net made for one guess can lose a factor of
// five on another. So this is a geometric mean of four guesses, each of which counts by its
// relative change. Underrating a word is ruinous, and overrating one is cheap.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <vector>

#include <wafom/detail/objective/formula.hpp>
#include <wafom/detail/simd/target.hpp>

namespace wafom::detail {

/// x to 16 bits, which hides the roundings that the scale and the order of the weights bring.
inline double coarse(double x) {
  int exponent = 0;
  const double fraction = std::frexp(x, &exponent);
  return std::ldexp(std::round(std::ldexp(fraction, 16)), exponent - 16);
}

/// The weights over the largest. Throws std::invalid_argument unless they make sense.
inline std::vector<double> weight_ratios(std::vector<double> weights) {
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (std::isfinite(weights[i]) && weights[i] >= 0) continue;
    throw std::invalid_argument(
        text("weights must be finite and not negative, but weights[", i, "] is ", weights[i]));
  }
  const double largest = weights.empty() ? 0 : *std::max_element(weights.begin(), weights.end());
  if (largest == 0) throw std::invalid_argument("weights must not all be zero");
  for (double& weight : weights) weight = weight / largest < 0x1p-60 ? 0 : coarse(weight / largest);
  return weights;
}

/// own(ratio) for each ratio, scaled so that they add up to `total`.
template <class Own>
std::vector<double> shares_of(double total, std::vector<double> ratios, const Own& own) {
  for (double& ratio : ratios) ratio = rounded(own(ratio));
  const double sum = std::accumulate(ratios.begin(), ratios.end(), 0.0);
  for (double& ratio : ratios) ratio = coarse(total * ratio / sum);
  return ratios;
}

inline Formula weighted_formula(const std::vector<double>& weights) {
  const std::vector<double> ratios = weight_ratios(weights);
  const auto square = [](double ratio) { return ratio * ratio; };

  std::vector<std::size_t> order(ratios.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return ratios[a] > ratios[b]; });

  // A function of sums of the variables, whose coefficients have this Euclidean norm.
  const auto ridge = [&](double norm, const std::vector<double>& coefficients) {
    std::vector<double> scales = shares_of(norm * norm, coefficients, square);
    for (double& scale : scales) scale = std::sqrt(scale);
    return Formula{"smooth", {{"gamma", 1.0}, {"scale", scales}}, {}};
  };
  // Variables are seldom as even as their weights say, so one guess falls at least as the rank to
  // the power -3/4. Among equal weights, people put the important variables first.
  std::vector<double> uneven = ratios;
  for (std::size_t k = 0; k < order.size(); ++k) {
    const double root = std::sqrt(static_cast<double>(k + 1));
    uneven[order[k]] = std::min(ratios[order[k]], 1 / (root * std::sqrt(root)));
  }

  // A sharp function of a few of the heaviest variables. At a scale of 10, the words of one
  // coordinate weigh 28.3 together.
  constexpr std::size_t few = 128;
  std::vector<double> heaviest = ratios;
  for (std::size_t k = few; k < order.size(); ++k) heaviest[order[k]] = 0;
  const Formula sharp{
      "smooth", {{"gamma", shares_of(0.08 / 28.3, heaviest, square)}, {"scale", 10.0}}, {}};

  // Jumps and kinks. Flatter weights with a floor keep the leading rows of the light coordinates
  // apart, in case one of them is underrated.
  const double floor = std::min(1e-3, 1 / static_cast<double>(ratios.size()));
  const auto flatter = [floor](double ratio) { return (ratio + floor) * std::sqrt(ratio + floor); };
  const Formula rough{"p_alpha", {{"alpha", 2.0}, {"gamma", shares_of(1, ratios, flatter)}}, {}};

  return combined(
      "product",
      {{0.22, ridge(2, ratios)}, {0.22, ridge(6, uneven)}, {0.34, sharp}, {0.22, rough}});
}

}  // namespace wafom::detail
