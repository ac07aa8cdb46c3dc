// The strength of a net, from which its t-value follows.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include <wafom/detail/base/random.hpp>
#include <wafom/detail/net/rows.hpp>
#include <wafom/detail/tables/distance_table.hpp>
#include <wafom/digital_net.hpp>

namespace wafom::detail {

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

/// Whether a net is likely to fall short of a strength that is too costly to test at once: because
/// most nets of its size do, or because a sample of its leading rows is dependent.
inline bool likely_falls_short(const Rows& rows, int m, int strength) {
  // A word whose last digits in `used` coordinates add up to `strength` is dual by a chance of
  // 2^-m.
  double words = 0;
  double term = std::ldexp(static_cast<double>(rows.size()), strength - 1);
  for (int used = 1; used <= strength; ++used) {
    words += term;
    term *= (static_cast<double>(rows.size()) - used) / (used + 1) * (strength - used) / (2 * used);
  }
  if (words >= std::ldexp(0.5, m)) return true;
  Random random(0);
  std::vector<int> taken(rows.size());
  std::vector<std::size_t> chosen;
  Span span;
  for (int sample = 0; sample < 2'000'000 / (strength + 1); ++sample) {
    chosen.resize(1 + (random() % 4));  // The flaws of a construction lie in few coordinates.
    for (std::size_t& i : chosen) taken[i = random() % rows.size()] = 0;
    span.truncate(0);
    while (span.rank() < strength) {
      const std::size_t i = chosen[random() % chosen.size()];
      if (!span.insert(rows[i][taken[i]++])) return true;
    }
  }
  return false;
}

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
  std::array<double, 64> seconds{RankEnumeration::step_seconds};
  int affordable = 0;
  for (int k = 1; k <= m; ++k) {
    seconds[k] = seconds[k - 1] * (s + k) / k;
    if (seconds[k] <= (table_works ? table_seconds / 8 : max_seconds / 30)) affordable = k;
  }
  const auto refusal = [&](int known) {
    return std::invalid_argument(
        text("the t-value is at most ", m - known, ", but settling it is likely to need ",
             seconds[affordable + 1] / 86400, " days or more, or a table of ", std::ldexp(2e-9, m),
             " GB; take a prefix with a smaller m, or a projection"));
  };
  for (int k = 1; k <= m; ++k) {
    // Before the first slow step, since a day of them may only lead to the same refusal.
    if (!table_works && affordable < m && seconds[k] > 0.1 && seconds[k - 1] <= 0.1 &&
        k <= affordable && !likely_falls_short(rows, m, affordable)) {
      throw refusal(k - 1);
    }
    const double steps = k <= affordable ? 2 * seconds[k] / RankEnumeration::step_seconds : glance;
    const Verdict verdict = enumeration.test(k, steps);
    if (verdict == Verdict::dependent) return k - 1;
    if (verdict == Verdict::undecided) {
      if (table_works) return strength_by_table(rows, m, crew);
      throw refusal(k - 1);
    }
  }
  return m;
}

}  // namespace wafom::detail
