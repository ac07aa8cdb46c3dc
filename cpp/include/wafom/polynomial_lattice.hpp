#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/net/polynomial.hpp>
#include <wafom/digital_net.hpp>

namespace wafom {

/// The polynomial lattice with the given modulus p and generating vector (q_1, ..., q_s).
///
/// A polynomial over F2 is written as its value at z = 2, so z^3 + z + 1 is 11. The degree of p is
/// m. Digit j of coordinate i of point u is the coefficient of z^-j in u(z) q_i(z) / p(z). The
/// classical rule stops at digits = m; a higher-order rule is a prefix of the net.
/// Throws std::invalid_argument unless p has degree 1 to 62 and each q_i has a lower degree.
inline DigitalNet polynomial_lattice(std::uint64_t modulus,
                                     const std::vector<std::uint64_t>& vector, int digits = 64) {
  if (modulus < 2 || detail::highest_bit(modulus) > detail::max_m) {
    throw std::invalid_argument(
        detail::text("modulus must be a polynomial of degree 1 to ", detail::max_m,
                     ", written at z = 2 so that z^3 + z + 1 is 11, not ", modulus));
  }
  const int m = detail::highest_bit(modulus);
  detail::require_range("the length of vector", static_cast<std::int64_t>(vector.size()), 1,
                        detail::max_s);
  const auto s = static_cast<int>(vector.size());
  detail::require_shape(s, m, digits);
  std::vector<std::uint64_t> columns;
  columns.reserve(vector.size() * m);
  for (std::size_t i = 0; i < vector.size(); ++i) {
    std::uint64_t remainder = vector[i];
    if (remainder >= detail::bit(m)) {
      throw std::invalid_argument(detail::text(
          "vector[", i, "] = ", remainder, " has degree ", detail::highest_bit(remainder),
          ", but must have a lower degree than the modulus ", modulus, ", of degree ", m));
    }
    // Long division. Column k is the window of the quotient that starts at its digit k + 1.
    std::uint64_t window = 0;
    for (int j = 1; j < digits + m; ++j) {
      window = (window << 1) | (remainder >> (m - 1));
      remainder = detail::times_z(remainder, modulus, m);
      if (j >= digits) columns.push_back(window & detail::low_bits(digits));
    }
  }
  return {s, m, digits, std::move(columns)};
}

}  // namespace wafom
