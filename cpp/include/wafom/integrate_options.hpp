#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <wafom/run_options.hpp>

namespace wafom {

struct IntegrateOptions : RunOptions {
  /// There is one worker unless you ask for more, since they call your function at the same time.
  IntegrateOptions() { workers = 1; }

  /// Without a tolerance, each replicate has 2^m points: by default all of a net of up to 2^20
  /// points, and otherwise 2^16. With a tolerance, 2^m is the limit: by default 2^24, or the whole
  /// net if that is less.
  std::optional<int> m;
  /// With either, the points double from 2^8 until half the width of the interval is at most
  /// max(atol, rtol * |estimate|), for each value of f. An integral of zero needs atol.
  std::optional<double> rtol;
  std::optional<double> atol;
  /// A finite pair (low, high) for each coordinate, or one for all. Empty means (0, 1).
  std::vector<std::pair<double, double>> bounds;
  /// The number of independent shifts, from 2 to 2^20.
  int replicates = 16;
  double confidence = 0.95;
  /// It gives the shifts that Python's integrate takes for this integer as its rng.
  std::uint64_t seed = 0;
  /// Whether f takes independent standard normal variables, in place of a point of a box. The
  /// result is then the mean of f.
  bool normal = false;
};

/// What integrate found for one value of f.
struct IntegrationResult {
  /// The mean of the replicates, each an unbiased estimate of the integral.
  double estimate = 0;
  /// From the spread of the replicates, and never less than what rounding can hide.
  double standard_error = 0;
  /// The low and high ends of the confidence interval.
  std::pair<double, double> interval;
  std::uint64_t evaluations = 0;
  /// False if a tolerance was given and not met.
  bool converged = true;
  /// Each replicate has 2^m points.
  int m = 0;
  /// Empty, or what Python would warn of: why the tolerance was not met, or why the interval or the
  /// net is in doubt. Show it to your user.
  std::string warning;
};

}  // namespace wafom
