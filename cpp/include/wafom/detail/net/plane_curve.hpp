// The branches of a plane curve over F2, as power series, found by blowing up its singular points.
#pragma once

#include <algorithm>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace wafom::detail {

inline constexpr int series_precision = 128;

/// A power series in z over F2. Bit k is the coefficient of z^k.
using Series = std::bitset<series_precision>;

inline Series times(const Series& a, Series b) {
  Series product;
  for (int k = 0; k < series_precision; ++k, b <<= 1) {
    if (a[k]) product ^= b;
  }
  return product;
}

/// The least exponent in a series, or the precision for zero.
inline int order_of(const Series& series) {
  int k = 0;
  while (k < series_precision && !series[k]) ++k;
  return k;
}

/// x^i y^j.
struct Monomial {
  int i;
  int j;
};

/// A polynomial in x and y over F2: its monomials, each once.
using PlaneCurve = std::vector<Monomial>;

/// K(y, x).
inline PlaneCurve mirrored(PlaneCurve curve) {
  for (auto& term : curve) std::swap(term.i, term.j);
  return curve;
}

/// K(x, y + 1).
inline PlaneCurve shifted_in_y(const PlaneCurve& curve) {
  int width = 0;
  int height = 0;
  for (const auto& term : curve) {
    width = std::max(width, term.i + 1);
    height = std::max(height, term.j + 1);
  }
  std::vector<std::vector<std::uint8_t>> present(height, std::vector<std::uint8_t>(width));
  for (const auto& term : curve) {
    // By Lucas' theorem, (y + 1)^j holds y^k for the submasks k of j.
    for (int k = term.j; k != 0; k = (k - 1) & term.j) present[k][term.i] ^= 1;
    present[0][term.i] ^= 1;
  }
  PlaneCurve shifted;
  for (int j = 0; j < height; ++j) {
    for (int i = 0; i < width; ++i) {
      if (present[j][i] != 0) shifted.push_back({i, j});
    }
  }
  return shifted;
}

/// K(x, xy) / x^multiplicity.
inline PlaneCurve blown_up(PlaneCurve curve, int multiplicity) {
  for (auto& term : curve) term.i += term.j - multiplicity;
  return curve;
}

/// The series y(z) with K(z, y) = 0 and y(0) = 0, for a curve through the origin with the term y.
inline Series solve_for_y(const PlaneCurve& curve) {
  std::vector<Series> coefficients;
  for (const auto& term : curve) {
    if (term.i + term.j >= series_precision) continue;
    coefficients.resize(std::max<std::size_t>(coefficients.size(), term.j + 1));
    coefficients[term.j].set(term.i);
  }
  // Newton's method, for the root and for the reciprocal of the slope together.
  Series y;
  Series reciprocal(1);
  while (true) {
    Series value;
    Series slope;
    for (auto next = coefficients.rbegin(); next != coefficients.rend(); ++next) {
      slope = times(slope, y) ^ value;
      value = times(value, y) ^ *next;
    }
    if (value.none()) return y;
    reciprocal = times(slope, times(reciprocal, reciprocal));
    y ^= times(value, reciprocal);
  }
}

struct Branch {
  Series x;
  Series y;
  /// The exponent of the conductor: 0 at a smooth point.
  int conductor;
};

/// The rational branches through the origin.
// NOLINTNEXTLINE(misc-no-recursion): one level for each blow-up.
inline std::vector<Branch> branches_at_origin(const PlaneCurve& curve) {
  int multiplicity = series_precision;
  bool has_y = false;
  for (const auto& term : curve) {
    multiplicity = std::min(multiplicity, term.i + term.j);
    has_y = has_y || (term.i == 0 && term.j == 1);
  }
  if (multiplicity == 0) return {};
  if (multiplicity == 1) {
    const Series z(2);
    return {has_y ? Branch{z, solve_for_y(curve), 0} : Branch{solve_for_y(mirrored(curve)), z, 0}};
  }
  std::vector<Branch> branches;
  const PlaneCurve chart = blown_up(curve, multiplicity);
  for (const unsigned tangent : {0U, 1U}) {
    for (const auto& [x, y, c] : branches_at_origin(tangent == 0 ? chart : shifted_in_y(chart))) {
      branches.push_back(
          {x, times(x, y ^ Series(tangent)), c + ((multiplicity - 1) * order_of(x))});
    }
  }
  const PlaneCurve vertical = mirrored(blown_up(mirrored(curve), multiplicity));
  for (const auto& [x, y, c] : branches_at_origin(vertical)) {
    branches.push_back({times(x, y), y, c + ((multiplicity - 1) * order_of(y))});
  }
  return branches;
}

/// The rational branches through (0, 0), (0, 1), (1, 0) and (1, 1), in that order.
inline std::vector<Branch> affine_branches(const PlaneCurve& curve) {
  std::vector<Branch> branches;
  for (const unsigned u : {0U, 1U}) {
    const PlaneCurve moved = u == 0 ? curve : mirrored(shifted_in_y(mirrored(curve)));
    for (const unsigned v : {0U, 1U}) {
      for (const auto& [x, y, c] : branches_at_origin(v == 0 ? moved : shifted_in_y(moved))) {
        branches.push_back({x ^ Series(u), y ^ Series(v), c});
      }
    }
  }
  return branches;
}

}  // namespace wafom::detail
