#include <cstdint>
#include <vector>

#include <wafom/random_net.hpp>
#include <wafom/scramble.hpp>

#include "bindings.hpp"

namespace wafom::bindings {
namespace {

using Words = py::array_t<std::uint64_t, py::array::c_style>;

std::vector<std::uint64_t> flat(const Words& words) {
  return {words.data(), words.data() + words.size()};
}

/// A read-only view that keeps the net alive.
Words columns_of(const py::object& self) {
  const auto& net = self.cast<const DigitalNet&>();
  Words view({net.s(), net.m()}, net.columns().data(), self);
  view.attr("setflags")(false);
  return view;
}

}  // namespace

void bind_net(py::module_& module) {
  py::class_<DigitalNet> net(module, "Net");
  net.def(py::init([](const Words& columns, int digits) {
       return DigitalNet(static_cast<int>(columns.shape(0)), static_cast<int>(columns.shape(1)),
                         digits, flat(columns));
     }))
      .def_property_readonly("s", &DigitalNet::s)
      .def_property_readonly("m", &DigitalNet::m)
      .def_property_readonly("digits", &DigitalNet::digits)
      .def_property_readonly("columns", &columns_of)
      .def("prefix", &DigitalNet::prefix)
      .def("project", &DigitalNet::project)
      .def("with_digits", &DigitalNet::with_digits)
      .def(
          "scrambled",
          [](const DigitalNet& self, std::uint64_t seed) {
            return scrambled(self, seed, interruptible(1));
          },
          WithoutGil())
      .def("scrambled_by", [](const DigitalNet& self, const Words& matrices) {
        const auto columns = flat(matrices);
        const py::gil_scoped_release release;
        return scrambled(self, columns, interruptible(1));
      });
  module.def("random_net", &random_net, WithoutGil());
}

}  // namespace wafom::bindings
