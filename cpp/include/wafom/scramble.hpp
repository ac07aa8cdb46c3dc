#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/base/parallel.hpp>
#include <wafom/detail/base/random.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/run_options.hpp>

namespace wafom {

/// Owen's linear scramble: multiplies generating matrix i from the left by matrix i of `matrices`.
/// It keeps the t-value of the net, of its prefixes and of its projections, but changes WAFOM.
///
/// `matrices` holds s * digits columns, in the bit order of DigitalNet. Throws
/// std::invalid_argument unless each matrix is unit lower-triangular.
inline DigitalNet scrambled(const DigitalNet& net, const std::vector<std::uint64_t>& matrices,
                            const RunOptions& options = {}) {
  const int m = net.m();
  const int digits = net.digits();
  if (matrices.size() != static_cast<std::size_t>(net.s()) * digits) {
    throw std::invalid_argument(detail::text("scramble matrices need s * digits = ",
                                             net.s() * digits, " columns, not ", matrices.size()));
  }
  std::vector<std::uint64_t> columns(net.columns().size());
  detail::Monitor monitor(options.poll);
  for (int i = 0; i < net.s(); ++i) {
    if (i % 1024 == 1023) monitor.check();
    const std::uint64_t* in = net.columns().data() + (static_cast<std::size_t>(i) * m);
    std::uint64_t* out = columns.data() + (static_cast<std::size_t>(i) * m);
    const std::uint64_t* matrix = matrices.data() + (static_cast<std::size_t>(i) * digits);
    for (int j = 0; j < digits; ++j) {
      if (matrix[j] >> (digits - 1 - j) != 1) {
        throw std::invalid_argument(
            detail::text("scramble matrix ", i, " is not unit lower-triangular: its column ", j,
                         " must have a one on the diagonal and zeros above it"));
      }
    }
    // The image of every four digits is looked up, since a search scrambles for each trial.
    std::array<std::array<std::uint64_t, 16>, 16> images;  // NOLINT(*-member-init): filled below.
    for (int group = 0; group < 16; ++group) {
      images[group][0] = 0;
      for (int b = 0; b < 4; ++b) {
        const int j = digits - 1 - ((4 * group) + b);
        const std::uint64_t column = j >= 0 ? matrix[j] : 0;
        for (int x = 0; x < 1 << b; ++x) images[group][(1 << b) + x] = images[group][x] ^ column;
      }
    }
    for (int k = 0; k < m; ++k) {
      std::uint64_t image = 0;
      for (int group = 0; group < 16; ++group) image ^= images[group][(in[k] >> (4 * group)) & 15];
      out[k] = image;
    }
  }
  return {net.s(), m, digits, std::move(columns)};
}

/// A uniformly random linear scramble of the net.
inline DigitalNet scrambled(const DigitalNet& net, std::uint64_t seed,
                            const RunOptions& options = {}) {
  detail::Random random(seed);
  std::vector<std::uint64_t> matrices;
  matrices.reserve(static_cast<std::size_t>(net.s()) * net.digits());
  detail::Monitor monitor(options.poll);
  for (int i = 0; i < net.s(); ++i) {
    if (i % 1024 == 1023) monitor.check();
    for (int position = net.digits() - 1; position >= 0; --position) {
      matrices.push_back(detail::bit(position) | (random() & detail::low_bits(position)));
    }
  }
  return scrambled(net, matrices, options);
}

}  // namespace wafom
