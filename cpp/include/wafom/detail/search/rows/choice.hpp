// Choosing the value of a row from the scores of all 2^m.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include <wafom/detail/base/random.hpp>
#include <wafom/detail/search/rows/row_filter.hpp>

namespace wafom::detail {

inline std::array<float, 512> gumbel_quantiles() {
  std::array<float, 512> quantiles{};
  for (std::size_t k = 0; k < quantiles.size(); ++k) {
    const double share = (static_cast<double>(k) + 0.5) / quantiles.size();
    quantiles[k] = static_cast<float>(-std::log(-std::log(share)));
  }
  return quantiles;
}

/// The value that breaks the constraints least, and among those has the lowest score, once a
/// random bonus of scale `noise` is taken off. Gumbel's bonuses make that a Boltzmann draw.
template <class Real>
Word choose_value(const Real* scores, int m, Word current, const RowFilter& filter, double noise,
                  const Random& random, const Crew& crew) {
  static const auto bonuses = gumbel_quantiles();
  const auto key_of = [&](Word value) {
    return scores[value] - rounded(noise * bonuses[random.at(value) % bonuses.size()]);
  };
  const double reach = noise * bonuses.back();
  const auto find_below = real_kernels<Real>(m).find_below;
  Word best = current;
  int best_breach = filter.breach(current);
  double best_key = key_of(current);
  const Word piece = bit(std::min(m, 18));
  for (Word start = 0; start < bit(m); start += piece) {
    if (start > 0) crew.monitor->check();
    for (Word offset = 0;; ++offset) {
      if (best_breach == 0) {
        offset = find_below(scores + start, offset, piece, static_cast<Real>(best_key + reach));
      }
      if (offset >= piece) break;
      const Word value = start + offset;
      const double key = key_of(value);
      const int needed = key < best_key ? best_breach : best_breach - 1;
      if (needed < 0) continue;
      const int breach = filter.breach(value, needed);
      if (breach > needed) continue;
      best = value;
      best_breach = breach;
      best_key = key;
    }
  }
  return best;
}

/// The best of a few allowed values, for a row that hardly matters and is not bounded by t.
template <class Real>
Word best_of_few(const Real* scores, const RowFilter& filter, Random& random) {
  Word best = 0;
  for (int k = 0; k < 8; ++k) {
    const Word value = filter.random_value(random);
    if (best == 0 || (value != 0 && scores[value] < scores[best])) best = value;
  }
  return best;
}

}  // namespace wafom::detail
