// WAFOM to a given relative error at any magnitude, with only the heavy rows in a weight table.
//
// The light rows multiply the term of point u by exp(x(u)) / prod cosh(b), where b = atanh(a) and
// x(u) is the sum of their +-b. The first powers of x are counted by lookups in the table, without
// cancellation. Only what remains of exp(x) is summed over the points, and as that is tiny, so is
// its rounding. docs/mathematics.md derives the formula and the bound.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include <wafom/detail/merit/heavy_rows.hpp>
#include <wafom/detail/merit/remainder.hpp>
#include <wafom/detail/merit/weights.hpp>

namespace wafom::detail {

class SplitMethod {
 public:
  /// Smaller tables cost less than the planning; more coordinates outgrow the cache with their
  /// factors; and weights above 1 give terms of both signs.
  static bool applies(const Weights& weights, int m) {
    return m >= Remainder::block_bits && weights.s() <= 512 && weights.largest() <= 1;
  }

  /// The rows must have rank m, and come heaviest first. `accuracy` is the relative error allowed,
  /// at least four roundings for each row.
  SplitMethod(const std::vector<WeightedRow>& rows, int m, double accuracy)
      : m_(m),
        accuracy_(accuracy),
        rows_(in_own_basis(rows, m)),
        count_(rows_.size()),
        logarithms_(rows_),
        tails_(count_ + 1),
        heavy_(rows_, m) {
    for (std::size_t k = count_; k-- > heavy_.rows().size();) {
      // A weight past the limit on the light rows' sum is never light, so any large b will do.
      const double b = logarithms_[k].weight =
          rows_[k].weight > max_rest ? 1 : atanh(rows_[k].weight);
      const Tail& after = tails_[k + 1];
      tails_[k] = {after.sum + b, after.partial_sums + after.sum + b,
                   after.squares + (rounded(b * b) / 2)};
    }
  }

  /// `known` is a lower bound on the value, which may be 0.
  Estimate operator()(double known, const Crew& crew) {
    for (;;) {
      const std::size_t done = heavy_.rows().size();
      known = std::max(known, lower_bound());
      const Plan plan = cheapest(known);
      if (plan.cut == done) return finish(plan, crew);
      // The bound rises with the rows taken in, and may show that fewer will do.
      const bool early = done == static_cast<std::size_t>(m_);
      const std::size_t step = early ? 3 : std::max<std::size_t>(9, (plan.cut - done) / 18 * 9);
      heavy_.add(rows_.data() + done, rows_.data() + std::min(plan.cut, done + step),
                 plan.by_table && !early, crew);
    }
  }

 private:
  /// The most that the light rows' b may add up to.
  static constexpr double max_rest = 0.5;
  /// The most heavy rows outside the basis that go without a table.
  static constexpr std::size_t max_untabled = 6;

  /// Sums over the rows from some place on: of b, of those sums, and of b^2 / 2.
  struct Tail {
    double sum = 0;
    double partial_sums = 0;
    double squares = 0;
  };

  struct Plan {
    /// The highest power of x that lookups count: 1 or 2.
    int order;
    /// The number of heavy rows.
    std::size_t cut;
    /// The absolute error that each truncation may cause: of single rows, pairs and the series.
    double slack;
    bool by_table;
    double nanoseconds;
  };

  /// By its series, which unlike the platform's function has the same bits everywhere.
  static double atanh(double a) {
    if (a < 0x1p-28) return a;
    const double square = a * a;
    double excess = 0;
    double power = square;
    for (int k = 3; power > 0x1p-57; k += 2) {
      excess += power / k;
      power *= square;
    }
    return a + rounded(a * excess);
  }

  /// cosh(b) - 1 - b^2 / 2.
  static double cosh_remainder(double b) {
    const double square = b * b;
    double term = rounded(square * square) / 24;
    double sum = term;
    for (int k = 6; term * square > sum * 0x1p-52; k += 2) {
      term = term * square / (k * (k - 1));
      sum += term;
    }
    return sum;
  }

