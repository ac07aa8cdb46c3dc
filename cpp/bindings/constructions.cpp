#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/net/polynomial.hpp>
#include <wafom/interlace.hpp>
#include <wafom/niederreiter_xing.hpp>
#include <wafom/polynomial_lattice.hpp>
#include <wafom/sobol.hpp>

#include "bindings.hpp"

namespace wafom::bindings {
namespace {

DigitalNet sobol_from(const std::vector<std::uint64_t>& polynomials,
                      std::vector<std::vector<std::uint64_t>> initial, int m, int digits) {
  if (polynomials.size() != initial.size()) {
    throw std::invalid_argument(detail::text("there are ", polynomials.size(), " polynomials but ",
                                             initial.size(), " lists of direction numbers"));
  }
  std::vector<SobolCoordinate> directions(polynomials.size());
  for (std::size_t i = 0; i < directions.size(); ++i) {
    directions[i] = {polynomials[i], std::move(initial[i])};
  }
  return sobol(directions, m, digits);
}

}  // namespace

void bind_constructions(py::module_& module) {
  module.def("sobol", &sobol_from, WithoutGil());
  module.def(
      "primitive_polynomials",
      [](int count) { return detail::primitive_polynomials(count, interruptible(1)); },
      WithoutGil());
  module.def(
      "niederreiter_xing",
      [](int s, int m, int digits, bool generic) {
        return niederreiter_xing(s, m, digits, {generic});
      },
      WithoutGil());
  module.def("polynomial_lattice", &polynomial_lattice, WithoutGil());
  module.def("interlace", &interlace, WithoutGil());
  module.def("last_interlaced_digit", &detail::last_interlaced_digit, WithoutGil());
}

}  // namespace wafom::bindings
