#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <utility>
#include <vector>

#include <wafom/detail/base/random.hpp>
#include <wafom/detail/net/plane_curve.hpp>
#include <wafom/digital_net.hpp>

namespace wafom {

struct NiederreiterXingOptions {
  /// Whether to expand the curve's functions in a generic way at each place. The t-value is the
  /// same, and WAFOM is far lower for s up to 4, where the plain expansions are too symmetric.
  bool generic = false;
};

namespace detail {

/// A plane curve over F2 with one place at infinity, where x^i y^j has a pole of order a i + b j.
/// With j < a these orders are distinct, so one integer lists the terms beside y^a.
struct NxCurve {
  int a;
  int b;
  /// In hexadecimal. Bit w is set if the monomial of pole order w is a term.
  std::string_view terms;
  /// For each branch, the coefficients to skip past its conductor; empty for none. Every choice
  /// keeps t at most the genus, and these lower it for small m.
  std::string_view twists;
};

inline constexpr int nx_min_s = 4;
inline constexpr int nx_max_s = 16;

/// The curve for s has s affine branches, all rational. The genera are 1 to 6, 8 to 11 and 13
/// to 15.
inline constexpr std::array<NxCurve, nx_max_s - nx_min_s + 1> nx_curves{{
    {2, 3, "4c", ""},
    {3, 4, "1690", ""},
    {4, 5, "1a8430", ""},
    {4, 7, "10184800", ""},
    {4, 7, "1155c800", "22000220"},
    {6, 7, "7e1801c6000", ""},
    {9, 13, "266e457bb880804622200000000000", ""},
    {10, 13, "5343db06c824451224806400000000000", ""},
    {10, 13, "6c381f21d8445d8441800400000000000", ""},
    {10, 17, "4981721260284400022440000000000000000000000", ""},
    {15, 17, "818d9fc96b9080285d90234016a008845508a8005000a8001000000000000000", ""},
    {14, 17, "782c27fa5ac1af141e9a6240a1a6c0900900000000000000000000000000", ""},
    {8, 19, "1011000451dc8c85a4240000000000000000000", "1031302121031032"},
}};

inline std::optional<Monomial> monomial_with_pole(const NxCurve& curve, int order) {
  for (int j = 0; j < curve.a && curve.b * j <= order; ++j) {
    const int rest = order - (curve.b * j);
    if (rest % curve.a == 0) return Monomial{rest / curve.a, j};
  }
  return std::nullopt;
}

inline PlaneCurve equation_of(const NxCurve& curve) {
  PlaneCurve equation{{0, curve.a}};
  const auto length = static_cast<int>(curve.terms.size());
  for (int order = 0; order < 4 * length; ++order) {
    const char digit = curve.terms[length - 1 - (order / 4)];
    const int value = digit <= '9' ? digit - '0' : digit - 'a' + 10;
    const auto term = monomial_with_pole(curve, order);
    if (term && ((value >> (order % 4)) & 1) != 0) equation.push_back(*term);
  }
  return equation;
}

/// A function on the curve: its expansion on every branch.
using Expansions = std::vector<Series>;

/// The first `count` polynomial functions, by pole order, that vanish to order skips[i] on every
/// branch i. They span a Riemann-Roch space, which is what bounds t.
inline std::vector<Expansions> vanishing_functions(const NxCurve& curve,
                                                   const std::vector<Branch>& branches,
                                                   const std::vector<int>& skips, int count) {
  struct Pivot {
    std::size_t branch;
    int exponent;
    Expansions function;
  };
  const std::size_t s = branches.size();
  std::vector<Pivot> pivots;
  std::vector<Expansions> found;
  std::vector<Expansions> monomials;  // By pole order; empty at the gaps.
  for (int order = 0; static_cast<int>(found.size()) < count; ++order) {
    monomials.emplace_back();
    const auto monomial = monomial_with_pole(curve, order);
    if (!monomial) continue;
    Expansions function(s, Series(1));
    for (std::size_t i = 0; i < s && order > 0; ++i) {
      function[i] = monomial->i > 0 ? times(branches[i].x, monomials[order - curve.a][i])
                                    : times(branches[i].y, monomials[order - curve.b][i]);
    }
    monomials.back() = function;
    for (const auto& pivot : pivots) {
      if (function[pivot.branch][pivot.exponent]) {
        for (std::size_t i = 0; i < s; ++i) function[i] ^= pivot.function[i];
      }
    }
    std::size_t i = 0;
    while (i < s && order_of(function[i]) >= skips[i]) ++i;
    if (i == s) {
      found.push_back(std::move(function));
    } else {
      const int exponent = order_of(function[i]);
      pivots.push_back({i, exponent, std::move(function)});
    }
  }
  return found;
}

/// Rewrites the expansions g(z) at one place as u(w) g(z(w)), where z = w + ... and u = 1 + ....
///
/// The construction leaves both free: w is another local parameter, and u stands for an equivalent
/// divisor. Rows change by a triangular matrix, so t stays. Without z(w), places that a symmetry of
/// the curve exchanges can share their rows; without u(w), squares have no odd powers. The
/// coefficients are the first that the generator gives, and were not chosen.
class GenericExpansion {
 public:
  explicit GenericExpansion(int place) {
    Random random = Random(0).stream(place);
    const Series z((random() << 2) | 2);
    Series image((random() << 1) | 1);
    for (int k = 0; k < max_digits; ++k, image = times(image, z)) {
      for (int j = 0; j < max_digits; ++j) images_[63 - k] |= image[j] ? bit(63 - j) : 0;
    }
  }

