#include <exception>
#include <stdexcept>

#include <wafom/detail/base/limits.hpp>
#include <wafom/detail/base/parallel.hpp>
#include <wafom/version.hpp>

#include "bindings.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace wafom::bindings;
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature.
  py::register_local_exception_translator([](std::exception_ptr error) {
    try {
      if (error) std::rethrow_exception(error);
    } catch (const std::length_error& too_large) {
      PyErr_SetString(PyExc_MemoryError, too_large.what());
    } catch (const std::underflow_error& too_small) {
      PyErr_SetString(PyExc_ValueError, too_small.what());
    }
  });
  module.attr("version") = wafom::version;
  module.attr("MAX_S") = wafom::detail::max_s;
  module.attr("MAX_M") = wafom::detail::max_m;
  module.attr("MAX_DIGITS") = wafom::detail::max_digits;
  module.attr("MAX_WORKERS") = wafom::detail::max_workers;
  module.def("require_memory", &wafom::detail::require_memory);
  module.def("require_time", &wafom::detail::require_time);
  module.def("thread_count", &wafom::detail::thread_count);
  bind_net(module);
  bind_points(module);
  bind_constructions(module);
  bind_measures(module);
  bind_merit(module);
  bind_searches(module);
  bind_objective(module);
  bind_surrogate(module);
  bind_regression(module);
  bind_estimate(module);
}
