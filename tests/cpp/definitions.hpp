// Slow transcriptions of the definitions, which share no code with what they test.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <wafom/digital_net.hpp>

namespace slow {

using Word = std::uint64_t;
/// rows[i][j] is row j of generating matrix i, both from 0.
using Rows = std::vector<std::array<Word, 64>>;

inline Word size_of(int m) { return Word{1} << m; }

inline Rows rows(const wafom::DigitalNet& net) {
  Rows result(net.s());
  for (int i = 0; i < net.s(); ++i) {
    for (int j = 0; j < net.digits(); ++j) {
      for (int k = 0; k < net.m(); ++k) {
        result[i][j] |= (net.column(i, k) >> (net.digits() - 1 - j) & 1) << k;
      }
    }
  }
  return result;
}

/// All digits of coordinate i of point u.
inline Word coordinate(const wafom::DigitalNet& net, Word u, int i) {
  Word x = 0;
  for (int k = 0; k < net.m(); ++k) x ^= (u >> k & 1) * net.column(i, k);
  return x;
}

/// The mean over the points of the product over the digits, less 1: WAFOM, or its square for RMS.
inline double mean_product(const wafom::DigitalNet& net, const std::vector<double>& delta,
                           bool rms) {
  std::vector<long double> products(size_of(net.m()), 1);
  for (int i = 0; i < net.s(); ++i) {
    const long double scale = std::exp2(static_cast<long double>(delta[i]) * (rms ? -2 : -1));
    for (Word u = 0; u < products.size(); ++u) {
      const Word x = coordinate(net, u, i);
      long double a = scale;
      for (int position = net.digits() - 1; position >= 0; --position) {
        a *= rms ? 0.25L : 0.5L;
        products[u] *= (x >> position & 1) != 0 ? 1 - a : 1 + a;
      }
    }
  }
  long double sum = 0;
  for (const long double product : products) sum += product - 1;
  return static_cast<double>(std::ldexp(sum, -net.m()));
}

/// The same figure without cancellation, for the first 2^m points and the first `depth` rows: the
/// weight of the nonempty sets of rows that add up to zero.
inline double dual_weight(const Rows& rows, int m, int depth, const std::vector<double>& delta,
                          bool rms) {
  std::vector<double> sets(size_of(m));
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (int j = 0; j < depth; ++j) {
      const double a = std::ldexp(std::exp2(-delta[i]), -(j + 1));
      std::vector<double> without = sets;
      without[0] += 1;
      for (Word r = 0; r < sets.size(); ++r) {
        sets[r ^ (rows[i][j] % size_of(m))] += (rms ? a * a : a) * without[r];
      }
    }
  }
  return sets[0];
}

/// Whether the first 2^m points fill evenly all boxes with sides 2^-lengths[i].
inline bool fills_evenly(const Rows& rows, int m, const std::vector<int>& lengths) {
  int total = 0;
  for (const int length : lengths) total += length;
  std::vector<Word> counts(size_of(total));
  for (Word u = 0; u < size_of(m); ++u) {
    Word box = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (int j = 0; j < lengths[i]; ++j) box = (2 * box) + __builtin_parityll(rows[i][j] & u);
    }
    if (++counts[box] > size_of(m - total)) return false;
  }
  return true;
}

/// Whether the first 2^m points fill evenly all boxes of volume 2^-strength.
inline bool has_strength(const Rows& rows, int m, int strength) {
  std::vector<int> lengths(rows.size());
  lengths[0] = strength;
  while (fills_evenly(rows, m, lengths)) {
    if (lengths.back() == strength) return true;
    std::size_t i = 0;
    while (lengths[i] == 0) ++i;
    const int moved = lengths[i];
    lengths[i] = 0;
    lengths[0] = moved - 1;
    ++lengths[i + 1];
  }
  return false;
}

inline int t_value(const Rows& rows, int m) {
  int strength = 0;
  while (strength < m && has_strength(rows, m, strength + 1)) ++strength;
  return m - strength;
}

/// Whether the first 2^m points are perfectly stratified in each coordinate.
inline bool is_regular(const Rows& rows, int m, int digits) {
  return std::all_of(rows.begin(), rows.end(), [&](const auto& matrix) {
    return fills_evenly({matrix}, m, {std::min(m, digits)});
  });
}

/// Whether `value` is row j of `matrix` plus some of the rows above it.
inline bool is_scrambled_row(const std::array<Word, 64>& matrix, int j, Word value) {
  std::vector<Word> reached{matrix[j]};
  for (int l = 0; l < j; ++l) {
    if (std::find(reached.begin(), reached.end(), matrix[j] ^ matrix[l]) != reached.end()) continue;
    for (std::size_t k = reached.size(); k-- > 0;) reached.push_back(reached[k] ^ matrix[l]);
  }
  return std::find(reached.begin(), reached.end(), value) != reached.end();
}

}  // namespace slow
