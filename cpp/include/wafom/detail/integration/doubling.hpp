// Doubling the points until the interval is narrow enough, by the rule of Python's integrate.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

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

  /// Returns a result for each value of f.
  std::vector<IntegrationResult> run(Integrand f) {
    const std::size_t k = f.k;
    Region region(options_.bounds, net_.s(), options_.normal);
    const double volume = region.volume();
    Replicates sums(std::move(f), net_, std::move(region), options_.replicates, options_.seed,
                    options_);
    values_.resize(k);
    for (int m = std::min(first_m, last_); m <= last_; ++m) {
      sums.extend(bit(m), m == last_ || (adaptive_ && m >= first_stop));
      for (std::size_t j = 0; j < k; ++j) {
        measure(values_[j], sums.statistics(j), sums.jump(j), m, volume);
      }
      if (adaptive_ && m >= std::min(first_stop, last_) && should_stop(m)) break;
    }
    const std::string of_the_net = doubt_of_the_net();
    std::vector<IntegrationResult> results;
    results.reserve(k);
    for (std::size_t j = 0; j < k; ++j) {
      IntegrationResult& result = results.emplace_back(values_[j].result);
      result.converged = !adaptive_ || is_met(values_[j]);
      if (!result.converged) warn(result, obstacle(values_[j]));
      warn(result, sums.doubt(j));
      warn(result, of_the_net);
    }
    return results;
  }

 private:
  static constexpr int first_m = 5;
  /// With fewer points, the replicates too often miss a feature together.
  static constexpr int first_stop = 8;
  static constexpr int default_m = 16;
  /// A net of up to this size is taken to be made for its size.
  static constexpr int whole_net_m = 20;
  static constexpr int default_limit = 24;

  /// What is known so far of one value of the function.
  struct Value {
    /// The latest spreads, newest first, each halved for every doubling since.
    std::array<double, 4> spreads{};
    double spread_bound = 0;
    double rounding = 0;
    double half_width = 0;
    IntegrationResult result;
  };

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

  void measure(Value& value, const Statistics& found, double jump, int m, double volume) const {
    const double estimate = volume * found.mean;
    if (!std::isfinite(estimate)) {
      throw std::overflow_error("the integral is too large for a double; scale f down");
    }
    // In one dimension a jump or a kink lies in a single cell, where all replicates can fall on the
    // same side of it and agree on a wrong value. They seldom do so at four sizes in a row.
    std::array<double, 4>& spreads = value.spreads;
    spreads = {volume * found.spread, spreads[0] / 2, spreads[1] / 2, spreads[2] / 2};
    const double spread =
        net_.s() == 1 ? *std::max_element(spreads.begin(), spreads.end()) : spreads[0];
    const double hidden = volume * std::ldexp(jump * hidden_share(options_.replicates, miss_), -m);
    value.spread_bound = std::max(spread, hidden / quantile_);
    value.rounding = volume * found.rounding;
    value.half_width = quantile_ * std::hypot(value.spread_bound, value.rounding);
    value.result.estimate = estimate;
    value.result.standard_error = std::hypot(spreads[0], value.rounding);
    value.result.interval = {estimate - value.half_width, estimate + value.half_width};
    value.result.evaluations = bit(m) * options_.replicates;
    value.result.m = m;
  }

  double tolerance(const Value& value) const {
    return std::max(options_.atol.value_or(0),
                    options_.rtol.value_or(0) * std::abs(value.result.estimate));
  }

  bool is_met(const Value& value) const { return value.half_width <= tolerance(value); }

  bool is_hopeless(const Value& value) const {
    return tolerance(value) < quantile_ * value.rounding && value.spread_bound <= value.rounding;
  }

  bool should_stop(int m) const {
    const auto all = [this](auto is) { return std::all_of(values_.begin(), values_.end(), is); };
    // All zero so far: more likely a small support than a zero function.
    if (m < default_m && all([](const Value& value) { return value.rounding == 0; })) return false;
    return all([this](const Value& value) { return is_met(value) || is_hopeless(value); });
  }

  std::string obstacle(const Value& value) const {
    const int m = value.result.m;
    const char* more = m == net_.m() ? "use a larger net" : "raise m";
    return text("integrate did not converge: with 2^", m, " points a replicate, the error may be ",
                value.half_width, " against a tolerance of ", tolerance(value), "; ",
                is_hopeless(value) ? "rounding allows no less, so loosen rtol or atol"
                                   : text("that is the limit, so loosen rtol or atol, or ", more),
                std::abs(value.result.estimate) <= value.half_width
                    ? " (an integral near zero needs atol)"
                    : "");
  }

  std::string doubt_of_the_net() const {
    if (adaptive_ || options_.m || last_ == net_.m() || is_extensible(net_, last_)) return "";
    return text("only the first 2^", last_, " of the net's 2^", net_.m(), " points are used, and ",
                "it does not look extensible, so they may be poor; set m to ", net_.m(),
                " to use them all, or to ", last_, " to accept that");
  }

  static void warn(IntegrationResult& result, const std::string& message) {
    if (!message.empty() && !result.warning.empty()) result.warning += "; also, ";
    result.warning += message;
  }

  const DigitalNet& net_;
  const IntegrateOptions& options_;
  bool adaptive_;
  int last_;
  double miss_ = 0;
  double quantile_ = 0;
  std::vector<Value> values_;
};

}  // namespace wafom::detail
