// The algorithm of w_alpha.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <vector>

#include <wafom/detail/base/parallel.hpp>
#include <wafom/detail/net/rows.hpp>
#include <wafom/detail/tables/blocks.hpp>
#include <wafom/detail/tables/crew.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/run_options.hpp>

namespace wafom::detail {

/// How one coordinate of a dual word gathers its weight 2^-mu_alpha, read from the last digit to
/// the first. State c means c ones so far. The top state means that many or more.
class AlphaStates {
 public:
  AlphaStates(int alpha, int digits, bool infinite, int m)
      : counts_every_one_(!infinite && alpha >= digits),
        top_(counts_every_one_ ? 1 : std::min(alpha, unreachable)),
        // Some set of the m + 1 lightest rows is a dual word, so this is far below a rounding.
        negligible_(std::ldexp(1.0, -((m + 1) * (m + 2) / 2) - 160)),
        masses_(digits + 1, std::vector<double>(top_ + 1)) {
    masses_[digits][0] = 1;
    if (infinite) add_tail(masses_[digits], digits);
    for (int j = digits; j >= 1; --j) {
      auto& mass = masses_[j - 1] = masses_[j];
      for (int c = top_; c >= 1; --c) mass[c] += (own(c, j) * mass[c]) + (below(j) * mass[c - 1]);
    }
  }

  /// What a one in digit j weighs when it moves a word up a state.
  static double below(int j) { return std::ldexp(1.0, -j); }

  /// What a one in digit j weighs when it leaves a word in state c.
  double own(int c, int j) const {
    if (c < top_) return 0;
    return counts_every_one_ ? below(j) : 1;
  }

  /// Whether further ones leave the weight of a word in state c as it is.
  bool is_free(int c) const { return c == top_ && !counts_every_one_; }

  /// The total weight, by state, of the words that are zero in digits 1 to j.
  const std::vector<double>& masses(int j) const { return masses_[j]; }

  /// The highest state in which those words matter.
  int highest(int j) const {
    int c = top_;
    while (c > 0 && masses_[j][c] <= negligible_) --c;
    return c;
  }

 private:
  /// No word with this many ones has a weight that a double can hold.
  static constexpr int unreachable = 64;

  /// The geometric sums over all words that are zero in the first `digits` digits.
  void add_tail(std::vector<double>& mass, int digits) const {
    for (int c = 1; c < top_; ++c) mass[c] = mass[c - 1] * below(digits) / (std::ldexp(1.0, c) - 1);
    mass[top_] = mass[top_ - 1] * below(digits) / (std::ldexp(1.0, top_) - 2);
  }

  bool counts_every_one_;
  int top_;
  double negligible_;
  std::vector<std::vector<double>> masses_;
};

/// One table over F2^m for each state. Entry r is the total weight of the words so far whose rows
/// add up to r. Table 0 holds the finished coordinates, the zero word included.
class AlphaTables {
 public:
  AlphaTables(const AlphaStates& states, int m, const RunOptions& options)
      : states_(states),
        m_(m),
        count_(states.highest(0) + 1),
        // A pass over a small table is shorter than the start of a thread.
        threads_(static_cast<int>(std::min<Word>(thread_count(options.workers), bit(m) >> 17))),
        monitor_(options.poll),
        mean_(std::ldexp(1.0, -m)) {
    tables_.reserve(count_);
    for (int c = 0; c < count_; ++c) at_.push_back(tables_.emplace_back(m).data());
    fill(0, 0);
    at_[0][0] = 1;
  }

