// One coordinate whose weight in a word is h[n] times the product of the weights of its n digits.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include <wafom/detail/objective/term.hpp>
#include <wafom/detail/tables/scale.hpp>

namespace wafom::detail {

/// h[n] for n from 1 to max_planes, and the factor that each further digit brings. All are above 0.
using CountWeights = std::array<double, max_planes + 1>;

/// A block of planes has 2^planes_bits tables, of which the first max_planes are used.
inline constexpr int planes_bits = 3;

/// The weight of row j, which is digit j + 1. The first is `lead` times what the others suggest.
inline double digit_weight(int j, double lead) { return j == 0 ? lead / 4 : quarter_to(j + 1); }

/// The factor by which digit number n + 1 of a word multiplies its weight, apart from its own.
inline double count_ratio(const CountWeights& weights, int n) {
  return n == 0 || n == max_planes ? weights[n] : weights[n] / weights[n - 1];
}

/// Adds a row to planes: plane n - 1 holds the words of `base`, each joined to n of the
/// coordinate's rows, and the last plane those with more too. The first `filled` planes of `from`
/// count, and the others are taken as zero. Returns how many planes `to`, which may be `from`, then
/// has.
template <class Real>
int add_to_planes(Real* to, const Real* from, int filled, const Real* base, int m, Word row,
                  double weight, const CountWeights& weights, const Crew& crew) {
  PlanePass<Real> pass{to, from, base, m, row, filled, std::min(filled + 1, max_planes), {}};
  for (int n = 0; n <= max_planes; ++n) {
    // A smaller factor would only make subnormal numbers, which are slow.
    const double factor = count_ratio(weights, n) * weight;
    pass.factors[n] = factor < TableScale<Real>::least_factor ? 0 : static_cast<Real>(factor);
  }
  const auto& kernel = real_kernels<Real>(m);
  crew.pass(m, [&](Part part) { kernel.add_to_planes(pass, part); });
  return pass.planes;
}

/// The weight of all words of one coordinate, by their number of digits, with 1 for none.
inline CountWeights count_totals(const CountWeights& weights, double lead, int digits) {
  CountWeights totals{1};
  for (int j = 0; j < digits; ++j) {
    const double weight = digit_weight(j, lead);
    totals[max_planes] += rounded(weight * weights[max_planes] * totals[max_planes]);
    for (int n = max_planes; n > 0; --n) {
      totals[n] += rounded(weight * count_ratio(weights, n - 1) * totals[n - 1]);
    }
  }
  return totals;
}

}  // namespace wafom::detail
