// Scoring all 2^m values of one row at once, and choosing among them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <type_traits>

#include <wafom/detail/base/random.hpp>
#include <wafom/detail/merit/weights.hpp>
#include <wafom/detail/search/rows/row_filter.hpp>
#include <wafom/detail/tables/weight_table.hpp>

namespace wafom::detail {

/// Weight tables for a search. They are scaled to near the top of the range of `Real`, with room to
/// divide by a row's weight. They start from a negligible floor, since subnormal numbers are slow.
template <class Real>
struct TableScale {
  static constexpr int top = std::is_same_v<Real, float> ? 100 : 880;
  static constexpr Real floor = static_cast<Real>(std::is_same_v<Real, float> ? 0x1p-40 : 0x1p-800);

  static constexpr Real variance_unit =
      static_cast<Real>(std::is_same_v<Real, float> ? 0x1p90 : 0x1p870);

  /// What a weight of 1 is stored as.
  static Real unit(const Weights& weights) {
    return std::ldexp(Real{1}, top - static_cast<int>(std::ceil(weights.log2_total())));
  }
};

/// How much a size counts in an extensible net of m columns. The smallest have little to gain. The
/// largest is the net that was asked for, and the base of any columns added later.
inline double size_weight(int size, int m) {
  const double share = std::clamp(size / 8.0, 0.25, 1.0);
  return size == m ? 1 : share * share * share / 4;
}

/// Fills of_size(size) for the sizes from m - 1 down to `first_size`. The table of a prefix is that
/// of the next one with its halves added.
template <class OfSize>
void fold_prefixes(const OfSize& of_size, int first_size, int m, const Crew& crew) {
  for (int size = m - 1; size >= first_size; --size) {
    const auto* larger = of_size(size + 1);
    crew.scale_add(of_size(size), 1, larger, larger + bit(size), size);
  }
}

/// With T the weight table of the other rows, a row of weight a and value r gives the net a WAFOM
/// of T[0] + a * (T[r] + [r = 0]). So that last factor is the row's score.
///
/// An extensible net minimises a weighted sum of log WAFOM over its sizes. The score is the sum of
/// the sizes' scores, each relative to its WAFOM: a tangent, so lowering it lowers the sum of
/// logarithms.
template <class Real>
class RowScores {
 public:
  RowScores(const Constraints& constraints, Real unit, const Crew& crew)
      : m_(constraints.m), first_size_(constraints.first_size), unit_(unit), crew_(crew) {}

  /// Turns `table` into scores, and returns the net's WAFOM as it is with `current`, as scaled.
  /// adjust(size, scores, wafom) may add to the scores of each size.
  template <class Adjust>
  double score(Real* table, const WeightedRow& current, const Adjust& adjust) {
    if (first_size_ < m_ && !prefixes_) prefixes_.emplace(m_);
    const auto of_size = [&](int size) { return size == m_ ? table : &(*prefixes_)[bit(size)]; };
    fold_prefixes(of_size, first_size_, m_, crew_);
    std::array<double, 64> wafom{};
    for (int size = first_size_; size <= m_; ++size) {
      Real* scores = of_size(size);
      wafom[size] = scores[0];
      scores[0] += unit_;
      wafom[size] += rounded(current.weight * scores[current.row & low_bits(size)]);
      adjust(size, scores, wafom[size]);
    }
    // Each step brings the sum so far to the scale of the next size.
    for (int size = first_size_; size < m_; ++size) {
      const double factor =
          (wafom[size + 1] / size_weight(size + 1, m_)) / (wafom[size] / size_weight(size, m_));
      for (Real* half : {of_size(size + 1), of_size(size + 1) + bit(size)}) {
        crew_.scale_add(half, factor, of_size(size), half, size);
      }
    }
    return wafom[m_];
  }

  /// The value that breaks the constraints least, and among those has the lowest score, once a
  /// random bonus of scale `noise` is taken off. Gumbel's bonuses make that a Boltzmann draw.
  Word choose(const Real* scores, Word current, const RowFilter& filter, double noise,
              const Random& random) const {
    static const auto bonuses = gumbel_quantiles();
    const auto key_of = [&](Word value) {
      return scores[value] - rounded(noise * bonuses[random.at(value) % bonuses.size()]);
    };
    const double reach = noise * bonuses.back();
    const auto find_below = real_kernels<Real>(m_).find_below;
    Word best = current;
    int best_breach = filter.breach(current);
    double best_key = key_of(current);
    const Word piece = bit(std::min(m_, 18));
    for (Word start = 0; start < bit(m_); start += piece) {
      if (start > 0) crew_.monitor->check();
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

 private:
  static std::array<float, 512> gumbel_quantiles() {
    std::array<float, 512> quantiles{};
    for (std::size_t k = 0; k < quantiles.size(); ++k) {
      const double share = (static_cast<double>(k) + 0.5) / quantiles.size();
      quantiles[k] = static_cast<float>(-std::log(-std::log(share)));
    }
    return quantiles;
  }

  int m_;
  int first_size_;
  Real unit_;
  Crew crew_;
  std::optional<Table<Real>> prefixes_;
};

}  // namespace wafom::detail
