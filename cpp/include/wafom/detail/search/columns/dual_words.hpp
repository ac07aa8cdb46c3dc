// Listing the dual words that weigh most in each figure of merit, without a table of all 2^m sums.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <tuple>
#include <unordered_set>
#include <utility>
#include <vector>

#include <wafom/detail/base/parallel.hpp>
#include <wafom/detail/base/random.hpp>
#include <wafom/detail/objective/term.hpp>

namespace wafom::detail {

/// Bit j of element i is set if the word has row j of coordinate i.
using DenseWord = std::vector<Word>;

/// Finds words of low Dick weight by meeting in the middle: two light sets of rows with the same
/// XOR make one. It may miss words that do not split evenly.
class LightWords {
 public:
  /// A row, and what it adds to the cost of a set.
  struct Row {
    Place place;
    double cost;
  };

  /// `listed` must be by rising cost. A set pays penalties[i] more if it uses coordinate i, for up
  /// to 64 coordinates.
  LightWords(const Rows& rows, std::vector<Row> listed, std::vector<double> penalties = {})
      : rows_(&rows), listed_(std::move(listed)), penalties_(std::move(penalties)) {}

  /// Digit j costs j + delta.
  static std::vector<Row> by_digit(int s, double delta) {
    std::vector<Row> listed;
    for (int j = 0; j < 64; ++j) {
      for (int i = 0; i < s; ++i) listed.push_back({{i, j}, (j + 1) + delta});
    }
    return listed;
  }

  /// Up to `count` words, from the meetings of about `wanted` sets, or of as many as an earlier
  /// call wanted. The rows may change between calls, which saves listing the sets again.
  std::vector<DenseWord> operator()(double wanted, std::size_t count, Monitor& monitor) {
    for (; static_cast<double>(sets_.size()) < wanted && halves_ < 512; ++halves_) {
      monitor.check();
      sets_.assign(1, Set{});
      grow(0, halves_ / 2.0);
    }
    monitor.check();
    std::vector<Meeting> meetings = meet();
    std::sort(meetings.begin(), meetings.end());
    std::vector<DenseWord> words;
    std::unordered_set<Word> seen;
    for (const auto& [weight, first, second] : meetings) {
      if (words.size() == count) break;
      if (!seen.insert(sets_[first].hash ^ sets_[second].hash).second) continue;
      DenseWord& word = words.emplace_back(rows_->size());
      for (std::uint32_t k : {first, second}) {
        for (; k != 0; k = sets_[k].parent) {
          const auto [i, j] = listed_[sets_[k].place].place;
          word[i] ^= bit(j);
        }
      }
    }
    return words;
  }

 private:
  /// A set is its parent with one more row. Places number the listed rows.
  struct Set {
    Word hash = 0;
    std::uint32_t parent = 0;
    std::uint32_t place = 0;
    float weight = 0;
  };

  /// The cost of two sets with the same XOR, and their numbers in rising order.
  using Meeting = std::tuple<float, std::uint32_t, std::uint32_t>;

  std::vector<Meeting> meet() const {
    std::vector<Word> values;
    values.reserve(listed_.size());
    for (const Row& row : listed_) values.push_back((*rows_)[row.place.i][row.place.j]);
    // The sets whose sums end in the same bits form a chain, from the latest to the earliest.
    constexpr std::uint32_t none = ~std::uint32_t{0};
    const Word mask = low_bits(highest_bit(sets_.size()) + 2);
    std::vector<std::uint32_t> latest(mask + 1, none);
    std::vector<std::uint32_t> earlier(sets_.size());
    std::vector<Word> sums(sets_.size());
    std::vector<Meeting> meetings;
    for (std::uint32_t k = 0; k < sets_.size(); ++k) {
      if (k > 0) sums[k] = sums[sets_[k].parent] ^ values[sets_[k].place];
      earlier[k] = std::exchange(latest[sums[k] & mask], k);
      for (std::uint32_t l = earlier[k]; l != none; l = earlier[l]) {
        if (sums[l] == sums[k]) meetings.emplace_back(sets_[l].weight + sets_[k].weight, l, k);
      }
    }
    return meetings;
  }

  /// `paid` has a bit for each coordinate whose penalty the parent has paid.
  void grow(std::uint32_t parent, double budget,
            Word paid = 0) {  // NOLINT(misc-no-recursion): a few rows deep.
    const Set from = sets_[parent];
    for (std::uint32_t place = parent == 0 ? 0 : from.place + 1; place < listed_.size(); ++place) {
      auto weight = static_cast<float>(from.weight + listed_[place].cost);
      // Every single row is kept, so that a deep row can meet a light set.
      if (weight > budget && parent != 0) break;
      const int i = listed_[place].place.i;
      const Word now_paid = paid | (penalties_.empty() ? 0 : bit(i));
      if (now_paid != paid) weight += static_cast<float>(penalties_[i]);
      if (weight > budget && parent != 0) continue;
      sets_.push_back({from.hash ^ hashes_.at(place), parent, place, weight});
      grow(static_cast<std::uint32_t>(sets_.size() - 1), budget, now_paid);
    }
  }

