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
        size_(bit(m)),
        count_(states.highest(0) + 1),
        threads_(thread_count(options.workers)),
        monitor_(options.poll) {
    tables_.reserve(count_);
    for (int c = 0; c < count_; ++c) tables_.emplace_back(m);
    in_chunks(size_, [&](Word first, Word last) { std::fill(at(0) + first, at(0) + last, 0.0); });
    at(0)[0] = 1;
  }

  /// Takes in a coordinate, and returns the weight of the dual words that end with it.
  double add_coordinate(const std::array<Word, 64>& rows, int digits) {
    // Trailing zero rows move no weight between entries, so their effect is a factor.
    int j = digits;
    while (j > 0 && rows[j - 1] == 0) --j;
    start(j);
    for (; j >= 1; --j) add_row(rows[j - 1], j);
    double gained = 0;
    for (int c = count_ - 1; c >= 1; --c) gained += at(c)[0];
    in_chunks(size_, [&](Word first, Word last) {
      for (int c = 1; c < count_; ++c) {
        for (Word r = first; r < last; ++r) at(0)[r] += at(c)[r];
      }
    });
    return gained;
  }

 private:
  double* at(int c) const { return tables_[c].data(); }

  template <class Body>
  void in_chunks(Word count, const Body& body) {
    constexpr Word chunk = bit(13);
    // A pass over a small table is shorter than the start of a thread.
    const int threads = static_cast<int>(std::min<Word>(threads_, size_ >> 17));
    parallel_for((count + chunk - 1) / chunk, threads, monitor_, [&](Word task, int /*thread*/) {
      body(task * chunk, std::min(count, (task + 1) * chunk));
    });
  }

  void start(int j) {
    in_chunks(size_, [&](Word first, Word last) {
      for (int c = 1; c < count_; ++c) {
        const double mass = c <= states_.highest(j) ? states_.masses(j)[c] : 0;
        for (Word r = first; r < last; ++r) at(c)[r] = mass * at(0)[r];
      }
    });
  }

  void add_row(Word row, int j) {
    // Entries r and r ^ row feed each other. Each pair is visited once, from the r without the
    // row's top bit; for a zero row, an entry is its own partner.
    const Word upper = row == 0 ? 0 : ~low_bits(highest_bit(row));
    in_chunks(row == 0 ? size_ : size_ / 2, [&](Word first, Word last) {
      const double below = AlphaStates::below(j);
      for (int c = states_.highest(j - 1); c >= 1; --c) {
        const double own = states_.own(c, j);
        const double* lower = at(c - 1);
        double* table = at(c);
        for (Word pair = first; pair < last; ++pair) {
          const Word r = pair + (pair & upper);
          const double x = table[r];
          const double y = table[r ^ row];
          table[r] = x + ((own * y) + (below * lower[r ^ row]));
          table[r ^ row] = y + ((own * x) + (below * lower[r]));
        }
      }
    });
  }

  const AlphaStates& states_;
  Word size_;
  int count_;
  int threads_;
  Monitor monitor_;
  std::vector<Table<double>> tables_;
};

}  // namespace wafom::detail
