#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/surrogate/sparse_grid.hpp>
#include <wafom/detail/surrogate/sparse_polynomial.hpp>

#include "bindings.hpp"

namespace wafom::bindings {
namespace {

using detail::SparseGrid;
using detail::SparsePolynomial;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Bases = std::vector<std::pair<Array<double>, Array<double>>>;

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

template <class T>
Array<T> to_array(const std::vector<T>& vector) {
  return Array<T>(vector.size(), vector.data());
}

std::vector<detail::NewtonBasis> to_bases(const Bases& pairs) {
  std::vector<detail::NewtonBasis> bases;
  bases.reserve(pairs.size());
  for (const auto& [nodes, scales] : pairs) bases.push_back({to_vector(nodes), to_vector(scales)});
  return bases;
}

SparsePolynomial make_polynomial(const Bases& bases, const Array<std::int32_t>& depths,
                                 const Array<std::int32_t>& variables,
                                 const Array<std::int32_t>& degrees,
                                 const Array<double>& coefficients) {
  return {to_bases(bases),
          {to_vector(depths), to_vector(variables), to_vector(degrees), to_vector(coefficients)}};
}

Array<double> evaluate(const SparsePolynomial& polynomial, const Array<double>& points) {
  if (points.ndim() != 2 || static_cast<std::size_t>(points.shape(1)) != polynomial.variables()) {
    throw std::invalid_argument("the points must have one column for each variable");
  }
  const std::size_t count = points.shape(0);
  Array<double> values({count, polynomial.components()});
  double* out = values.mutable_data();
  {
    const py::gil_scoped_release release;
    polynomial.evaluate(points.data(), count, out);
  }
  return values;
}

void accept(SparseGrid& grid, const Array<double>& values, const std::vector<double>& units) {
  if (static_cast<std::size_t>(values.size()) != grid.waiting() * units.size()) {
    throw std::invalid_argument("each waiting node needs a value for each component");
  }
  grid.accept(values.data(), units);
}

py::tuple nodes_of(const SparseGrid& grid) {
  const detail::TermTree tree = grid.tree();
  return py::make_tuple(to_array(tree.depths), to_array(tree.variables), to_array(tree.degrees),
                        to_array(tree.coefficients));
}

}  // namespace

void bind_surrogate(py::module_& module) {
  py::class_<SparsePolynomial>(module, "SparsePolynomial")
      .def(py::init(&make_polynomial))
      .def("evaluate", &evaluate);
  py::class_<SparseGrid>(module, "SparseGrid")
      .def(py::init([](const Bases& bases, const std::vector<double>& effects) {
        return SparseGrid(to_bases(bases), effects);
      }))
      .def("propose",
           [](SparseGrid& grid, std::size_t count) { return to_array(grid.propose(count)); })
      .def("admit",
           [](SparseGrid& grid, const Array<std::uint8_t>& degrees) {
             grid.admit(degrees.data(), degrees.size() / grid.variables());
           })
      .def("accept", &accept)
      .def("tree", &nodes_of);
}

}  // namespace wafom::bindings