  const Rows* rows_;
  std::vector<Row> listed_;
  std::vector<double> penalties_;
  Random hashes_{0};
  std::vector<Set> sets_;
  // Twice the budget with which the sets are to be listed next.
  int halves_ = 2;
};

/// Finds all words on few coordinates whose last digits add up to little, by Gaussian elimination
/// on leading rows. A word costs the sum of its last digits, and `penalty` for each coordinate.
class ShortWords {
 public:
  ShortWords(const Rows& rows, double penalty) : rows_(&rows), penalty_(penalty) {}

  /// About `count` words, on as many coordinates as a second of work allows. For m up to 40.
  std::vector<DenseWord> operator()(int m, double count, Monitor& monitor) {
    monitor_ = &monitor;
    const int s = static_cast<int>(rows_->size());
    const auto choose = [](int n, int k) {
      double ways = 1;
      for (int l = 0; l < k; ++l) ways = ways * std::max(n - l, 0) / (l + 1);
      return ways;
    };
    for (budget_ = 1; budget_ < m + 12 + (2 * penalty_); budget_ += 0.5) {
      double expected = 0;
      for (most_coordinates_ = 0; most_coordinates_ < s; ++most_coordinates_) {
        const int r = most_coordinates_ + 1;
        const int digits = static_cast<int>(budget_ - rounded_penalty(r));
        if (choose(s, r) * choose(digits, r) > 1e7) break;
        for (int w = r; w <= digits; ++w) {
          expected += std::ldexp(choose(s, r) * choose(w - 1, r - 1), w - r - m);
        }
      }
      if (expected >= count) break;
    }
    extend(0, 1, 0);
    return std::move(words_);
  }

 private:
  /// A combination of the chosen rows, and their XOR.
  struct Combination {
    Word sum;
    Word choice;
    Word pivot;
  };

  double rounded_penalty(int coordinates) const {
    return std::round(2 * penalty_ * coordinates) / 2;
  }

  /// Chooses the leading rows of one more coordinate. `tops` marks the last row of each earlier
  /// one.
  void extend(std::size_t first, int coordinates, Word tops) {  // NOLINT(misc-no-recursion)
    const std::size_t chosen = chosen_.size();
    const std::size_t rank = basis_.size();
    const std::size_t nullity = dependencies_.size();
    const double room = std::min(62.0, budget_ - rounded_penalty(coordinates));
    for (std::size_t i = first; i < rows_->size(); ++i) {
      if (coordinates <= 2) monitor_->check();
      for (int j = 0; static_cast<double>(chosen) + j + 1 <= room; ++j) {
        const Word own = bit(static_cast<int>(chosen_.size()));
        chosen_.emplace_back(i, j);
        Combination rest{(*rows_)[i][j], own, 0};
        for (const Combination& known : basis_) {
          const Word use = (rest.sum & known.pivot) != 0 ? ~Word{0} : 0;
          rest.sum ^= known.sum & use;
          rest.choice ^= known.choice & use;
        }
        if (rest.sum != 0) {
          basis_.push_back({rest.sum, rest.choice, bit(lowest_bit(rest.sum))});
        } else {
          collect(rest.choice, tops);
          dependencies_.push_back(rest.choice);
        }
        if (coordinates < most_coordinates_) extend(i + 1, coordinates + 1, tops | own);
      }
      chosen_.resize(chosen);
      basis_.resize(rank);
      dependencies_.resize(nullity);
    }
  }

  /// Keeps the words that end exactly where the choice does, so that each is found once.
  void collect(Word dependency, Word tops) {
    for (Word k = 0; k < bit(std::min(static_cast<int>(dependencies_.size()), 12)); ++k) {
      Word choice = dependency ^ combine(dependencies_.data(), k);
      if ((choice & tops) != tops) continue;
      DenseWord& word = words_.emplace_back(rows_->size());
      for (; choice != 0; choice &= choice - 1) {
        const auto [i, j] = chosen_[lowest_bit(choice)];
        word[i] |= bit(j);
      }
    }
  }

  const Rows* rows_;
  double penalty_;
  Monitor* monitor_ = nullptr;
  double budget_ = 0;
  int most_coordinates_ = 0;
  std::vector<std::pair<std::size_t, int>> chosen_;
  std::vector<Combination> basis_;
  std::vector<Word> dependencies_;
  std::vector<DenseWord> words_;
};

}  // namespace wafom::detail
