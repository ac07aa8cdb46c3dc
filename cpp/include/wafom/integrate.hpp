#pragma once

#include <cstddef>
#include <limits>
#include <type_traits>

#include <wafom/detail/integration/doubling.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/integrate_options.hpp>

namespace wafom {

/// Integrates f over a box, with independent digital shifts of the net, and gives an interval.
///
/// f takes one point of net.s() coordinates, or a block of up to 1024, a point after the other:
///
///     double f(const double* x);
///     void f(const double* x, std::size_t count, double* values);
///
/// No point is evaluated twice or lies on a face of the box, and memory does not grow with their
/// number. With a tolerance, give a sequence, whose every prefix is a good net. The result does not
/// depend on `workers`, and agrees with Python's integrate to rounding. Read its `warning`.
///
/// Throws std::invalid_argument for a bad option, or a value of f that is not finite;
/// std::overflow_error for an integral past the range of a double; and whatever f throws.
template <class Function>
IntegrationResult integrate(Function&& f, const DigitalNet& net,
                            const IntegrateOptions& options = {}) {
  constexpr bool of_a_point = std::is_invocable_r_v<double, Function&, const double*>;
  static_assert(of_a_point || std::is_invocable_v<Function&, const double*, std::size_t, double*>,
                "f must be double(const double* x), or "
                "void(const double* x, std::size_t count, double* values)");
  detail::Integrand integrand{{}, std::numeric_limits<double>::epsilon()};
  if constexpr (of_a_point) {
    using Value = std::decay_t<std::invoke_result_t<Function&, const double*>>;
    if (std::is_same_v<Value, float>) integrand.epsilon = std::numeric_limits<float>::epsilon();
    integrand.block = [&f, s = net.s()](const double* x, std::size_t count, double* values) {
      for (std::size_t n = 0; n < count; ++n, x += s) values[n] = static_cast<double>(f(x));
    };
  } else {
    integrand.block = [&f](const double* x, std::size_t count, double* values) {
      f(x, count, values);
    };
  }
  return detail::Doubling(net, options).run(integrand);
}

}  // namespace wafom
