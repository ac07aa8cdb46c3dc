// A fused multiply-add for processors that have none. The C library's own changes the rounding
// mode, which makes it some twenty times slower than this one.
#pragma once

#include <cmath>

#include <wafom/detail/base/arithmetic.hpp>
#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/simd/target.hpp>

namespace wafom::detail {
inline namespace WAFOM_ARITHMETIC {

/// A number held exactly as high + low. `rounded` keeps -ffast-math from cancelling the steps.
struct TwoTerms {
  double high;
  double low;

  /// Knuth's sum.
  static TwoTerms sum(double a, double b) {
    const double high = rounded(a + b);
    const double from_b = rounded(high - a);
    return {high, rounded(rounded(a - rounded(high - from_b)) + rounded(b - from_b))};
  }

  /// Veltkamp's split into halves of 26 bits.
  static TwoTerms halves(double a) {
    const double scaled = rounded(a * (0x1p27 + 1));
    const double high = rounded(scaled - rounded(scaled - a));
    return {high, rounded(a - high)};
  }

  /// Dekker's product.
  static TwoTerms product(double a, double b) {
    const TwoTerms x = halves(a);
    const TwoTerms y = halves(b);
    const double high = rounded(a * b);
    double low = rounded((x.high * y.high) - high);
    low = rounded(low + (x.high * y.low));
    low = rounded(low + (x.low * y.high));
    return {high, rounded(low + (x.low * y.low))};
  }
};

/// a * b + c with one rounding. Boldo and Melquiond, "Emulation of a FMA and correctly rounded
/// sums: proved algorithms using rounding to odd", IEEE Transactions on Computers 57 (2008).
inline double emulated_fma(double a, double b, double c) {
  const double size = std::fabs(rounded(a * b));
  if (!(size > 0x1p-900 && size + std::fabs(a) + std::fabs(b) + std::fabs(c) < 0x1p900)) {
    if (a == 0 || b == 0) return rounded(a * b) + c;
    // Under -ffast-math, Clang would turn a call that it can see into a product and a sum.
    double (*const volatile call)(double, double, double) = ::fma;
    return call(a, b, c);
  }
  const TwoTerms product = TwoTerms::product(a, b);
  const TwoTerms total = TwoTerms::sum(c, product.high);
  const TwoTerms rest = TwoTerms::sum(total.low, product.low);
  // Round the rest to odd: towards 0, and then set the last bit, unless it is exact.
  const auto bits = bit_cast<Word>(rest.high);
  const Word is_inexact = rest.low != 0 ? 1 : 0;
  const Word is_too_large = is_inexact & ((bits ^ bit_cast<Word>(rest.low)) >> 63);
  return rounded(total.high + bit_cast<double>((bits - is_too_large) | is_inexact));
}

}  // namespace WAFOM_ARITHMETIC
}  // namespace wafom::detail
