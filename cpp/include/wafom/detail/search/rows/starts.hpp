// The net that `search` starts from, and the bounds on t that it sets itself.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <vector>

#include <wafom/detail/net/polynomial.hpp>
#include <wafom/detail/search/constraints.hpp>
#include <wafom/niederreiter_xing.hpp>
#include <wafom/sobol.hpp>

namespace wafom::detail {

inline Rows random_rows(int s, int m, int digits, Random random) {
  Rows rows(s);
  for (auto& matrix : rows) {
    for (int j = 0; j < digits; ++j) matrix[j] = random() & low_bits(m);
  }
  return rows;
}

/// The rows of a net, and random regular ones for its further coordinates up to s.
inline Rows with_more_coordinates(const DigitalNet& net, int s, const Sizes& sizes,
                                  const Random& random) {
  Rows added = random_rows(s - net.s(), net.m(), net.digits(), random);
  make_regular(added, net.digits(), {sizes, true, false, {}, {}}, random.stream(0));
  Rows rows = rows_of(net);
  rows.insert(rows.end(), added.begin(), added.end());
  return rows;
}

/// A Sobol' sequence with random initial numbers. Every prefix of it is regular.
inline Rows sobol_rows(int s, int m, int digits, Random random) {
  std::vector<SobolCoordinate> directions;
  for (const Word polynomial : primitive_polynomials(s - 1)) {
    auto& coordinate = directions.emplace_back(SobolCoordinate{polynomial, {}});
    for (int k = 1; k <= highest_bit(polynomial); ++k) {
      coordinate.initial.push_back((random() & low_bits(k)) | 1);
    }
  }
  return rows_of(sobol(directions, m, digits));
}

/// A sequence's first 2^m points keep their bound on t when their index becomes one more
/// coordinate.
inline Rows with_index_coordinate(Rows rows, int m, int digits) {
  auto& matrix = rows.emplace_back();
  for (int j = 0; j < std::min(m, digits); ++j) matrix[j] = bit(m - 1 - j);
  return rows;
}

/// The classical sequence in s <= nx_max_s dimensions with the lowest t.
inline Rows classical_rows(int s, int m, int digits, const Random& random) {
  return s < nx_min_s ? sobol_rows(s, m, digits, random) : rows_of(niederreiter_xing(s, m, digits));
}

/// A start for a net of one size. If `constraints` has no bound on t, this sets it to the lower of
/// the classical net's and of what one sweep is sure to reach.
inline Rows fixed_size_start(int s, int digits, Constraints& constraints, bool bounded,
                             const Random& random, const Crew& crew) {
  const int m = constraints.m;
  const int sure = reachable_strength(s, m, digits, 0.5);
  int& wanted = constraints.strength[m];
  Rows best = random_rows(s, m, digits, random);
  int reached = sure;
  const auto consider = [&](Rows rows) {
    rows.resize(s);
    const int own = strength(rows, m, crew);
    if (own <= reached) return;
    reached = own;
    best = rows;
  };
  if (s <= nx_max_s && (!bounded || reached < wanted)) {
    consider(classical_rows(s, m, digits, random));
  }
  if (!bounded) wanted = reached;
  if (reached < wanted && s >= 2 && s <= nx_max_s + 1) {
    consider(with_index_coordinate(classical_rows(s - 1, m, digits, random), m, digits));
  }
  for (int larger = s + 1; larger <= nx_max_s && reached < wanted; ++larger) {
    consider(classical_rows(larger, m, digits, random));
  }
  return best;
}

/// A start for an extensible net: the best of some Sobol' sequences. If `constraints` has no bounds
/// on t, this sets them to the start's own.
inline Rows extensible_start(int s, int digits, Constraints& constraints, bool bounded,
                             const Random& random, const Crew& crew) {
  Rows best;
  std::array<int, 64> best_strength{};
  int best_merit = 0;
  for (int trial = 0; trial < (s <= 2 ? 1 : 16); ++trial) {
    const Rows rows = sobol_rows(s, constraints.m, digits, random.stream(trial));
    std::array<int, 64> own{};
    int merit = 0;
    for (int size = constraints.first_size; size <= constraints.m; ++size) {
      own[size] = strength(prefix_rows(rows, size), size, crew);
      merit += own[size] - (64 * std::max(0, constraints.strength[size] - own[size]));
    }
    if (trial > 0 && merit <= best_merit) continue;
    best = rows;
    best_strength = own;
    best_merit = merit;
  }
  if (!bounded) constraints.strength = best_strength;
  return best;
}

}  // namespace wafom::detail
