#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include <wafom/dual.hpp>
#include <wafom/w_alpha.hpp>
#include <wafom/weight_enumerator.hpp>

#include "bindings.hpp"

namespace wafom::bindings {
namespace {

py::array_t<std::uint8_t> dual_matrices(const DigitalNet& net) {
  const std::size_t s = net.s();
  const std::size_t digits = net.digits();
  const std::size_t count = detail::dual_dimension(net, static_cast<double>(s * digits));
  // NumPy's zeros are pages not yet touched, so that making them takes no time.
  py::array_t<std::uint8_t> basis =
      py::module_::import("numpy").attr("zeros")(py::make_tuple(count, s, digits), "uint8");
  std::uint8_t* data = basis.mutable_data();
  {
    const py::gil_scoped_release release;
    detail::list_dual(net, interruptible(1),
                      [&](std::size_t k, int i, int j) { data[(((k * s) + i) * digits) + j] = 1; });
  }
  return basis;
}

double w_alpha_of(const DigitalNet& net, int alpha, bool infinite, int workers) {
  auto options = interruptible<WAlphaOptions>(workers);
  options.infinite = infinite;
  return w_alpha(net, alpha, options);
}

auto weight_counts(const DigitalNet& net, std::optional<int> max_weight, int workers) {
  auto options = interruptible<WeightEnumeratorOptions>(workers);
  options.max_weight = max_weight;
  auto counts = detail::weight_counts(net, options.max_weight, options);
  return std::pair(std::move(counts.primes), std::move(counts.digits));
}

}  // namespace

void bind_measures(py::module_& module) {
  module.attr("MAX_WEIGHT") = detail::max_enumerated_weight;
  module.def("dual", &dual_matrices);
  module.def("w_alpha", &w_alpha_of, WithoutGil());
  module.def("weight_counts", &weight_counts, WithoutGil());
}

}  // namespace wafom::bindings
