#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/base/random.hpp>
#include <wafom/detail/net/rows.hpp>
#include <wafom/digital_net.hpp>

namespace wafom {

/// A net drawn uniformly from those with m independent columns, as in section 4.1 of Matsumoto and
/// Ohori (2016). Throws std::invalid_argument if m > s * digits, where there is none.
inline DigitalNet random_net(int s, int m, int digits = 64, std::uint64_t seed = 0) {
  detail::require_shape(s, m, digits);
  if (m > s * digits) {
    throw std::invalid_argument(detail::text(
        "m = ", m, " independent columns need s * digits >= m, but s * digits is ", s * digits));
  }
  detail::require_memory(8.0 * s * (m + 64), "a net of this size", "use a smaller s");
  detail::Random random(seed);
  for (;;) {
    std::vector<std::uint64_t> columns(static_cast<std::size_t>(s) * m);
    for (auto& column : columns) column = random() >> (64 - digits);
    DigitalNet net(s, m, digits, std::move(columns));
    // Nearly always the first coordinate settles it.
    detail::Span first;
    for (int k = 0; k < m; ++k) first.insert(net.column(0, k));
    if (first.rank() == m ||
        detail::independent_columns(detail::rows_of(net), m) == detail::low_bits(m)) {
      return net;
    }
  }
}

}  // namespace wafom
