#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include <wafom/delta.hpp>
#include <wafom/detail/base/compiled.hpp>
#include <wafom/detail/merit/evaluator.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/run_options.hpp>

namespace wafom {

enum class Method : std::uint8_t {
  /// The fastest method whose error bound is below 1e-6 of the value.
  automatic,
  /// A Walsh-Hadamard transform: the fastest, in constant memory. It needs delta > -1. Like `table`
  /// and `direct`, it has an absolute error of up to about 1e-15 * (1 + WAFOM), before any root.
  transform,
  /// Accurate at any magnitude. It needs 8 bytes a point.
  exact,
  /// Harase and Ohori's lookup tables.
  table,
  /// The formula as it stands.
  direct,
  /// Not WAFOM, but Ohori and Yoshiki's stand-in: the relative error of the net on
  /// exp(-2^(1 - delta) * sum x_i); with `rms`, its root mean square over digital shifts.
  approximate,
};

struct WafomOptions : RunOptions {
  Delta delta = 0.0;
  /// The root-mean-square variant of Goda, Ohori, Suzuki and Yoshiki.
  bool rms = false;
  Method method = Method::automatic;
};

namespace detail {

/// The relative error on the exponential, given that error against its mean over the whole grid.
/// The midpoint of a cell falls short of the cell's mean by a factor sinh(h) / h.
inline double with_midpoint_error(double on_grid, const std::vector<double>& delta, int digits) {
  double log_factor = 0;
  for (const double shift : delta) {
    const double h = std::exp2(-(digits + shift));
    const double b = h * h;
    log_factor += h < 0.02 ? b * ((1.0 / 6) - (b * ((1.0 / 180) - (b / 2835))))
                           : h + std::log(-std::expm1(-2 * h) / (2 * h));
  }
  if (!std::isfinite(log_factor)) return 1;
  return std::abs(std::expm1(std::log1p(on_grid) - log_factor));
}

/// WAFOM, and a bound on its absolute error.
WAFOM_ONCE Estimate evaluate(const DigitalNet& net, const WafomOptions& options);

#if WAFOM_DEFINES(SEARCHES)
WAFOM_ONCE Estimate evaluate(const DigitalNet& net, const WafomOptions& options) {
  require_room_for_rows(net.s());
  const auto delta = options.delta.values(net.s());
  const bool approximate = options.method == Method::approximate;
  const Evaluator evaluator(Weights(delta, net.digits(), options.rms, approximate));
  Monitor monitor(options.poll);
  const Crew crew{thread_count(options.workers), &monitor};
  const ReducedNet reduced(net);
  Estimate sum{0, 0};
  if (!reduced.is_grid()) {
    switch (options.method) {
      case Method::transform:
        sum = evaluator.transform(reduced, crew);
        break;
      case Method::exact:
        sum = evaluator.precise(reduced, crew);
        break;
      case Method::table:
        sum = evaluator.table(reduced, crew);
        break;
      case Method::direct:
        sum = evaluator.direct(reduced, crew);
        break;
      case Method::automatic:
      case Method::approximate:
        sum = evaluator.automatic(reduced, crew);
        break;
    }
  }
  sum.value = std::max(sum.value, 0.0);
  if (approximate && !options.rms) {
    const double value = with_midpoint_error(sum.value, delta, net.digits());
    return {value, sum.error};
  }
  const double value = evaluator.wafom_of(sum.value);
  return {value, evaluator.wafom_of(sum.value + sum.error) - value};
}
#endif

}  // namespace detail

/// The Walsh figure of merit: the sum of 2^-mu(A) over the nonzero words A of the dual, where each
/// set digit j of coordinate i adds j + delta_i to mu (Matsumoto and Ohori, 2016, definition 4 and
/// section 7). It takes time linear in the number of points.
///
/// Throws std::invalid_argument for a bad delta or for work that would never finish,
/// std::overflow_error or std::underflow_error for a value past the range of a double, and
/// std::length_error if the accuracy asked for needs more memory than there is.
inline double wafom(const DigitalNet& net, const WafomOptions& options = {}) {
  return detail::evaluate(net, options).value;
}

}  // namespace wafom