  /// A column of 64 digits, whose top bit is the constant term.
  Word operator()(Word column) const { return combine(images_.data(), column); }

 private:
  std::array<Word, max_digits> images_{};
};

}  // namespace detail

/// The first 2^m points of a Niederreiter-Xing sequence, for s up to 16, in a few milliseconds.
///
/// Each s from 4 has its own curve, and t is at most its genus for every m: 1, 2, 3, 4, 5, 6, 8, 9,
/// 10, 11, 13, 14 and 15 for s = 4 to 16. Smaller s are the first coordinates of s = 4. The leading
/// square block of a matrix need not be invertible. Throws std::invalid_argument for other sizes.
///
/// Niederreiter and Xing, "Low-discrepancy sequences and global function fields with many rational
/// places", Finite Fields and Their Applications 2 (1996).
inline DigitalNet niederreiter_xing(int s, int m, int digits = 64,
                                    const NiederreiterXingOptions& options = {}) {
  detail::require_shape(s, m, digits);
  if (s > detail::nx_max_s) {
    throw std::invalid_argument(detail::text(
        "Niederreiter-Xing nets are built for s up to ", detail::nx_max_s, ", not ", s,
        "; find a net with search, or load published matrices with read (read_dnet in C++)"));
  }
  const auto& curve = detail::nx_curves[std::max(s - detail::nx_min_s, 0)];
  const auto branches = detail::affine_branches(detail::equation_of(curve));
  std::vector<int> skips(branches.size());
  for (std::size_t i = 0; i < skips.size(); ++i) {
    skips[i] = branches[i].conductor + (curve.twists.empty() ? 0 : curve.twists[i] - '0');
  }
  const auto functions = detail::vanishing_functions(curve, branches, skips, m);
  std::vector<std::uint64_t> columns;
  for (int i = 0; i < s; ++i) {
    const detail::GenericExpansion generic(i);
    for (const auto& function : functions) {
      std::uint64_t column = 0;
      for (int j = 0; j < 64; ++j) column = (column << 1) | (function[i][skips[i] + j] ? 1 : 0);
      columns.push_back((options.generic ? generic(column) : column) >> (64 - digits));
    }
  }
  return {s, m, digits, std::move(columns)};
}

}  // namespace wafom