  /// The weight of some dual words: those with at most two of the next rows, and no later one.
  double lower_bound() const {
    const WeightedRow* first = rows_.data() + heavy_.rows().size();
    const std::size_t left = count_ - heavy_.rows().size();
    double sum =
        heavy_.own_words() + heavy_.completions(first, first + std::min<std::size_t>(left, 64), 0);
    const WeightedRow* last = first + std::min<std::size_t>(left, 16);
    for (; first != last; ++first)
      sum += first->weight * heavy_.completions(first + 1, last, first->row);
    return sum;
  }

  /// The relative error of the sums of positive terms, with `cut` heavy rows.
  double positive_error(std::size_t cut) const {
    const auto light = static_cast<double>(count_ - cut);
    const double sets =
        cut <= m_ + max_untabled ? static_cast<double>(bit(static_cast<int>(cut) - m_)) : 0;
    return roundoff *
           ((3 * static_cast<double>(cut)) + (1.25 * light) + sets + (light > 0 ? 28 : 0));
  }

  /// The absolute error of the terms that cancel, given H[0] and the value. It grows less than in
  /// proportion to the value, so a plan that suits a lower bound suits the value.
  double cancelling_error(int order, std::size_t cut, double total, double value) const {
    const auto [rest, partial_sums, squares] = tails_[cut];
    const double growth = 1 + (1.3 * rest);  // At least exp(rest).
    // Means over the points, weighted by the heavy rows' product: of x^2, |R'(x)| and |R(x)|.
    const double spread = (2 * squares * total) + (2.3 * value);
    const double slope = growth * (order == 1 ? std::sqrt(total) * std::sqrt(spread) : spread / 2);
    const double size = growth * spread * (order == 1 ? 0.5 : rest / 6);
    const double subtracted = order == 1 ? 1.1 * squares : 0.6 * squares * squares;
    return roundoff * ((slope * (partial_sums + (14 * rest))) +
                       (size * ((2 * static_cast<double>(cut)) + 20)) +
                       (subtracted * ((4 * static_cast<double>(count_ - cut)) + 24)));
  }

  /// The first row from `first` to `last` whose tail, times `factor`, is at most `bound`.
  std::size_t negligible_from(std::size_t first, std::size_t last, double factor,
                              double bound) const {
    while (last > first && factor * tails_[last - 1].sum <= bound) --last;
    return last;
  }

  /// The first light row whose tail is at most a rounding of the sum of all light rows.
  std::size_t past_rounding(std::size_t cut) const {
    return negligible_from(cut, count_, 1, roundoff * tails_[cut].sum);
  }

  /// Calls visit(k, last) for each light row k whose pairs with rows k + 1 to last - 1 matter.
  /// The pairs left out weigh at most `bound` together.
  template <class Visit>
  void each_pair_range(std::size_t cut, double bound, const Visit& visit) const {
    const double share = bound / static_cast<double>(count_);
    std::size_t last = count_;
    for (std::size_t k = cut; k + 1 < last; ++k) {
      last = negligible_from(k + 1, last, logarithms_[k].weight, share);
      visit(k, last);
    }
  }

  Plan plan_for(int order, double known) const {
    const double total = 1 + heavy_.own_words();
    const auto allowed = [&](std::size_t cut) { return (accuracy_ - positive_error(cut)) * known; };
    std::size_t cut = heavy_.rows().size();
    while (cut < count_ && (tails_[cut].sum > max_rest ||
                            cancelling_error(order, cut, total, known) > 0.99 * allowed(cut))) {
      ++cut;
    }
    // Truncations are cheap to shrink, and unlike roundings they come near their bounds.
    const double slack = std::max(0.0, allowed(cut)) / 1024;
    double lookups = 200;
    if (order == 2) {
      each_pair_range(cut, slack / total, [&](std::size_t k, std::size_t last) {
        lookups += static_cast<double>(last - k);
      });
    }
    // Rough times on one core. They only choose among plans, so they are the same everywhere.
    const std::size_t further = cut - m_;
    const double with_table = std::ldexp(0.1 + (0.04 * static_cast<double>(further)), m_) +
                              (lookups * (m_ <= 17 ? 0.6 : 1.5));
    const bool may_do_without = !heavy_.has_table() && further <= max_untabled;
    const double without =
        may_do_without ? std::ldexp(lookups, static_cast<int>(further)) : with_table;
    return {order, cut, slack, with_table <= without, std::min(with_table, without)};
  }

