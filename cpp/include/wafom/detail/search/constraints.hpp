// What a search by rows must keep, and what counting says it can keep.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <wafom/detail/base/random.hpp>
#include <wafom/detail/merit/strength.hpp>
#include <wafom/detail/net/rows.hpp>
#include <wafom/detail/objective/sizes.hpp>

namespace wafom::detail {

/// The constraints apply to the prefixes of every size from `first_size` to m.
struct Constraints : Sizes {
  bool regular = true;
  bool scrambles_only = false;
  /// The least strength, size - t, of the prefix of each size.
  std::array<int, 64> strength{};
  /// Whether each coordinate must stay as it is, regular or not. Empty if none must.
  std::vector<bool> fixed;

  Sizes sizes() const { return {m, first_size, even, last_weight}; }
  bool is_fixed(int i) const { return !fixed.empty() && fixed[i]; }
  int most_strength() const { return *std::max_element(strength.begin(), strength.end()); }
};

inline Rows prefix_rows(Rows rows, int size) {
  for (auto& matrix : rows) {
    for (Word& row : matrix) row &= low_bits(size);
  }
  return rows;
}

inline bool is_regular(const Rows& rows, int digits, const Constraints& constraints) {
  for (int i = 0; i < static_cast<int>(rows.size()); ++i) {
    for (int size = constraints.first_size; size <= constraints.m; ++size) {
      if (!constraints.is_fixed(i) && !is_regular(rows[i], size, digits)) return false;
    }
  }
  return true;
}

/// Makes the net regular at every size, changing only rows that depend on those above them.
inline void make_regular(Rows& rows, int digits, const Constraints& constraints, Random random) {
  const int first = constraints.first_size;
  Span span;
  for (int i = 0; i < static_cast<int>(rows.size()); ++i) {
    if (constraints.is_fixed(i)) continue;
    auto& matrix = rows[i];
    span.truncate(0);
    for (int j = 0; j < std::min(constraints.m, digits); ++j) {
      while (j < first && !span.insert(matrix[j] & low_bits(first))) {
        matrix[j] ^= random() & low_bits(first);
      }
      if (j >= first && !is_regular(matrix, j + 1, j + 1)) matrix[j] ^= bit(j);
    }
  }
}

/// How far a net is from the bounds on t: the size at which it is furthest, its t there, and by how
/// much that is too high.
struct Excess {
  int size = 0;
  int t = 0;
  int amount = 0;
};

inline Excess excess_of(const Rows& rows, const Constraints& constraints, const Crew& crew) {
  Excess worst;
  for (int size = constraints.first_size; size <= constraints.m; ++size) {
    if (constraints.strength[size] == 0) continue;
    const int reached = strength(prefix_rows(rows, size), size, crew);
    if (constraints.strength[size] - reached > worst.amount) {
      worst = {size, size - reached, constraints.strength[size] - reached};
    }
  }
  return worst;
}

/// Entry w is the number of sets of rows of s coordinates whose last digits add up to w at most.
inline std::vector<double> light_sets(int s, int most) {
  // The sets of one coordinate have the generating function (1 - z) / (1 - 2z). Its power p obeys
  // (1 - z)(1 - 2z) p' = s p.
  std::vector<double> up_to{1};
  double before = 0;
  double count = 1;
  for (int w = 0; w < most; ++w) {
    const double next = (((s + (3.0 * w)) * count) - (2 * (w - 1) * before)) / (w + 1);
    before = count;
    count = next;
    up_to.push_back(up_to.back() + count);
  }
  return up_to;
}

/// Whether counting leaves room for a net of this strength. The sets of rows of half that weight
/// must have different sums (Rao's bound). Such a net also holds a smaller one of the same t.
inline bool may_exist(int s, int m, int strength) {
  const std::vector<double> all = light_sets(s, (strength / 2) + 1);
  const std::vector<double> others = light_sets(s - 1, (strength / 2) + 1);
  for (int own = 1; own <= strength; ++own) {
    const int half = own / 2;
    // At an odd strength, so must those of one more weight that use the first coordinate.
    const double more = (all[half + 1] - all[half]) - (others[half + 1] - others[half]);
    const double sets = all[half] + (own % 2 == 1 ? more : 0);
    if (sets > std::ldexp(1 + 1e-9, m - strength + own)) return false;
  }
  return true;
}

/// The most values of row j (from 0) that a strength can rule out, whatever the other rows are: the
/// number of light sets of rows that contain it.
inline double ruled_out(int s, int strength, int j) {
  const std::vector<double> up_to = light_sets(s - 1, strength);
  double total = 0;
  for (int last = j; last < strength; ++last) {
    total += std::ldexp(up_to[strength - last - 1], last == j ? j : last - 1);
  }
  return total;
}

/// The largest strength that rules out less than `share` of the values of any row. With a share of
/// one half, the other being for regularity, one sweep reaches it from any net.
inline int reachable_strength(int s, int m, int digits, double share) {
  const auto reachable = [&](int strength) {
    for (int j = 0; j < strength; ++j) {
      if (ruled_out(s, strength, j) >= std::ldexp(share, m)) return false;
    }
    return true;
  };
  int strength = 0;
  while (strength < std::min(m, digits) && reachable(strength + 1)) ++strength;
  return strength;
}

/// The number of leading rows after which each further row is sure to have an allowed value.
inline int binding_depth(int s, const Constraints& constraints) {
  for (int j = constraints.most_strength() - 1; j >= 0; --j) {
    double share = constraints.regular && j < constraints.m
                       ? std::ldexp(1, j - std::max(j + 1, constraints.first_size))
                       : 0;
    for (int size = constraints.first_size; size <= constraints.m; ++size) {
      share += std::ldexp(ruled_out(s, constraints.strength[size], j), -size);
    }
    if (share >= 1) return j + 1;
  }
  return 0;
}

}  // namespace wafom::detail
