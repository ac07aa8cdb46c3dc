// What the binding files share. Each registers one topic; the Python layer checks the arguments.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <wafom/run_options.hpp>

namespace wafom::bindings {

namespace py = pybind11;

using WithoutGil = py::call_guard<py::gil_scoped_release>;

/// Options whose poll raises what Python's signal handlers raise, such as KeyboardInterrupt.
template <class Options = RunOptions>
Options interruptible(int workers) {
  Options options;
  options.workers = workers;
  options.poll = [] {
    const py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  };
  return options;
}

void bind_net(py::module_& module);
void bind_constructions(py::module_& module);
void bind_measures(py::module_& module);
void bind_merit(py::module_& module);
void bind_searches(py::module_& module);
void bind_catalogue(py::module_& module);

}  // namespace wafom::bindings