  Plan cheapest(double known) const {
    const Plan first = plan_for(1, known);
    const Plan second = plan_for(2, known);
    return first.nanoseconds <= second.nanoseconds ? first : second;
  }

  /// The weight that the first `order` powers of x give to words with different light rows.
  double looked_up(const Plan& plan, double bound, const Crew& crew) const {
    const WeightedRow* light = logarithms_.data();
    CompensatedSum sum;
    sum.add(heavy_.completions(light + plan.cut,
                               light + negligible_from(plan.cut, count_, 1, bound), 0));
    if (plan.order == 2) {
      each_pair_range(plan.cut, bound, [&](std::size_t k, std::size_t last) {
        sum.add(rounded(light[k].weight *
                        heavy_.completions(light + k + 1, light + last, light[k].row)));
        if (k % 64 == 0) crew.monitor->check();
      });
    }
    return sum.high + sum.low;
  }

  /// The mean of the heavy rows' product times the rest of exp(x), up to `bound` times H[0].
  double remainder(const Plan& plan, double bound, const Crew& crew) const {
    const double rest = tails_[plan.cut].sum;
    int highest = plan.order;
    double next_term =
        rest * rest * (plan.order == 1 ? 1 : rest / 3);  // Doubled, for all after it.
    for (; next_term > bound && highest < max_remainder_degree; ++highest) {
      next_term *= rest / (highest + 2);
    }
    if (highest == plan.order) return 0;
    std::vector<WeightedRow> light(logarithms_.data() + plan.cut,
                                   logarithms_.data() + past_rounding(plan.cut));
    std::reverse(light.begin(), light.end());
    return mean_remainder(heavy_.rows(), light, plan.order + 1, highest, m_, crew);
  }

  Estimate finish(const Plan& plan, const Crew& crew) const {
    const double own = heavy_.own_words();
    // The product of all cosh(b) is 1 + squares + higher.
    const double squares = tails_[plan.cut].squares;
    double higher = 0;
    for (std::size_t k = past_rounding(plan.cut); k-- > plan.cut;) {
      const double b = logarithms_[k].weight;
      const double quartic = cosh_remainder(b);
      higher +=
          quartic + rounded(((rounded(b * b) / 2) + quartic) * (tails_[k + 1].squares + higher));
    }
    const double bound = plan.slack / (1 + own);
    const double positive =
        own + (plan.order == 2 ? rounded(own * squares) : 0) + looked_up(plan, bound, crew);
    const double cancelling =
        remainder(plan, bound, crew) - (plan.order == 2 ? higher : squares + higher);
    const double value = (positive + cancelling) / (1 + (squares + higher));
    if (plan.cut == count_) return {value, positive_error(plan.cut) * value};
    return {value, (positive_error(plan.cut) * value) +
                       cancelling_error(plan.order, plan.cut, 1 + own, value) + (3 * plan.slack)};
  }

  int m_;
  double accuracy_;
  /// The basis, and then the other rows, heaviest first.
  std::vector<WeightedRow> rows_;
  std::size_t count_;
  /// The same with b for each weight outside the basis.
  std::vector<WeightedRow> logarithms_;
  std::vector<Tail> tails_;
  HeavyRows heavy_;
};

/// The weight of the dual words that single rows make with the basis before them, or else some
/// number above `enough`. Where weights fall fast, that is a good part of WAFOM.
inline double heaviest_words(const std::vector<WeightedRow>& rows, double enough) {
  std::array<double, 64> basis_weights{};
  RowBasis basis;
  double sum = 0;
  for (const auto& [row, weight] : rows) {
    const auto used = basis.express_or_add(row);
    if (!used) {
      basis_weights[basis.rank() - 1] = weight;
      continue;
    }
    double product = weight;
    for (Word rest = *used; rest != 0; rest &= rest - 1) product *= basis_weights[lowest_bit(rest)];
    sum += product;
    if (sum > enough) break;
  }
  return sum;
}

}  // namespace wafom::detail
