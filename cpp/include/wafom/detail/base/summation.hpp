// Sums that lose no digits, and do not depend on the number of threads.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/base/parallel.hpp>

namespace wafom::detail {

/// The largest relative error of one rounding.
inline constexpr double roundoff = 0x1p-53;

/// A sum with about twice the digits of a double.
struct CompensatedSum {
  double high = 0;
  double low = 0;

  /// Knuth's two-sum: `low` collects what rounding takes from `high`.
  void add(double term) {
    const double next = high + term;
    const double taken = next - high;
    low += (high - (next - taken)) + (term - taken);
    high = next;
  }
  void add(const CompensatedSum& other) {
    add(other.high);
    low += other.low;
  }

  /// The mean of 2^m terms, less 1.
  double excess(int m) const { return (std::ldexp(high, -m) - 1) + std::ldexp(low, -m); }
};

/// Adds up sum_of(piece, thread) over a power of two of pieces, in an order that does not depend
/// on the number of threads, and in memory that does not depend on the number of pieces.
template <class SumOf>
CompensatedSum sum_in_parallel(Word pieces, int threads, Monitor& monitor, const SumOf& sum_of) {
  if (pieces == 1) return sum_of(0, 0);
  std::vector<CompensatedSum> sums(std::min<Word>(pieces, 4096));
  const Word each = pieces / sums.size();
  parallel_for(sums.size(), threads, monitor, [&](Word task, int thread) {
    CompensatedSum sum;
    for (Word piece = task * each; piece < (task + 1) * each; ++piece) {
      monitor.check();
      sum.add(sum_of(piece, thread));
    }
    sums[task] = sum;
  });
  CompensatedSum total;
  for (const auto& sum : sums) total.add(sum);
  return total;
}

}  // namespace wafom::detail
