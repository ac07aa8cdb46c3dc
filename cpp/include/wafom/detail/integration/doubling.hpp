// Doubling the points until the interval is narrow enough, by the rule of Python's integrate.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include <wafom/detail/integration/extensible.hpp>
#include <wafom/detail/integration/replicates.hpp>
#include <wafom/detail/integration/student.hpp>
#include <wafom/integrate_options.hpp>

namespace wafom::detail {

class Doubling {
 public:
  Doubling(const DigitalNet& net, const IntegrateOptions& options)
      : net_(net), options_(options), adaptive_(options.rtol || options.atol), last_(last_m()) {
    require_tolerance("rtol", options.rtol.value_or(0));
    require_tolerance("atol", options.atol.value_or(0));
    require_range("replicates", options.replicates, 2, 1 << 20);
    if (std::isnan(options.confidence) || options.confidence <= 0 || options.confidence >= 1) {
      throw std::invalid_argument(
          text("confidence must lie strictly between 0 and 1, not ", options.confidence));
    }
    if (!adaptive_) {
      require_time(
          std::ldexp(5e-10 * net.s() * options.replicates, last_),
          text("integrating with ", options.replicates, " replicates of 2^", last_, " points"),
          "lower m, or give rtol");
    }
    // Doubling tends to stop where the spread is small by luck, so it allows half the chance.
    miss_ = (1 - options.confidence) / (adaptive_ ? 2 : 1);
    quantile_ = student_quantile(options.replicates - 1, miss_);
  }

  IntegrationResult run(Integrand f) {
    Box box(options_.bounds, net_.s());
    const double volume = box.volume();
    Replicates sums(std::move(f), net_, std::move(box), options_.replicates, options_.seed,
                    options_);
    for (int m = std::min(first_m, last_); m <= last_; ++m) {
      sums.extend(bit(m), m == last_ || (adaptive_ && m >= first_stop));
      measure(sums, m, volume);
      if (adaptive_ && m >= std::min(first_stop, last_) && should_stop()) break;
    }
    warn(sums.doubt());
    if (!adaptive_ && !options_.m && last_ < net_.m() && !is_extensible(net_, last_)) {
      warn(text("only the first 2^", last_, " of the net's 2^", net_.m(), " points are used, and ",
                "it does not look extensible, so they may be poor; set m to ", net_.m(),
                " to use them all, or to ", last_, " to accept that"));
    }
    return result_;
  }

 private:
  static constexpr int first_m = 5;
  /// With fewer points, the replicates too often miss a feature together.
  static constexpr int first_stop = 8;
  static constexpr int default_m = 16;
  /// A net of up to this size is taken to be made for its size.
  static constexpr int whole_net_m = 20;
  static constexpr int default_limit = 24;

  static void require_tolerance(const char* name, double value) {
    if (!std::isfinite(value) || value < 0) {
      throw std::invalid_argument(text(name, " must be finite and at least 0, not ", value));
    }
  }

  int last_m() const {
    if (!options_.m) {
      if (adaptive_) return std::min(net_.m(), default_limit);
      return net_.m() <= whole_net_m ? net_.m() : default_m;
    }
    const int m = *options_.m;
    require_range("m", m, 0, max_m);
    if (m > net_.m()) {
      throw std::invalid_argument(text("m is ", m, ", but the net has only 2^", net_.m(),
                                       " points; lower m or use a larger net"));
    }
    return m;
  }

  void measure(const Replicates& sums, int m, double volume) {
    const Statistics found = sums.statistics();
    const double estimate = volume * found.mean;
    if (!std::isfinite(estimate)) {
      throw std::overflow_error("the integral is too large for a double; scale f down");
    }
    // In one dimension a jump or a kink lies in a single cell, where all replicates can fall on the
    // same side of it and agree on a wrong value. They seldom do so at four sizes in a row.
    spreads_ = {volume * found.spread, spreads_[0] / 2, spreads_[1] / 2, spreads_[2] / 2};
    const double spread =
        net_.s() == 1 ? *std::max_element(spreads_.begin(), spreads_.end()) : spreads_[0];
    const double hidden =
        volume * std::ldexp(sums.jump() * hidden_share(options_.replicates, miss_), -m);
    spread_bound_ = std::max(spread, hidden / quantile_);
    rounding_ = volume * found.rounding;
    half_width_ = quantile_ * std::hypot(spread_bound_, rounding_);
    result_.estimate = estimate;
    result_.standard_error = std::hypot(spreads_[0], rounding_);
    result_.interval = {estimate - half_width_, estimate + half_width_};
    result_.evaluations = bit(m) * options_.replicates;
    result_.m = m;
  }

  bool should_stop() {
    const int m = result_.m;
    // All zero so far: more likely a small support than a zero function.
    if (m < std::min(default_m, last_) && rounding_ == 0) return false;
    const double size = std::abs(result_.estimate);
    const double tolerance = std::max(options_.atol.value_or(0), options_.rtol.value_or(0) * size);
    if (half_width_ <= tolerance) return true;
    const bool hopeless = tolerance < quantile_ * rounding_ && spread_bound_ <= rounding_;
    if (m < last_ && !hopeless) return false;
    const char* more = m == net_.m() ? "use a larger net" : "raise m";
    result_.converged = false;
    warn(text("integrate did not converge: with 2^", m, " points a replicate, the error may be ",
              half_width_, " against a tolerance of ", tolerance, "; ",
              hopeless ? "rounding allows no less, so loosen rtol or atol"
                       : text("that is the limit, so loosen rtol or atol, or ", more),
              size <= half_width_ ? " (an integral near zero needs atol)" : ""));
    return true;
  }

  void warn(const std::string& message) {
    if (!message.empty() && !result_.warning.empty()) result_.warning += "; also, ";
    result_.warning += message;
  }

  const DigitalNet& net_;
  const IntegrateOptions& options_;
  bool adaptive_;
  int last_;
  double miss_ = 0;
  double quantile_ = 0;
  /// The latest spreads, newest first, each halved for every doubling since.
  std::array<double, 4> spreads_{};
  double spread_bound_ = 0;
  double rounding_ = 0;
  double half_width_ = 0;
  IntegrationResult result_;
};

}  // namespace wafom::detail
