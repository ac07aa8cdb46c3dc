#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <wafom/detail/fit/whittle.hpp>
#include <wafom/detail/search/columns/column_search.hpp>
#include <wafom/objective.hpp>
#include <wafom/search.hpp>

#include "bindings.hpp"

namespace wafom::bindings {
namespace {

/// A formula without tables is a dict of its kind, its parameters and any parts, as in its JSON.
detail::Formula formula_of(const py::dict& tree) {
  detail::Formula formula;
  for (const auto& [key, value] : tree) {
    const auto name = key.cast<std::string>();
    if (name == "kind") {
      formula.kind = value.cast<std::string>();
    } else if (name == "parts") {
      for (const auto& part : value) formula.parts.push_back(formula_of(part.cast<py::dict>()));
    } else if (py::isinstance<py::list>(value)) {
      formula.parameters[name] = value.cast<std::vector<double>>();
    } else {
      formula.parameters[name] = value.cast<double>();
    }
  }
  return formula;
}

using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;

/// `kernels` has the shape (terms, s, 8): the counts' weights and their growth, the jump, the kink.
/// A ninth number is the lead.
py::tuple evidence(std::vector<double> factors, const Doubles& kernels,
                   const std::vector<int>& group_of, int heavy,
                   const std::vector<const detail::Periodogram*>& seen, bool loss_only,
                   int workers) {
  const int groups = *std::max_element(group_of.begin(), group_of.end()) + 1;
  detail::SpectrumModel model{std::move(factors), {}, group_of, heavy, groups};
  model.has_leads = kernels.shape(2) > detail::max_planes + 3;
  for (py::ssize_t t = 0; t < kernels.shape(0); ++t) {
    std::vector<detail::FittedKernel> own(kernels.shape(1));
    for (py::ssize_t i = 0; i < kernels.shape(1); ++i) {
      std::copy_n(kernels.data(t, i), own[i].counts.size(), own[i].counts.begin());
      own[i].jump = kernels.at(t, i, detail::max_planes + 1);
      own[i].kink = kernels.at(t, i, detail::max_planes + 2);
      if (model.has_leads) own[i].lead = kernels.at(t, i, detail::max_planes + 3);
    }
    model.terms.emplace_back(std::move(own), detail::max_digits);
  }
  const detail::Evidence found = [&] {
    const py::gil_scoped_release release;
    detail::Monitor monitor(interruptible(workers).poll);
    return detail::weigh_evidence(model, seen, loss_only, detail::thread_count(workers), monitor);
  }();
  const auto array = [](const std::vector<double>& values) {
    return Doubles(static_cast<py::ssize_t>(values.size()), values.data());
  };
  return py::make_tuple(found.loss, array(found.expected), array(found.observed),
                        array(found.information));
}

}  // namespace

void bind_objective(py::module_& module) {
  py::class_<Objective>(module, "Objective")
      .def(py::init([](const py::dict& tree) { return Objective(formula_of(tree)); }))
      .def_static("weighted", &Objective::weighted)
      .def_static("digits", &Objective::digits)
      .def_static("from_json", &Objective::from_json)
      .def("to_json", &Objective::to_json)
      .def("tree",
           [](const Objective& self) {
             return py::object(
                 py::module_::import("json").attr("loads")(self.to_json())["objective"]);
           })
      .def("weights", &Objective::weights)
      .def("with_weights",
           [](const Objective& self, std::vector<double> weights) {
             return Objective(self.formula(), std::move(weights));
           })
      .def("equals", [](const Objective& a, const Objective& b) { return a == b; })
      .def("on", &Objective::on)
      .def("plus", [](const Objective& a, const Objective& b) { return a + b; })
      .def("times", [](const Objective& a, const Objective& b) { return a * b; })
      .def("scaled", [](const Objective& a, double factor) { return factor * a; })
      .def("power", [](const Objective& a, double power) { return pow(a, power); })
      .def(
          "value",
          [](const Objective& self, const DigitalNet& net, int workers) {
            return self(net, interruptible(workers));
          },
          WithoutGil());
  py::class_<detail::Periodogram>(module, "Periodogram")
      .def(py::init(
          [](const DigitalNet& net, std::vector<double> power, double noise, double negligible) {
            const auto size = static_cast<std::int64_t>(detail::bit(net.m()));
            detail::require_range("the length of power", static_cast<std::int64_t>(power.size()),
                                  size, size);
            return detail::Periodogram{detail::rows_of(net), net.m(), std::move(power), noise,
                                       negligible};
          }));
  module.def("evidence", &evidence);
  module.def(
      "extend_for_objective",
      [](const DigitalNet& net, int m, const Objective& objective, std::uint64_t seed) {
        detail::Monitor monitor(interruptible(1).poll);
        const detail::Goal goal(objective.formula(), {net.s(), net.digits()});
        return detail::extend_for_goal(net, m, goal, seed, monitor);
      },
      WithoutGil());
  module.def(
      "search_sequence",
      [](int s, int m, const Objective& objective) {
        return detail::search_sequence(s, m, objective, interruptible(1).poll);
      },
      WithoutGil());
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
