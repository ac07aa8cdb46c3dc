#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>

#include <wafom/detail/distance_table.hpp>
#include <wafom/detail/rows.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/run_options.hpp>

namespace wafom {

namespace detail {

// The strength of a net is m - t: the largest k such that any k rows are independent, if they are
// the leading rows of their coordinates.

/// The strength, from the distance table.
inline int strength_by_table(const Rows& rows, int m, const Crew& crew) {
  int most = m;
  const Table<std::uint8_t> least(m);
  const Table<std::uint8_t> closed(m);
  clear_distances(least.data(), m, crew);
  for (const auto& matrix : rows) {
    for (int j = 0; j < most; ++j) {
      // Row j, some rows above it and the best set from earlier coordinates make a dual word.
      most = std::min(most, j + (j == 0 ? least : closed)[matrix[j]]);
      if (j + 1 >= most) break;
      add_distance_row(least.data(), least.data(), closed.data(), m, matrix[j], j, crew);
    }
  }
  return most;
}

/// Tests strengths by Gaussian elimination on every choice of leading rows.
class RankEnumeration {
 public:
  enum class Verdict : std::uint8_t { independent, dependent, undecided };

  /// About how long one step takes.
  static constexpr double step_seconds = 1.5e-8;

  RankEnumeration(const Rows& rows, Monitor& monitor) : rows_(&rows), monitor_(&monitor) {}

  /// Whether the net has the given strength, unless that takes more than `steps` steps.
  Verdict test(int strength, double steps) {
    steps_left_ = static_cast<std::int64_t>(std::min(steps, 1e18));
    span_.truncate(0);
    return extend(0, strength);
  }

 private:
  Verdict extend(std::size_t first, int count) {  // NOLINT(misc-no-recursion): at most m deep.
    const int rank = span_.rank();
    for (std::size_t i = first; i < rows_->size(); ++i) {
      for (int j = 0; j < count; ++j) {
        if (--steps_left_ < 0) return Verdict::undecided;
        if (steps_left_ % 65536 == 0) monitor_->check();
        if (!span_.insert((*rows_)[i][j])) return Verdict::dependent;
        if (j + 1 == count) break;
        const Verdict verdict = extend(i + 1, count - j - 1);
        if (verdict != Verdict::independent) return verdict;
      }
      span_.truncate(rank);
    }
    return Verdict::independent;
  }

  const Rows* rows_;
  Monitor* monitor_;
  Span span_;
  std::int64_t steps_left_ = 0;
};

/// The cost of enumeration depends on the answer. So it goes first, one strength at a time, until
/// the next would cost a good part of what the table does.
inline int strength(const Rows& rows, int m, const Crew& crew) {
  using Verdict = RankEnumeration::Verdict;
  const auto s = static_cast<double>(rows.size());
  const double table_seconds = std::ldexp(4e-11 * s * m, m);
  const bool table_works = table_seconds <= max_seconds && fits_in_memory(std::ldexp(2, m));
  RankEnumeration enumeration(rows, *crew.monitor);
  // No strength is cheap to confirm when s is large, but a wrong one is often cheap to refute.
  const double glance = std::min(table_seconds / 16, 0.2) / RankEnumeration::step_seconds;
  double steps = 1;
  for (int k = 1; k <= m; ++k) {
    steps *= (s + k) / k;
    const double seconds = steps * RankEnumeration::step_seconds;
    const bool affordable = seconds <= (table_works ? table_seconds / 8 : max_seconds / 30);
    const Verdict verdict = enumeration.test(k, affordable ? 2 * steps : glance);
    if (verdict == Verdict::dependent) return k - 1;
    if (verdict == Verdict::undecided) {
      if (table_works) return strength_by_table(rows, m, crew);
      throw std::invalid_argument(text("the t-value is at most ", m - k + 1,
                                       ", but settling it needs ", seconds / 86400,
                                       " days or more, or a table of ", std::ldexp(2e-9, m),
                                       " GB; take a prefix with a smaller m, or a projection"));
    }
  }
  return m;
}

}  // namespace detail

/// The least t for which the points are a (t, m, s)-net; digits past the net's own count as zeros.
///
/// It is exact, by rank enumeration or by a table of two bytes a point, whichever is cheaper.
/// Throws std::invalid_argument where neither would finish.
inline int t_value(const DigitalNet& net, const RunOptions& options = {}) {
  detail::Monitor monitor(options.poll);
  const detail::Crew crew{detail::thread_count(options.workers), &monitor};
  return net.m() - detail::strength(detail::rows_of(net), net.m(), crew);
}

}  // namespace wafom
