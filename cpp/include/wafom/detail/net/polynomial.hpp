// Polynomials over F2, each held as its value at z = 2: z^3 + z + 1 is 11.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/base/limits.hpp>
#include <wafom/detail/base/parallel.hpp>
#include <wafom/run_options.hpp>

namespace wafom::detail {

/// z a modulo a polynomial of the given degree, for a of lower degree.
constexpr Word times_z(Word a, Word modulus, int degree) {
  return (a << 1) ^ (modulus * (a >> (degree - 1)));
}

/// The exponents (2^degree - 1) / p, for the primes p that divide 2^degree - 1.
inline std::vector<Word> maximal_suborders(int degree) {
  std::vector<Word> orders;
  Word rest = low_bits(degree);
  for (Word p = 3; rest > 1; p += 2) {
    if (p * p > rest) p = rest;
    if (rest % p == 0) orders.push_back(low_bits(degree) / p);
    while (rest % p == 0) rest /= p;
  }
  return orders;
}

/// Whether z has order 2^degree - 1 modulo the polynomial.
inline bool is_primitive(Word polynomial, const std::vector<Word>& suborders) {
  const int degree = highest_bit(polynomial);
  std::array<Word, 64> squares{1};  // Squaring is linear: these are the images of the z^k.
  for (int k = 1; k < degree; ++k) {
    squares[k] = times_z(times_z(squares[k - 1], polynomial, degree), polynomial, degree);
  }
  const auto z_has_period = [&](Word exponent) {
    Word power = 1;
    for (int k = highest_bit(exponent); k >= 0; --k) {
      power = combine(squares.data(), power);
      if ((exponent & bit(k)) != 0) power = times_z(power, polynomial, degree);
    }
    return power == 1;
  };
  return z_has_period(low_bits(degree)) &&
         std::none_of(suborders.begin(), suborders.end(), z_has_period);
}

/// The first `count` primitive polynomials, in order of degree and then value: 3, 7, 11, 13, 19...
inline std::vector<Word> primitive_polynomials(int count, const RunOptions& options = {}) {
  require_range("the number of primitive polynomials", count, 0, max_s);
  Monitor monitor(options.poll);
  std::vector<Word> found{3};
  for (int degree = 2; static_cast<int>(found.size()) < count; ++degree) {
    const auto suborders = maximal_suborders(degree);
    // A sieve leaves out the multiples of the smallest primitive polynomials: most candidates.
    std::vector<bool> composite(bit(degree));
    for (const Word factor : found) {
      const int factor_degree = highest_bit(factor);
      if (2 * factor_degree > degree) break;
      Word multiple = factor << (degree - factor_degree);
      for (Word n = 1; n <= bit(degree - factor_degree); ++n) {
        composite[multiple & low_bits(degree)] = true;
        multiple ^= factor << lowest_bit(n);
      }
      monitor.check();
    }
    for (Word low = 1; low < bit(degree) && static_cast<int>(found.size()) < count; low += 2) {
      if (composite[low] || !is_primitive(bit(degree) | low, suborders)) continue;
      found.push_back(bit(degree) | low);
      monitor.check();
    }
  }
  found.resize(count);
  return found;
}

}  // namespace wafom::detail
