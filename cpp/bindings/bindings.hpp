// What the binding files share. Each registers one topic; the Python layer checks the arguments.
#pragma once

#include <chrono>
#include <thread>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <wafom/run_options.hpp>

namespace wafom::bindings {

namespace py = pybind11;

using WithoutGil = py::call_guard<py::gil_scoped_release>;

/// Runs `action` with the GIL, unless Python is exiting. It then unwinds any daemon thread that
/// asks for the GIL, which would abort the process, so a thread caught by that waits for the end
/// instead.
template <class Action>
void with_gil(const Action& action) {
  const auto guarded = [](const auto& step) {
    try {
      if (Py_IsInitialized() != 0) step();
    } catch (...) {
      while (Py_IsInitialized() == 0) std::this_thread::sleep_for(std::chrono::hours(1));
      throw;
    }
  };
  guarded([&] {
    const py::gil_scoped_acquire gil;
    guarded(action);
  });
}

/// Options whose poll raises what Python's signal handlers raise, such as KeyboardInterrupt.
template <class Options = RunOptions>
Options interruptible(int workers) {
  Options options;
  options.workers = workers;
  options.poll = [] {
    with_gil([] {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    });
  };
  return options;
}

void bind_net(py::module_& module);
void bind_points(py::module_& module);
void bind_constructions(py::module_& module);
void bind_measures(py::module_& module);
void bind_merit(py::module_& module);
void bind_searches(py::module_& module);
void bind_objective(py::module_& module);
void bind_surrogate(py::module_& module);
void bind_regression(py::module_& module);
void bind_estimate(py::module_& module);

}  // namespace wafom::bindings
