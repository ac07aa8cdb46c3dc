#pragma once

#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>

#include <wafom/detail/merit/dick_error.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/run_options.hpp>

namespace wafom {

struct WAlphaOptions : RunOptions {
  /// Sum over dual words of any length, with the points' digits past net.digits() taken as zero.
  bool infinite = false;
};

/// Dick's W_alpha: the sum of 2^-mu_alpha(A) over the nonzero dual words A, where mu_alpha adds the
/// positions of the last alpha ones in each coordinate (Matsumoto and Ohori, arXiv:1412.0168).
/// With alpha at least the number of digits, the discretised value is WAFOM.
///
/// Only positive terms are added, so the relative error is a few roundings for each row, however
/// small the value. It takes up to alpha s digits 2^m steps and 8 (alpha + 1) 2^m bytes.
/// Throws std::invalid_argument for alpha below 1, or below 2 if infinite; std::length_error if the
/// tables do not fit; std::overflow_error if the value exceeds a double, as for s in the thousands.
inline double w_alpha(const DigitalNet& net, int alpha, const WAlphaOptions& options = {}) {
  detail::require_range("alpha", alpha, 1, std::numeric_limits<int>::max());
  if (options.infinite && alpha < 2) {
    throw std::invalid_argument(
        "the infinite sum diverges for alpha = 1; use alpha >= 2, or the discretised sum");
  }
  const auto require_finite = [&](double value) {
    if (std::isfinite(value)) return;
    throw std::overflow_error(detail::text("W_alpha at s = ", net.s(),
                                           " exceeds 1.8e308, the largest double; "
                                           "project the net onto fewer coordinates"));
  };
  // The dual holds at least its share, 2^-m, of the weight of all words.
  const auto mass = detail::AlphaStates(alpha, net.digits(), options.infinite, 0).masses(0);
  const double log2_total = net.s() * std::log2(std::accumulate(mass.begin(), mass.end(), 0.0));
  require_finite(std::exp2(log2_total - net.m()));

  const DigitalNet distinct = detail::without_dependent_columns(net);
  const int m = distinct.m();
  const detail::AlphaStates states(alpha, net.digits(), options.infinite, m);
  const double entries = std::ldexp(states.highest(0) + 1, m);
  const auto what = detail::text("W_alpha with alpha = ", alpha, " and m = ", m);
  detail::require_memory(entries * sizeof(double), what, "measure a prefix with a smaller m");
  detail::require_time(entries * net.s() * net.digits() * 1e-9, what,
                       "measure a prefix with a smaller m");
  detail::AlphaTables tables(states, m, options);
  double sum = 0;
  for (const auto& rows : detail::rows_of(distinct)) {
    sum += tables.add_coordinate(rows, net.digits());
    require_finite(sum);
  }
  return sum;
}

}  // namespace wafom
