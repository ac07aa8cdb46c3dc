#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <type_traits>
#include <vector>

#include <wafom/detail/integration/doubling.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/integrate_options.hpp>

namespace wafom {

namespace detail {

/// What integrate makes of a function that returns a Value.
template <class Value>
struct Returning {
  using Result = IntegrationResult;
  static constexpr std::size_t array_size = 0;
  static constexpr double epsilon = std::is_same_v<Value, float>
                                        ? std::numeric_limits<float>::epsilon()
                                        : std::numeric_limits<double>::epsilon();
};

template <class Value, std::size_t K>
struct Returning<std::array<Value, K>> {
  using Result = std::array<IntegrationResult, K>;
  static constexpr std::size_t array_size = K;
  static constexpr double epsilon = Returning<Value>::epsilon;
};

template <class Function, class = void>
struct Signature : Returning<double> {};

template <class Function>
struct Signature<Function, std::enable_if_t<std::is_invocable_v<Function&, const double*>>>
    : Returning<std::decay_t<std::invoke_result_t<Function&, const double*>>> {};

template <class Function>
inline constexpr bool takes_blocks =
    std::is_invocable_v<Function&, const double*, std::size_t, double*>;

/// Integrates a function that writes k values, at one point or at each point of a block.
template <class Function>
std::vector<IntegrationResult> integrate_writer(Function&& f, std::size_t k, double epsilon,
                                                const DigitalNet& net,
                                                const IntegrateOptions& options) {
  const auto block = [&, s = net.s()](const double* x, std::size_t count, double* values) {
    if constexpr (takes_blocks<Function>) {
      f(x, count, values);
    } else {
      for (; count > 0; --count, x += s, values += k) f(x, values);
    }
  };
  return Doubling(net, options).run({block, epsilon, k});
}

}  // namespace detail

/// Integrates f over a box, or takes its mean over normal variables, with independent digital
/// shifts of the net, and gives an interval.
///
/// f takes one point of net.s() coordinates, or a block of up to 1024, a point after the other:
///
///     double f(const double* x);
///     std::array<double, K> f(const double* x);
///     void f(const double* x, std::size_t count, double* values);
///
/// The result is an IntegrationResult, or for an array a std::array of K of them. All K use the
/// same points, which double until each has met the tolerance or never can. Each has its own
/// interval, `converged` and `warning`.
///
/// No point is evaluated twice or lies on a face of the box, and memory does not grow with their
/// number. With a tolerance, give a sequence, whose every prefix is a good net. The result does not
/// depend on `workers`, and agrees with Python's integrate to rounding. Read its `warning`.
///
/// Throws std::invalid_argument for a bad option, or a value of f that is not finite;
/// std::overflow_error for an integral past the range of a double; and whatever f throws.
template <class Function>
typename detail::Signature<Function>::Result integrate(Function&& f, const DigitalNet& net,
                                                       const IntegrateOptions& options = {}) {
  using Signature = detail::Signature<Function>;
  if constexpr (Signature::array_size > 0) {
    const auto write = [&f](const double* x, double* values) {
      const auto found = f(x);
      std::copy(found.begin(), found.end(), values);
    };
    const auto found =
        detail::integrate_writer(write, Signature::array_size, Signature::epsilon, net, options);
    typename Signature::Result results;
    std::copy(found.begin(), found.end(), results.begin());
    return results;
  } else if constexpr (std::is_invocable_r_v<double, Function&, const double*>) {
    const auto write = [&f](const double* x, double* value) { *value = static_cast<double>(f(x)); };
    return detail::integrate_writer(write, 1, Signature::epsilon, net, options)[0];
  } else {
    static_assert(detail::takes_blocks<Function>,
                  "f must be double(const double* x), std::array<double, K>(const double* x), or "
                  "void(const double* x, std::size_t count, double* values); for a number of "
                  "values that is known only at run time, call integrate(f, k, net)");
    return detail::integrate_writer(f, 1, detail::Returning<double>::epsilon, net, options)[0];
  }
}

/// The same for a function that writes k values, where k may be known only at run time. A block's
/// values are the k of its first point, then those of the second, and so on.
///
///     void f(const double* x, double* values);
///     void f(const double* x, std::size_t count, double* values);
template <class Function>
std::vector<IntegrationResult> integrate(Function&& f, int k, const DigitalNet& net,
                                         const IntegrateOptions& options = {}) {
  static_assert(
      detail::takes_blocks<Function> || std::is_invocable_v<Function&, const double*, double*>,
      "f must be void(const double* x, double* values), or "
      "void(const double* x, std::size_t count, double* values)");
  detail::require_range("k, the number of values,", k, 1, detail::max_s);
  return detail::integrate_writer(f, k, detail::Returning<double>::epsilon, net, options);
}

}  // namespace wafom
