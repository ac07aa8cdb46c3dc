// A lower bound on WAFOM, with which a search rejects most nets without evaluating them.
//
// Let the heaviest independent rows be a basis. Each set of the other rows then makes exactly one
// dual word, together with the basis rows that add up to it. No word has a negative weight, so the
// words of any different sets add up to at most the weight of the dual. The heaviest sets come
// first, and a few thousand of them are usually enough to reject a net.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include <wafom/detail/merit/exact_method.hpp>
#include <wafom/detail/merit/heavy_rows.hpp>
#include <wafom/detail/merit/weights.hpp>
#include <wafom/detail/net/rows.hpp>

namespace wafom::detail {

/// The order in which a Screen tries the sets, for all nets with the same weights and at most m
/// columns. It takes the first m rows for the basis. Where a net has another basis, its sets are
/// still different ones, and have the weights of their own rows.
struct ScreenPlan {
  /// Sets are numbered in the order of the runs, after the empty one. A run has the sets `first`
  /// to `last` - 1, each with one more row that comes before all of its own.
  struct Run {
    std::size_t row;
    std::size_t first;
    std::size_t last;
    /// What this run and all later ones add to the bound, on average over random nets.
    double expected;
  };

  /// `seconds` is the time of an evaluation, and about the most that a net may take here.
  ScreenPlan(const Weights& weights, int columns, double seconds)
      : m(columns), worth(seconds / seconds_per_set) {
    // Half of a row must fit in 16 bits. With weights above 1, the heaviest sets are the largest.
    if (m > 32 || m >= weights.s() * weights.digits() || weights.largest() > 1) return;
    Rows all(weights.s());
    for (Word k = 0; k < 64 * all.size(); ++k) all[k / 64][k % 64] = k;
    places = weighted_rows(all, weights);
    places.resize(std::min<std::size_t>(places.size(), m + std::min(weights.s() * m, 1024)));
    // More sets would keep a search from being stopped at once.
    list_sets(static_cast<std::size_t>(std::min(worth, 0x1p22)));
    double mean_of_basis = 1;
    for (int k = 0; k < m; ++k) mean_of_basis *= (1 + places[k].weight) / 2;
    double expected = 0;
    for (auto run = runs.rbegin(); run != runs.rend(); ++run) {
      run->expected = expected += mean_of_basis * run->expected;
    }
  }

  int m;
  /// The time of an evaluation, in sets.
  double worth;
  /// The heaviest rows, each as 64 times its coordinate plus its digit.
  std::vector<WeightedRow> places;
  std::vector<Run> runs;

 private:
  static constexpr double seconds_per_set = 0.7e-9;
  /// The level of the lightest set that can matter.
  static constexpr int max_level = 1000;

  /// Lists about so many sets, level by level, and gives each run its sets' weight as `expected`.
  /// A row of level l weighs about 2^-l, and the levels of a set's rows add up.
  void list_sets(std::size_t sets) {
    const WeightedRow* others = places.data() + m;
    const std::size_t count = places.size() - m;
    // For each level and k, its sets without the rows before k: their first, and their weight.
    struct Tail {
      std::size_t first;
      double weight;
    };
    std::vector<std::vector<Tail>> tails(1, std::vector<Tail>(count + 1, {0, 1}));
    std::vector<std::size_t> ends{1};
    for (int level = 1; level <= max_level && ends.back() < sets; ++level) {
      std::vector<Tail> own(count + 1);
      std::size_t end = ends.back();
      for (std::size_t k = 0; k < count && end < sets; ++k) {
        own[k].first = end;
        const int rest = level + std::clamp(std::ilogb(others[k].weight), -max_level, -1);
        if (rest < 0 || tails[rest].empty() || tails[rest][k + 1].first == ends[rest]) continue;
        const Tail& tail = tails[rest][k + 1];
        own[k].weight = others[k].weight * tail.weight;
        runs.push_back({k, tail.first, ends[rest], own[k].weight});
        end += ends[rest] - tail.first;
      }
      own[count].first = end;
      for (std::size_t k = count; k-- > 0;) own[k].weight += own[k + 1].weight;
      tails.push_back(end == ends.back() ? std::vector<Tail>() : std::move(own));
      ends.push_back(end);
    }
  }
};

/// One thread's use of a plan, which must outlive it.
class alignas(64) Screen {
 public:
  explicit Screen(const ScreenPlan& plan)
      : plan_(&plan), half_((plan.m + 1) / 2), credit_(plan.worth) {}

