#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/digital_net.hpp>

namespace wafom {

/// The direction numbers of one coordinate of a Sobol' sequence.
struct SobolCoordinate {
  /// The polynomial in full, at z = 2: z^3 + z + 1 is 11. A line "d s a m_i" of Joe and Kuo's
  /// tables has the polynomial 2^s + 2 a + 1.
  std::uint64_t polynomial;
  /// m_1, m_2 and so on, as many as the degree. Each m_k is odd and below 2^k.
  std::vector<std::uint64_t> initial;
};

namespace detail {

inline void require_directions(const SobolCoordinate& directions, std::size_t coordinate) {
  const auto refuse = [&](const auto&... parts) {
    throw std::invalid_argument(text("Sobol' dimension ", coordinate, ": ", parts...));
  };
  if (directions.polynomial < 3 || directions.polynomial % 2 == 0) {
    refuse("the polynomial must be written in full, as an odd integer from 3, not ",
           directions.polynomial);
  }
  const int degree = highest_bit(directions.polynomial);
  if (directions.initial.size() != static_cast<std::size_t>(degree)) {
    refuse("the polynomial ", directions.polynomial, " has degree ", degree,
           " and needs as many direction numbers, not ", directions.initial.size());
  }
  for (int k = 1; k <= degree; ++k) {
    const Word number = directions.initial[k - 1];
    if (number % 2 == 0 || number >= bit(k)) {
      refuse("direction number ", k, " must be odd and below 2^", k, ", not ", number);
    }
  }
}

}  // namespace detail

/// The first 2^m points of a Sobol' sequence in directions.size() + 1 dimensions.
///
/// The first coordinate is van der Corput's sequence and takes no direction numbers. The matrices
/// are upper triangular, so digits past m are zero. The polynomials are usually primitive, but need
/// not be. Throws std::invalid_argument for malformed direction numbers or a size out of range.
inline DigitalNet sobol(const std::vector<SobolCoordinate>& directions, int m, int digits = 64) {
  detail::require_range("s", static_cast<std::int64_t>(directions.size()) + 1, 1, detail::max_s);
  const int s = static_cast<int>(directions.size()) + 1;
  detail::require_shape(s, m, digits);
  std::vector<std::uint64_t> columns;
  columns.reserve(static_cast<std::size_t>(s) * m);
  for (int k = 0; k < m; ++k) columns.push_back(detail::bit(63 - k) >> (64 - digits));
  std::array<std::uint64_t, 64> v{};
  for (std::size_t i = 0; i < directions.size(); ++i) {
    detail::require_directions(directions[i], i + 2);
    const auto& [polynomial, initial] = directions[i];
    const int degree = detail::highest_bit(polynomial);
    for (int k = 0; k < m; ++k) {
      if (k < degree) {
        v[k] = initial[k] << (63 - k);
      } else {
        v[k] = (v[k - degree] >> degree) ^
               detail::combine(&v[k - degree], polynomial & detail::low_bits(degree));
      }
      columns.push_back(v[k] >> (64 - digits));
    }
  }
  return {s, m, digits, std::move(columns)};
}

}  // namespace wafom
