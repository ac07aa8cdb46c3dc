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
#include <wafom/detail/merit/alpha_states.hpp>
#include <wafom/detail/net/rows.hpp>
#include <wafom/detail/tables/blocks.hpp>
#include <wafom/detail/tables/crew.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/run_options.hpp>

namespace wafom::detail {

/// The tables of w_alpha, which take in one coordinate after another.
class AlphaTables {
 public:
  AlphaTables(const AlphaStates& states, int m, const RunOptions& options)
      : states_(states),
        m_(m),
        top_(states.highest(0)),
        monitor_(options.poll),
        crew_{thread_count(options.workers), &monitor_},
        mean_(std::ldexp(1.0, -m)) {
    tables_.reserve(top_ + 1);
    for (int c = 0; c <= top_; ++c) at_.push_back(tables_.emplace_back(m).data());
    passes().fill(0, 0);
    at_[0][0] = 1;
  }

  /// Takes in a coordinate, and returns the weight of the dual words that end with it.
  double add_coordinate(const std::array<Word, 64>& rows, int digits) {
    // Trailing zero rows move no weight between entries, so their effect is a factor.
    int j = digits;
    while (j > 0 && rows[j - 1] == 0) --j;
    const double gained = may_fold(rows) ? add_by_folding(rows, j) : add_in_full(rows, j);
    mean_ *= std::accumulate(states_.masses(0).rbegin(), states_.masses(0).rend(), 0.0);
    is_first_ = false;
    return gained;
  }

 private:
  StatePasses passes() const { return {states_, m_, at_, crew_}; }

  double add_in_full(const std::array<Word, 64>& rows, int j) {
    StatePasses full = passes();
    full.take_digits(rows, j, 0, mean_);
    double gained = 0;
    for (int c = top_; c >= 1; --c) gained += at_[c][0];
    full.in_chunks([&](Word first, Word count) {
      for (int c = 1; c <= top_; ++c) {
        full.kernel().doubles.scale_add(at_[0] + first, 1, at_[c] + first, at_[0] + first, count);
      }
    });
    return gained;
  }

  /// Whether alpha is 2, and the first three rows are independent above the widest lanes.
  bool may_fold(const std::array<Word, 64>& rows) const {
    Span span;
    for (int k = 0; k < max_fused; ++k) span.insert(rows[k] >> max_real_lane_bits);
    return top_ == 2 && states_.is_free(top_) && span.rank() == max_fused;
  }

  /// The first three rows are free in state 2. So until they come, only that state's sums over
  /// their cosets matter, and those follow from the same sums of table 0, in tables an eighth as
  /// large.
  double add_by_folding(const std::array<Word, 64>& rows, int j) {
    std::array<Word, 64> folded_rows = rows;
    double* folded = at_[0];
    for (int k = 0; k < max_fused; ++k) {
      // Table 1 has room for each half, quarter and eighth, and for one more eighth.
      double* half = at_[1] + (bit(m_) - bit(m_ - k));
      const Word row = folded_rows[k];
      crew_.pass(m_ - k,
                 [&](Part part) { kernels().doubles.fold_sum(half, folded, m_ - k, row, part); });
      for (Word& other : folded_rows) other = coset_index(other, row);
      folded = half;
    }
    const int small_m = m_ - max_fused;
    StatePasses(states_, small_m, {folded, folded + bit(small_m), at_[2]}, crew_)
        .take_digits(folded_rows, j, max_fused, std::ldexp(mean_, max_fused));

    StatePasses full = passes();
    full.start(j, 1);
    // At first, table 0 has only the zero word.
    for (; is_first_ && j > max_fused; --j) at_[1][rows[j - 1]] += AlphaStates::below(j);
    full.add_last_ones(rows, j, max_fused);

    std::array<Word, 64> strides{};
    StatePass pass{at_.data(), 2, {}, {}, {}, strides.data(), m_ > 14};
    for (int k = 0; k < max_fused; ++k) {
      pass.rows[k] = rows[max_fused - 1 - k];
      pass.below[k] = AlphaStates::below(max_fused - k);
    }
    const int lane_bits = kernels().double_lane_bits;
    Blocks(m_, m_).walk(pass.rows.data(), max_fused, lane_bits, strides.data());
    full.in_chunks([&](Word first, Word count) {
      const int step_bits = max_fused + lane_bits;
      kernels().finish_two_states(pass, first >> step_bits, (first + count) >> step_bits);
    });
    return at_[2][0];
  }

  const AlphaStates& states_;
  int m_;
  int top_;
  Monitor monitor_;
  Crew crew_;
  /// The mean of table 0.
  double mean_;
  bool is_first_ = true;
  std::vector<Table<double>> tables_;
  std::vector<double*> at_;
};

}  // namespace wafom::detail