  /// True only if the weight of the net's dual is above `limit`, which is 0 or at least 2^-960.
  /// False says nothing.
  bool exceeds(const Rows& rows, double limit) {
    if (plan_->runs.empty() || std::isinf(limit)) return false;
    // Where WAFOM lies in very many words, the bound costs more than it saves. So it pays for its
    // time with the evaluations that it saved, beside a small allowance, and one net may use only a
    // quarter of that credit.
    credit_ += plan_->worth / 64;
    const auto preparation = static_cast<double>((8 * plan_->places.size()) + 1000);
    if (credit_ < 4 * preparation) return false;
    credit_ -= preparation;
    take_in(rows);
    // A word passes through fewer than 2^24 roundings, which come to less than this margin.
    if (!words_exceed(limit * (1 + 0x1p-28))) return false;
    credit_ += plan_->worth;
    return true;
  }

 private:
  /// The XOR of a set of rows, in two halves that each index a table.
  struct Halves {
    std::uint16_t low;
    std::uint16_t high;

    Halves operator^(Halves other) const {
      return {static_cast<std::uint16_t>(low ^ other.low),
              static_cast<std::uint16_t>(high ^ other.high)};
    }
  };

  void take_in(const Rows& rows) {
    rows_ = plan_->places;
    for (auto& [row, weight] : rows_) row = rows[row / 64][row % 64];
    rows_ = in_own_basis(rows_, plan_->m);
    products_.resize(2 * bit(half_));
    products_[0] = products_[bit(half_)] = 1;
    for (int k = 0; k < plan_->m; ++k) {
      double* part = products_.data() + (k < half_ ? 0 : bit(half_));
      const Word known = bit(k % half_);
      const double weight = rows_[k].weight;
      for (Word x = 0; x < known; ++x) part[known + x] = part[x] * weight;
    }
  }

  /// A run's own row, and its weight.
  std::pair<Halves, double> row_of(const ScreenPlan::Run& run) const {
    const auto [row, weight] = rows_[plan_->m + run.row];
    return {{static_cast<std::uint16_t>(row & (bit(half_) - 1)),
             static_cast<std::uint16_t>(row >> half_)},
            weight};
  }

  /// Stores the sets of a run from the place `end` on, and returns the new end.
  std::size_t store(const ScreenPlan::Run& run, std::size_t end) {
    if (const std::size_t size = end + run.last - run.first; size > sums_.size()) {
      sums_.resize(size);
      weights_.resize(size);
    }
    const auto [row, weight] = row_of(run);
    for (std::size_t k = run.first; k < run.last; ++k, ++end) {
      sums_[end] = sums_[k] ^ row;
      weights_[end] = weights_[k] * weight;
    }
    return end;
  }

  /// The weight of the dual words that the sets of a run make.
  double words_of(const ScreenPlan::Run& run) const {
    const auto added = row_of(run);
    const double* low = products_.data();
    const double* high = low + bit(half_);
    const auto word = [&](std::size_t k) {
      const Halves sum = sums_[k] ^ added.first;
      return weights_[k] * low[sum.low] * high[sum.high];
    };
    double words = 0;
    std::size_t k = run.first;
    for (; k + 4 <= run.last; k += 4) {
      words += (word(k) + word(k + 1)) + (word(k + 2) + word(k + 3));
    }
    for (; k < run.last; ++k) words += word(k);
    return added.second * words;
  }

  bool words_exceed(double limit) {
    std::size_t stored = 1;
    std::size_t cost = 0;
    const auto allowed = static_cast<std::size_t>(std::min(credit_ / 4, 1e9));
    auto unstored = plan_->runs.begin();
    double bound = 0;
    for (const auto& run : plan_->runs) {
      // Giving up is a guess, but a wrong one only costs an evaluation.
      if (bound > limit || bound + (2 * run.expected) < limit || cost + stored > allowed) break;
      while (stored < run.last) stored = store(*unstored++, stored);
      bound += words_of(run);
      cost += run.last - run.first + 4;
    }
    credit_ -= static_cast<double>(cost + stored);
    return bound > limit;
  }

  const ScreenPlan* plan_;
  int half_;
  /// The time that the bound may still waste, in sets.
  double credit_;
  /// The net's heaviest rows, in their own basis.
  std::vector<WeightedRow> rows_;
  /// The weight of each set of the first half of the basis, and then of the second.
  std::vector<double> products_;
  /// The sets that later ones are made from, after the empty one.
  std::vector<Halves> sums_{{0, 0}};
  std::vector<double> weights_{1};
};

}  // namespace wafom::detail
