#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <string>

#include <wafom/detail/integration/jumps.hpp>
#include <wafom/detail/integration/tails.hpp>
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

/// Returns the bounds on each component's jump, and in a second row those on its kink.
Numbers roughness(const Numbers& sums, double epsilon) {
  const py::ssize_t k = sums.shape(2) - 1;
  Numbers result({py::ssize_t{2}, k});
  for (py::ssize_t j = 0; j < k; ++j) {
    const auto found =
        detail::SlabMeans(sums.data(), sums.shape(0), sums.shape(1), k, j).roughness(epsilon);
    result.mutable_at(0, j) = found.jump;
    result.mutable_at(1, j) = found.kink;
  }
  return result;
}

/// Adds each term to a sum that is held as `high` plus `low`.
void add_compensated(Numbers high, Numbers low, const Numbers& terms) {
  if (high.size() != terms.size() || low.size() != terms.size()) {
    throw std::invalid_argument("the terms do not fit the sums");
  }
  double* highs = high.mutable_data();
  double* lows = low.mutable_data();
  for (py::ssize_t n = 0; n < terms.size(); ++n) {
    detail::CompensatedSum sum{highs[n], lows[n]};
    sum.add(terms.data()[n]);
    highs[n] = sum.high;
    lows[n] = sum.low;
  }
}

detail::TailShares shares_of(const Numbers& largest, py::ssize_t j, double unit, double squares,
                             std::uint64_t count) {
  if (static_cast<std::size_t>(largest.shape(1)) != detail::kept_deviations) {
    throw std::invalid_argument("the record of the tails is damaged");
  }
  return {largest.data(j, 0), unit, squares, count};
}

/// Returns for each component whether a few points carry it.
py::array_t<bool> few_carry(const Numbers& centre, const Numbers& largest, const Numbers& unit,
                            const Numbers& squares, std::uint64_t count, double epsilon,
                            const Numbers& floor) {
  py::array_t<bool> result(centre.size());
  for (py::ssize_t j = 0; j < centre.size(); ++j) {
    const double least = std::max(detail::rounding_deviation(centre.at(j), epsilon), floor.at(j));
    result.mutable_at(j) = shares_of(largest, j, unit.at(j), squares.at(j), count).few_carry(least);
  }
  return result;
}

std::string few_carry_warning(const Numbers& largest, py::ssize_t j, double unit, double squares,
                              std::uint64_t count, const std::string& component) {
  return shares_of(largest, j, unit, squares, count).warning(component);
}

}  // namespace

void bind_estimate(py::module_& module) {
  module.def("tally", &tally, py::arg("values"), py::arg("blocks"), py::arg("centre"),
             py::arg("largest").noconvert(), py::arg("unit").noconvert(),
             py::arg("squares").noconvert());
  module.def("add_to_slabs", &add_to_slabs, py::arg("points"), py::arg("values"),
             py::arg("sums").noconvert());
  module.def("add_compensated", &add_compensated, py::arg("high").noconvert(),
             py::arg("low").noconvert(), py::arg("terms"));
  module.attr("KEPT_DEVIATIONS") = detail::kept_deviations;
  module.def("slab_count", &detail::slab_count);
  module.def("roughness", &roughness);
  module.def("hidden_share", &detail::hidden_share);
  module.def("rounding_share", &detail::rounding_share);
  module.def("few_carry", &few_carry);
  module.def("few_carry_warning", &few_carry_warning);
  module.def("zeros_warning", &detail::zeros_warning);
}

}  // namespace wafom::bindings
