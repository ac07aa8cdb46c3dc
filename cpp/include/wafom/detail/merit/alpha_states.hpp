// The states in which w_alpha counts the ones of a coordinate, and the passes over their tables.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include <wafom/detail/base/parallel.hpp>
#include <wafom/detail/tables/blocks.hpp>
#include <wafom/detail/tables/crew.hpp>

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

/// Passes over one table over F2^m for each state. Entry r is the total weight of the words so far
/// whose rows add up to r. Table 0 holds the finished coordinates, the zero word included.
class StatePasses {
 public:
  StatePasses(const AlphaStates& states, int m, std::vector<double*> tables, const Crew& crew)
      : states_(&states),
        m_(m),
        at_(std::move(tables)),
        // A pass over a small table is shorter than the start of a thread.
        threads_(static_cast<int>(std::min<Word>(crew.threads, bit(m) >> 17))),
        monitor_(crew.monitor) {}

  const Kernels& kernel() const { return m_ >= max_real_lane_bits ? kernels() : scalar_kernels(); }

  template <class Body>
  void in_chunks(const Body& body) {
    const int bits = std::min(m_, 13);
    parallel_for(bit(m_ - bits), threads_, *monitor_,
                 [&](Word task, int /*thread*/) { body(task << bits, bit(bits)); });
  }

  void fill(int c, double value) {
    in_chunks([&](Word first, Word count) { std::fill_n(at_[c] + first, count, value); });
  }

  /// Gives the states up to `top` the words that are zero in digits 1 to j.
  void start(int j, int top) {
    in_chunks([&](Word first, Word count) {
      for (int c = 1; c <= top; ++c) {
        double* table = at_[c] + first;
        std::fill_n(table, count, 0.0);
        if (c > states_->highest(j) || states_->masses(j)[c] == 0) continue;
        kernel().doubles.scale_add(table, states_->masses(j)[c], at_[0] + first, table, count);
      }
    });
  }

  /// Gives all states the words that are zero in the first `last` digits. The rows past `j` are
  /// zero, and `mean` is that of table 0.
  void take_digits(const std::array<Word, 64>& rows, int j, int last, double mean) {
    // Free ones in rows that span F2^m spread a word evenly over its table. So while those rows are
    // still to come, only the total of the top state matters, and that is known.
    const int top = static_cast<int>(at_.size()) - 1;
    int spanning = last;
    for (Span span; spanning < j && span.rank() < m_;) span.insert(rows[spanning++]);
    const bool spreads = states_->is_free(top) && spanning < j;
    start(j, spreads ? top - 1 : top);
    if (spreads) {
      if (top == 2 && m_ >= ShiftPass::run_bits) {
        add_last_ones(rows, j, spanning);
      } else {
        add_rows(rows, j, spanning, top - 1);
      }
      j = spanning;
      fill(top, states_->masses(j)[top] * mean);
    }
    add_rows(rows, j, last, top);
  }

  /// Takes in the digits from `j` down to `last` + 1, in state 1 alone. That state only reads
  /// table 0, so one pass takes as many rows as a block of 512 KB is closed under.
  void add_last_ones(const std::array<Word, 64>& rows, int j, int last) {
    const int block_bits = std::min(m_, 16);
    while (j > last) {
      std::array<Word, 64> strides{};
      ShiftPass pass{at_[1], at_[0], 0, {}, {}, strides.data(), block_bits < m_};
      Blocks blocks(m_, ShiftPass::run_bits);
      for (; j > last && (block_bits == m_ || blocks.bits() < block_bits); --j, ++pass.count) {
        blocks.include(pass.rows[pass.count] = rows[j - 1]);
        pass.weights[pass.count] = AlphaStates::below(j);
      }
      blocks.grow(block_bits);
      const Word steps = blocks.walk(nullptr, 0, ShiftPass::run_bits, strides.data());
      each_block(blocks, [&](Word block) {
        kernel().add_shifts(pass, block * steps, (block + 1) * steps);
      });
    }
  }

 private:
  /// Calls body(block) for each block.
  template <class Body>
  void each_block(const Blocks& blocks, const Body& body) {
    // Neighbouring blocks share pages, so a thread takes several.
    const Word each = std::min<Word>(8, std::max<Word>(1, blocks.count() / 16));
    parallel_for(blocks.count() / each, threads_, *monitor_, [&](Word task, int /*thread*/) {
      for (Word block = task * each; block < (task + 1) * each; ++block) body(block);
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
        pass.highest = std::min(top, states_->highest(j - count));
        pass.prefetch = groups.size() == 1 && m_ > 14;
        for (int k = 0; k < count; ++k, --j) {
          blocks.include(pass.rows[k] = rows[j - 1]);
          pass.below[k] = AlphaStates::below(j);
          pass.own[k] = states_->own(pass.highest, j);
        }
      }
      blocks.grow(block_bits);
      for (Group& group : groups) {
        group.pass.strides = group.strides.data();
        group.steps = blocks.walk(group.pass.rows.data(), max_fused, kernel().double_lane_bits,
                                  group.strides.data());
      }
      each_block(blocks, [&](Word block) {
        for (const Group& group : groups) {
          kernel().advance_states(group.pass, block * group.steps, (block + 1) * group.steps);
        }
      });
    }
  }

  const AlphaStates* states_;
  int m_;
  std::vector<double*> at_;
  int threads_;
  Monitor* monitor_;
};

}  // namespace wafom::detail
