#include <stdexcept>

#include <wafom/detail/integration/tally.hpp>

#include "bindings.hpp"

namespace wafom::bindings {
namespace {

using Numbers = py::array_t<double, py::array::c_style>;

/// Takes values of shape (n, k) into the last three arrays. Returns the sums of the deviations in
/// each of `blocks` equal blocks, and in one more row the sums of the absolute values.
Numbers tally(const Numbers& values, py::ssize_t blocks, const Numbers& centre, Numbers largest,
              Numbers unit, Numbers squares) {
  const py::ssize_t k = values.shape(1);
  if (blocks < 1 || values.shape(0) % blocks != 0 || centre.size() != k || unit.size() != k ||
      squares.size() != k || largest.shape(0) != k || largest.shape(1) < 1) {
    throw std::invalid_argument("the values do not fit the tally");
  }
  const py::ssize_t length = values.shape(0) / blocks;
  Numbers result({blocks + 1, k});
  double* out = result.mutable_data();
  for (py::ssize_t j = 0; j < k; ++j) {
    detail::Tally own(centre.data()[j], largest.mutable_data(j, 0), largest.shape(1),
                      unit.data()[j], squares.data()[j]);
    for (py::ssize_t block = 0; block < blocks; ++block) {
      out[(block * k) + j] = own.add(values.data() + (block * length * k) + j, length, k);
    }
    out[(blocks * k) + j] = own.magnitude();
    unit.mutable_data()[j] = own.unit();
    squares.mutable_data()[j] = own.squares();
  }
  return result;
}

void add_to_slabs(const Numbers& points, const Numbers& values, Numbers sums) {
  const py::ssize_t n = points.shape(0);
  const py::ssize_t s = points.shape(1);
  const py::ssize_t k = values.shape(1);
  if (values.shape(0) != n || sums.shape(0) != s || sums.shape(1) < 1 || sums.shape(2) != k + 1) {
    throw std::invalid_argument("the values do not fit the slabs");
  }
  const double* point = points.data();
  const double* value = values.data();
  double* cells = sums.mutable_data();
  const auto slabs = static_cast<int>(sums.shape(1));
  for (py::ssize_t row = 0; row < n; ++row, point += s, value += k) {
    detail::add_to_slabs(point, s, value, k, cells, slabs);
  }
}

}  // namespace

void bind_estimate(py::module_& module) {
  module.def("tally", &tally, py::arg("values"), py::arg("blocks"), py::arg("centre"),
             py::arg("largest").noconvert(), py::arg("unit").noconvert(),
             py::arg("squares").noconvert());
  module.def("add_to_slabs", &add_to_slabs, py::arg("points"), py::arg("values"),
             py::arg("sums").noconvert());
}

}  // namespace wafom::bindings
