// Choosing the next column of a sequence, given its heaviest dual words.
//
// A word stays in the dual if it is orthogonal to the new column. So the best column is the
// nearest codeword to all ones, which ordered-statistics decoding finds: solve for the heaviest
// independent words to go, then try sparing each, and repeat with the order shaken.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include <wafom/detail/objective/goal.hpp>
#include <wafom/detail/search/columns/dual_words.hpp>

namespace wafom::detail {

class ColumnDecoder {
 public:
  /// The first `forced` words must go; they must be independent. Element i of a word is of the
  /// goal's coordinate coordinates[i].
  ColumnDecoder(const std::vector<DenseWord>& words, std::size_t forced, const Goal& goal,
                const std::vector<int>& coordinates)
      : goal_(&goal), s_(coordinates.size()), forced_(forced), blocks_((words.size() + 63) / 64) {
    std::vector<Vector> by_row(64 * s_, Vector(blocks_ + s_));
    for (std::size_t w = 0; w < words.size(); ++w) {
      DualWord word;
      for (std::size_t i = 0; i < s_; ++i) {
        if (words[w][i] != 0) word.emplace_back(coordinates[i], words[w][i]);
        for (Word rest = words[w][i]; rest != 0; rest &= rest - 1) {
          by_row[(64 * i) + lowest_bit(rest)][w / 64] |= bit(static_cast<int>(w % 64));
        }
      }
      Sums& weight = weights_.emplace_back();
      for (const auto& term : goal.terms()) weight.push_back(term->weigh(word));
    }
    const Vector unused(blocks_ + s_);
    for (std::size_t row = 0; row < by_row.size(); ++row) {
      const bool used = by_row[row] != unused;
      by_row[row][blocks_ + (row / 64)] = bit(static_cast<int>(row % 64));
      if (used) moves_.push_back(by_row[row]);
    }
  }

  /// Bit j of element i is the new column's digit j + 1 in coordinate i.
  std::vector<Word> operator()(int rounds, Random random, Monitor& monitor) {
    Vector column(blocks_ + s_);
    // Digits that no listed word uses are random.
    std::vector<Word> unused(s_);
    for (Word& digits : unused) digits = random();
    for (const Vector& move : moves_) {
      for (std::size_t i = 0; i < s_; ++i) unused[i] &= ~move[blocks_ + i];
    }
    Vector best = column;
    Sums left = surviving(column);
    double best_merit = std::numeric_limits<double>::infinity();
    for (int round = 0; round < rounds; ++round) {
      monitor.check();
      column = best;
      Sums scale;
      goal_->elasticities([&](std::size_t t) { return left[t]; }, scale);
      for (std::size_t t = 0; t < scale.size(); ++t) scale[t] /= left[t];
      solve(column, shaken_order(scale, round == 0 ? 0 : 1 + (round % 4), random));
      descend(column, scale);
      const Sums sums = surviving(column);
      const double merit = goal_->logarithm([&](std::size_t t) { return sums[t]; });
      if (merit < best_merit) {
        best_merit = merit;
        best = column;
        left = sums;
      }
    }
    for (std::size_t i = 0; i < s_; ++i) unused[i] ^= best[blocks_ + i];
    return unused;
  }

 private:
  /// A column: a bit for each word that it removes, then its own s integers.
  using Vector = std::vector<Word>;
  /// A weight in each term.
  using Sums = std::vector<double>;

  static bool removes(const Vector& column, std::size_t word) {
    return (column[word / 64] >> (word % 64) & 1) != 0;
  }

  static void add(Vector& to, const Vector& from) {
    const std::size_t size = to.size();
    for (std::size_t k = 0; k < size; ++k) to[k] ^= from[k];
  }

  /// With a trace of the words that go, so that no sum is zero.
  Sums surviving(const Vector& column) const {
    Sums sums(goal_->terms().size(), 0x1p-900);
    for (std::size_t w = 0; w < weights_.size(); ++w) {
      const double share = removes(column, w) ? 0x1p-100 : 1;
      for (std::size_t t = 0; t < sums.size(); ++t) sums[t] += share * weights_[w][t];
    }
    return sums;
  }

  double combined(std::size_t word, const Sums& scale) const {
    double sum = 0;
    for (std::size_t t = 0; t < scale.size(); ++t) sum += rounded(weights_[word][t] * scale[t]);
    return sum;
  }

  /// The words by falling weight, each scaled by up to 2^octaves.
  std::vector<std::size_t> shaken_order(const Sums& scale, int octaves, Random& random) const {
    std::vector<std::pair<double, std::size_t>> keys;
    for (std::size_t w = forced_; w < weights_.size(); ++w) {
      const double factor = std::ldexp(static_cast<double>(1024 + (random() % 1024)),
                                       static_cast<int>(random() % (octaves + 1)));
      keys.emplace_back(-combined(w, scale) * factor, w);
    }
    std::sort(keys.begin(), keys.end());
    std::vector<std::size_t> order(forced_);
    std::iota(order.begin(), order.end(), 0);
    for (const auto& key : keys) order.push_back(key.second);
    return order;
  }

  /// Gauss-Jordan elimination: removes each word in turn that is independent of those before it,
  /// and leaves a move for each such word that brings back no other of them.
  void solve(Vector& column, const std::vector<std::size_t>& order) {
    auto next = moves_.begin();
    for (const std::size_t word : order) {
      const auto found =
          std::find_if(next, moves_.end(), [&](const Vector& move) { return removes(move, word); });
      if (found == moves_.end()) continue;
      std::iter_swap(next, found);
      for (Vector& move : moves_) {
        if (&move != &*next && removes(move, word)) add(move, *next);
      }
      if (!removes(column, word)) add(column, *next);
      ++next;
    }
  }

  /// Takes the best move for as long as one helps.
  void descend(Vector& column, const Sums& scale) const {
    std::vector<double> gains(weights_.size());
    for (int step = 0; step < 8; ++step) {
      for (std::size_t w = 0; w < gains.size(); ++w) {
        gains[w] = removes(column, w) ? -combined(w, scale) : combined(w, scale);
      }
      const Vector* best = nullptr;
      double best_gain = 0;
      for (std::size_t k = forced_; k < moves_.size(); ++k) {
        double gain = 0;
        for (std::size_t block = 0; block < blocks_; ++block) {
          for (Word rest = moves_[k][block]; rest != 0; rest &= rest - 1) {
            gain += gains[(64 * block) + lowest_bit(rest)];
          }
        }
        if (gain > best_gain) {
          best_gain = gain;
          best = &moves_[k];
        }
      }
      if (best == nullptr) return;
      add(column, *best);
    }
  }

  const Goal* goal_;
  std::size_t s_;
  std::size_t forced_;
  std::size_t blocks_;
  std::vector<Sums> weights_;
  std::vector<Vector> moves_;
};

}  // namespace wafom::detail
