#include <cstddef>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/surrogate/greedy_fit.hpp>
#include <wafom/detail/surrogate/orthonormal.hpp>

#include "bindings.hpp"

namespace wafom::bindings {
namespace {

using detail::GreedyFit;
using Numbers = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Recurrences = std::vector<std::pair<Numbers, Numbers>>;

std::vector<double> copied(const Numbers& array) {
  return {array.data(), array.data() + array.size()};
}

std::vector<detail::Recurrence> bases_for(const Recurrences& pairs, const Numbers& points) {
  if (points.ndim() != 2 || static_cast<std::size_t>(points.shape(1)) != pairs.size()) {
    throw std::invalid_argument("the points must have one column for each variable");
  }
  std::vector<detail::Recurrence> bases;
  bases.reserve(pairs.size());
  for (const auto& [centres, norms] : pairs) bases.push_back({copied(centres), copied(norms)});
  return bases;
}

GreedyFit make_fit(const Recurrences& pairs, const Numbers& points, const Numbers& values,
                   std::size_t taught, double ridge, double orphan, double importance,
                   std::size_t breadth) {
  std::vector<detail::Recurrence> bases = bases_for(pairs, points);
  return {detail::FactorTable(std::move(bases), points.data(), points.shape(0)),
          copied(values),
          taught,
          {ridge, orphan, importance, breadth}};
}

Numbers sum_products(const Recurrences& pairs, const std::vector<detail::Product>& products,
                     const Numbers& coefficients, const Numbers& points) {
  const std::vector<detail::Recurrence> bases = bases_for(pairs, points);
  if (coefficients.ndim() != 2 ||
      static_cast<std::size_t>(coefficients.shape(0)) != products.size()) {
    throw std::invalid_argument("the terms of the polynomial are damaged");
  }
  const std::size_t count = points.shape(0);
  const std::size_t sums = coefficients.shape(1);
  Numbers values({count, sums});
  double* out = values.mutable_data();
  {
    const py::gil_scoped_release release;
    detail::sum_products(bases, products, coefficients.data(), sums, points.data(), count, out);
  }
  return values;
}

}  // namespace

void bind_regression(py::module_& module) {
  py::class_<GreedyFit>(module, "GreedyFit")
      .def(py::init(&make_fit))
      .def("grow", &GreedyFit::grow, WithoutGil())
      .def("terms", &GreedyFit::terms)
      .def("errors", &GreedyFit::errors)
      .def("coefficients", &GreedyFit::coefficients);
  module.def("sum_products", &sum_products);
}

}  // namespace wafom::bindings
