#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>

#include <wafom/detail/net/rows.hpp>
#include <wafom/digital_net.hpp>

namespace wafom {

namespace detail {

inline void require_interlacing(const DigitalNet& net, int alpha) {
  require_range("alpha", alpha, 1, max_digits);
  if (net.s() % alpha != 0) {
    throw std::invalid_argument(
        text("interlacing makes one coordinate of every alpha = ", alpha, ", so s = ", net.s(),
             " must be a multiple of it; start from a net with alpha times the dimensions wanted"));
  }
}

/// The position of the last nonzero digit that interlacing yields, or 0 if there is none.
inline int last_interlaced_digit(const DigitalNet& net, int alpha) {
  require_interlacing(net, alpha);
  int last = 0;
  for (int i = 0; i < net.s(); ++i) {
    Word used = 0;
    for (int k = 0; k < net.m(); ++k) used |= net.column(i, k);
    if (used == 0) continue;
    last = std::max(last, ((net.digits() - lowest_bit(used) - 1) * alpha) + (i % alpha) + 1);
  }
  return last;
}

}  // namespace detail

/// Dick's digit interlacing, which makes a net of order alpha in s / alpha dimensions.
///
/// Each new coordinate takes digit 1 of alpha consecutive coordinates, then their digit 2, and so
/// on. The result keeps `digits` digits; by default all alpha * net.digits() of them, up to 64.
/// Throws std::invalid_argument unless alpha divides s, and if the default would drop a nonzero
/// digit: pass digits = 64 to accept that.
///
/// Dick, "Walsh spaces containing smooth functions and quasi-Monte Carlo rules of arbitrary high
/// order", SIAM Journal on Numerical Analysis 46 (2008).
inline DigitalNet interlace(const DigitalNet& net, int alpha,
                            std::optional<int> digits = std::nullopt) {
  const int last = detail::last_interlaced_digit(net, alpha);
  if (!digits && last > detail::max_digits) {
    throw std::invalid_argument(detail::text("interlacing gives ", last,
                                             " digits, but a net holds ", detail::max_digits,
                                             "; pass digits = 64 to drop the rest"));
  }
  const int kept = digits.value_or(std::min(alpha * net.digits(), detail::max_digits));
  detail::require_shape(net.s() / alpha, net.m(), kept);
  const detail::Rows source = detail::rows_of(net);
  detail::Rows rows(source.size() / alpha);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (int j = 0; j < kept; ++j) rows[i][j] = source[(i * alpha) + (j % alpha)][j / alpha];
  }
  return detail::net_of(rows, net.m(), kept);
}

}  // namespace wafom
