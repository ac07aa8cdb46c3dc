#include <cstdint>

#include <wafom/detail/search/columns/column_search.hpp>

#include "bindings.hpp"

namespace wafom::bindings {

void bind_catalogue(py::module_& module) {
  module.def(
      "extend_by_words",
      [](const DigitalNet& net, int m, double delta, double rough, double projections, int rounds,
         std::uint64_t seed) {
        detail::Monitor monitor(interruptible(1).poll);
        return detail::extend_by_words(net, m, {delta, rough, projections, rounds, seed}, monitor);
      },
      WithoutGil());
}

}  // namespace wafom::bindings
