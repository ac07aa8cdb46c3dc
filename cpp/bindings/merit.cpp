#include <utility>

#include <wafom/figure_of_merit.hpp>
#include <wafom/simd_level.hpp>
#include <wafom/t_value.hpp>

#include "bindings.hpp"
#include "delta.hpp"

namespace wafom::bindings {

void bind_merit(py::module_& module) {
  module.def("wafom", [](const DigitalNet& net, const DeltaArgument& delta, bool rms, int method,
                         int workers) {
    auto options = interruptible<WafomOptions>(workers);
    options.delta = delta_of(delta);
    options.rms = rms;
    options.method = static_cast<Method>(method);
    const py::gil_scoped_release release;
    const detail::Estimate estimate = detail::evaluate(net, options);
    return std::pair(estimate.value, estimate.error);
  });
  module.def(
      "t_value",
      [](const DigitalNet& net, int workers) { return t_value(net, interruptible(workers)); },
      WithoutGil());
  module.def("auto_delta", &auto_delta);
  module.def("simd_level", &simd_level);
}

}  // namespace wafom::bindings
