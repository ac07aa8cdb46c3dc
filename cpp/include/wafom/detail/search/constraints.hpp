// What a search by rows must keep, and what counting says it can keep.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <wafom/detail/base/random.hpp>
#include <wafom/detail/merit/strength.hpp>
#include <wafom/detail/net/rows.hpp>

namespace wafom::detail {

/// The constraints apply to the prefixes of every size from `first_size` to m.
struct Constraints {
  int m = 0;
  int first_size = 0;
  bool regular = true;
  bool scrambles_only = false;
  /// The least strength, size - t, of the prefix of each size.
  std::array<int, 64> strength{};

  int most_strength() const { return *std::max_element(strength.begin(), strength.end()); }
};

inline Rows prefix_rows(Rows rows, int size) {
  for (auto& matrix : rows) {
    for (Word& row : matrix) row &= low_bits(size);
  }
  return rows;
}

inline bool is_regular(const Rows& rows, int digits, const Constraints& constraints) {
  return std::all_of(rows.begin(), rows.end(), [&](const auto& matrix) {
    for (int size = constraints.first_size; size <= constraints.m; ++size) {
      if (!is_regular(matrix, size, digits)) return false;
    }
    return true;
  });
}

/// Makes the net regular at every size, changing only rows that depend on those above them.
inline void make_regular(Rows& rows, int digits, const Constraints& constraints, Random random) {
  for (auto& matrix : rows) {
    for (int j = 0; j < std::min(constraints.m, digits); ++j) {
      const int size = std::max(j + 1, constraints.first_size);
      while (!is_regular(matrix, size, j + 1)) {
        matrix[j] ^= size > constraints.first_size ? bit(j) : random() & low_bits(size);
      }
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

/// The most values of row j (from 0) that a strength can rule out, whatever the other rows are: the
/// number of light sets of rows that contain it.
inline double ruled_out(int s, int strength, int j) {
  // The sets of one coordinate have the generating function (1 - z) / (1 - 2z). Its power p obeys
  // (1 - z)(1 - 2z) p' = (s - 1) p.
  std::vector<double> up_to{1};
  double before = 0;
  double count = 1;
  for (int w = 0; w < strength; ++w) {
    const double next = (((s - 1.0 + (3 * w)) * count) - (2 * (w - 1) * before)) / (w + 1);
    before = count;
    count = next;
    up_to.push_back(up_to.back() + count);
  }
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
