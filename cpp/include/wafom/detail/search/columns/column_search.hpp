// Choosing the next column of a sequence from its heaviest dual words. It builds the catalogue's
// sequences, since its cost hardly grows with the number of points.
//
// A word stays in the dual if it is orthogonal to the new column. So the best column is the
// nearest codeword to all ones, which ordered-statistics decoding finds: solve for the heaviest
// independent words to go, then try sparing each, and repeat with the order shaken.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <set>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/objective/projection_scores.hpp>
#include <wafom/detail/objective/rough_scores.hpp>
#include <wafom/detail/search/columns/dual_words.hpp>

namespace wafom::detail {

struct ColumnSearchSettings {
  /// The search minimises the log of squared RMS WAFOM at `delta` > -1, plus `rough` and
  /// `projections` times the logs of those variances.
  double delta;
  double rough;
  double projections;
  int rounds;
  Word seed;
};

class ColumnDecoder {
 public:
  /// The first `forced` words must go; they must be independent.
  ColumnDecoder(const std::vector<DualWord>& words, std::size_t forced,
                const ColumnSearchSettings& settings)
      : settings_(settings),
        s_(words.front().size()),
        forced_(forced),
        blocks_((words.size() + 63) / 64) {
    const double importance = rough_importance(static_cast<int>(s_));
    const double per_digit = std::exp2(-2 * settings.delta);
    std::vector<Vector> by_row(64 * s_, Vector(blocks_ + s_));
    for (std::size_t w = 0; w < words.size(); ++w) {
      Sums weight{1, 1, 1};
      for (std::size_t i = 0; i < s_; ++i) {
        if (words[w][i] == 0) continue;
        weight[1] *= std::ldexp(importance, -2 * (highest_bit(words[w][i]) + 1));
        weight[2] *= projection_importance(i);
        for (Word rest = words[w][i]; rest != 0; rest &= rest - 1) {
          weight[2] = std::ldexp(weight[2], -2 * (lowest_bit(rest) + 1));
          weight[0] *= std::ldexp(per_digit, -2 * (lowest_bit(rest) + 1));
          by_row[(64 * i) + lowest_bit(rest)][w / 64] |= bit(static_cast<int>(w % 64));
        }
      }
      weights_.push_back(weight);
    }
    for (std::size_t row = 0; row < by_row.size(); ++row) {
      const bool used = by_row[row] != Vector(blocks_ + s_);
      by_row[row][blocks_ + (row / 64)] = bit(static_cast<int>(row % 64));
      if (used) moves_.push_back(by_row[row]);
    }
  }

  /// Bit j of element i is the new column's digit j + 1 in coordinate i.
  std::vector<Word> operator()(Random random, Monitor& monitor) {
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
    for (int round = 0; round < settings_.rounds; ++round) {
      monitor.check();
      column = best;
      const Sums scale{1 / left[0], settings_.rough / left[1], settings_.projections / left[2]};
      solve(column, shaken_order(scale, round == 0 ? 0 : 1 + (round % 4), random));
      descend(column, scale);
      const Sums sums = surviving(column);
      const double merit = std::log(sums[0]) + rounded(settings_.rough * std::log(sums[1])) +
                           rounded(settings_.projections * std::log(sums[2]));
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
  /// Weights in squared RMS WAFOM, the rough variance and the projection variance.
  using Sums = std::array<double, 3>;

  static bool removes(const Vector& column, std::size_t word) {
    return (column[word / 64] >> (word % 64) & 1) != 0;
  }

  static void add(Vector& to, const Vector& from) {
    const std::size_t size = to.size();
    for (std::size_t k = 0; k < size; ++k) to[k] ^= from[k];
  }

  /// With a trace of the words that go, so that no sum is zero.
  Sums surviving(const Vector& column) const {
    Sums sums{};
    for (std::size_t w = 0; w < weights_.size(); ++w) {
      const double share = removes(column, w) ? 0x1p-100 : 1;
      for (int k = 0; k < 3; ++k) sums[k] += share * weights_[w][k];
    }
    return sums;
  }

  double combined(std::size_t word, const Sums& scale) const {
    return rounded(weights_[word][0] * scale[0]) + rounded(weights_[word][1] * scale[1]) +
           rounded(weights_[word][2] * scale[2]);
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

  ColumnSearchSettings settings_;
  std::size_t s_;
  std::size_t forced_;
  std::size_t blocks_;
  std::vector<Sums> weights_;
  std::vector<Vector> moves_;
};

/// The dependency among the first m + 1 rows of a regular coordinate. The next prefix is regular
/// exactly if this word goes.
inline Word stratification_word(const std::array<Word, 64>& matrix, int m, Monitor& monitor) {
  const Rows alone{matrix};
  for (const DualWord& word : ShortWords(alone, 0)(m, 1, monitor)) {
    if (highest_bit(word[0]) == m) return word[0];
  }
  throw std::invalid_argument("the net to extend must be regular");
}

/// Grows a regular net of 64 digits to m <= 40 columns, each prefix of which is regular.
inline DigitalNet extend_by_words(const DigitalNet& net, int m,
                                  const ColumnSearchSettings& settings, Monitor& monitor) {
  require_range("m", m, net.m(), 40);
  require_range("s", net.s(), 1, 64);
  require_range("digits", net.digits(), 64, 64);
  constexpr std::size_t count = 2000;
  const double penalty = std::max(0.0, -std::log2(rough_importance(net.s())) / 2);
  std::vector<double> penalties(net.s());
  for (int i = 0; i < net.s(); ++i) {
    penalties[i] = std::round(-4 * std::log2(projection_importance(i))) / 8;
  }
  Rows rows = rows_of(net);
  for (int size = net.m(); size < m; ++size) {
    std::vector<DualWord> words;
    for (int i = 0; i < net.s(); ++i) {
      words.emplace_back(net.s())[i] = stratification_word(rows[i], size, monitor);
    }
    std::set<DualWord> seen(words.begin(), words.end());
    for (const auto& found : {LightWords(rows, settings.delta)(size, count, monitor),
                              ShortWords(rows, penalty)(size, count, monitor),
                              LightWords(rows, 0, penalties)(size, count / 2, monitor)}) {
      for (const DualWord& word : found) {
        if (seen.insert(word).second) words.push_back(word);
      }
    }
    const auto column =
        ColumnDecoder(words, net.s(), settings)(Random(settings.seed).stream(size), monitor);
    for (int i = 0; i < net.s(); ++i) {
      for (int j = 0; j < 64; ++j) rows[i][j] |= (column[i] >> j & 1) << size;
    }
  }
  return net_of(rows, m, 64);
}

}  // namespace wafom::detail