  /// Takes in a coordinate, and returns the weight of the dual words that end with it.
  double add_coordinate(const std::array<Word, 64>& rows, int digits) {
    // Trailing zero rows move no weight between entries, so their effect is a factor.
    int j = digits;
    while (j > 0 && rows[j - 1] == 0) --j;
    start(j);
    // Free ones in rows that span F2^m spread a word evenly over its table. So while those rows are
    // still to come, only the total of the top state matters, and that is known.
    const int top = count_ - 1;
    const int spanning = spanning_rows(rows, j);
    if (states_.is_free(top) && spanning < j) {
      add_rows(rows, j, spanning, top - 1);
      j = spanning;
      fill(top, states_.masses(j)[top] * mean_);
    }
    add_rows(rows, j, 0, top);
    double gained = 0;
    for (int c = top; c >= 1; --c) gained += at_[c][0];
    in_chunks([&](Word first, Word count) {
      for (int c = 1; c <= top; ++c) {
        kernel().doubles.scale_add(at_[0] + first, 1, at_[c] + first, at_[0] + first, count);
      }
    });
    mean_ *= std::accumulate(states_.masses(0).rbegin(), states_.masses(0).rend(), 0.0);
    return gained;
  }

 private:
  const Kernels& kernel() const { return m_ >= max_real_lane_bits ? kernels() : scalar_kernels(); }

  /// The fewest leading rows that span F2^m, or else `count`.
  int spanning_rows(const std::array<Word, 64>& rows, int count) const {
    Span span;
    int used = 0;
    while (used < count && span.rank() < m_) span.insert(rows[used++]);
    return used;
  }

  template <class Body>
  void in_chunks(const Body& body) {
    const int bits = std::min(m_, 13);
    parallel_for(bit(m_ - bits), threads_, monitor_,
                 [&](Word task, int /*thread*/) { body(task << bits, bit(bits)); });
  }

  void fill(int c, double value) {
    in_chunks([&](Word first, Word count) { std::fill_n(at_[c] + first, count, value); });
  }

  void start(int j) {
    in_chunks([&](Word first, Word count) {
      for (int c = 1; c < count_; ++c) {
        double* table = at_[c] + first;
        std::fill_n(table, count, 0.0);
        if (c > states_.highest(j) || states_.masses(j)[c] == 0) continue;
        kernel().doubles.scale_add(table, states_.masses(j)[c], at_[0] + first, table, count);
      }
    });
  }

  /// Takes in the digits from `j` down to `last` + 1, in the states up to `top`.
  void add_rows(const std::array<Word, 64>& rows, int j, int last, int top) {
    if (top == 0) return;
    // The blocks of all states together take up to 512 KB, in runs of 256 bytes.
    const int block_bits = std::min(m_, 15 - highest_bit(top));
    struct Group {
      StatePass pass;
      std::array<Word, 64> strides;
      Word steps;
    };
    std::vector<Group> groups;
    while (j > last) {
      Blocks blocks(m_, block_bits == m_ ? m_ : 5);
      groups.clear();
      while (j > last &&
             (block_bits == m_ ? groups.empty() : blocks.bits() + max_fused <= block_bits)) {
        StatePass& pass = groups.emplace_back().pass;
        const int count = std::min(max_fused, j - last);
        pass.tables = at_.data();
        pass.highest = std::min(top, states_.highest(j - count));
        pass.prefetch = groups.size() == 1 && m_ > 14;
        for (int k = 0; k < count; ++k, --j) {
          blocks.include(pass.rows[k] = rows[j - 1]);
          pass.below[k] = AlphaStates::below(j);
          pass.own[k] = states_.own(pass.highest, j);
        }
      }
      blocks.grow(block_bits);
      for (Group& group : groups) {
        group.pass.strides = group.strides.data();
        group.steps = blocks.walk(group.pass.rows.data(), max_fused, kernel().double_lane_bits,
                                  group.strides.data());
      }
      // Neighbouring blocks share pages, so a thread takes several.
      const Word each = std::min<Word>(8, std::max<Word>(1, blocks.count() / 16));
      parallel_for(blocks.count() / each, threads_, monitor_, [&](Word task, int /*thread*/) {
        for (Word block = task * each; block < (task + 1) * each; ++block) {
          for (const Group& group : groups) {
            kernel().advance_states(group.pass, block * group.steps, (block + 1) * group.steps);
          }
        }
      });
    }
  }

  const AlphaStates& states_;
  int m_;
  int count_;
  int threads_;
  Monitor monitor_;
  /// The mean of table 0.
  double mean_;
  std::vector<Table<double>> tables_;
  std::vector<double*> at_;
};

}  // namespace wafom::detail
