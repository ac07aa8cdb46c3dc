#include <cstdint>
#include <limits>
#include <optional>
#include <stdexcept>
#include <tuple>
#include <utility>
#include <vector>

#include <wafom/optimize.hpp>
#include <wafom/search.hpp>
#include <wafom/trial_search.hpp>

#include "bindings.hpp"
#include "delta.hpp"

namespace wafom::bindings {
namespace {

using History = std::vector<std::pair<double, double>>;
using RunState = std::tuple<std::vector<std::int64_t>, std::optional<DigitalNet>, double>;
using State = std::tuple<std::vector<RunState>, std::optional<DigitalNet>, double, History,
                         std::vector<double>>;

History pairs_of(const std::vector<Improvement>& history) {
  History pairs;
  for (const auto& [seconds, value] : history) pairs.emplace_back(seconds, value);
  return pairs;
}

State state_of(const Checkpoint& checkpoint) {
  std::vector<RunState> runs;
  runs.reserve(checkpoint.runs.size());
  for (const auto& run : checkpoint.runs) runs.emplace_back(run.sweeps, run.net, run.began);
  return {runs, checkpoint.best, checkpoint.seconds, pairs_of(checkpoint.history),
          checkpoint.values};
}

Checkpoint checkpoint_of(const State& state) {
  const auto& [runs, best, seconds, history, values] = state;
  Checkpoint checkpoint{{}, best, seconds, {}, values};
  for (const auto& [sweeps, net, began] : runs) checkpoint.runs.push_back({sweeps, net, began});
  for (const auto& [at, value] : history) checkpoint.history.push_back({at, value});
  return checkpoint;
}

/// The exception, with the frames that it has come through.
py::object with_traceback(const py::error_already_set& error) {
  if (error.trace()) PyException_SetTraceback(error.value().ptr(), error.trace().ptr());
  return error.value();
}

/// One search, called from Python. An exception from a signal handler, a callback or the objective
/// function stops the search gently, and is returned beside the best net so far.
class Call {
 public:
  explicit Call(py::dict arguments) : arguments_(std::move(arguments)) {}

  template <class T>
  T get(const char* name) const {
    return arguments_[name].cast<T>();
  }

  template <class Options>
  Options common() {
    Options options;
    options.delta = delta_of(get<DeltaArgument>("delta"));
    options.rms = get<bool>("rms");
    options.objective = get<std::optional<Objective>>("objective");
    options.weights = get<std::optional<std::vector<double>>>("weights").value_or(options.weights);
    options.seed = get<std::uint64_t>("rng");
    options.workers = get<int>("workers");
    options.progress = [this](const Progress& progress) {
      with_gil([&] {
        if (PyErr_CheckSignals() != 0) {
          if (error_) throw py::error_already_set();  // A second Ctrl-C does not wait.
          error_ = py::error_already_set().value();
        }
        if (!error_)
          call("report", progress.fraction, progress.seconds, progress.wafom, progress.value);
      });
      return !error_;
    };
    return options;
  }

  template <class Options>
  Options by_trials() {
    auto options = common<Options>();
    options.trials = get<std::int64_t>("trials");
    if (!arguments_.contains("function")) return options;
    options.objective_function = [this](const DigitalNet& net) {
      // The core takes NaN for a failure, and ends the search.
      double value = std::numeric_limits<double>::quiet_NaN();
      with_gil([&] {
        try {
          value = arguments_["function"](DigitalNet(net)).cast<double>();
        } catch (const py::error_already_set& error) {
          if (!failure_) failure_ = with_traceback(error);
        }
      });
      return value;
    };
    return options;
  }

  TrialOptions trials() {
    auto options = by_trials<TrialOptions>();
    options.keep = get<std::int64_t>("keep");
    options.digits = get<int>("digits");
    return options;
  }

  template <class Options>
  Options by_rows() {
    auto options = common<Options>();
    options.seconds = get<std::optional<double>>("seconds");
    options.sweeps = get<std::optional<std::int64_t>>("sweeps");
    options.schedule = get<std::optional<Schedule>>("schedule").value_or(Schedule());
    options.temperature = get<double>("temperature");
    options.rough = get<double>("rough");
    options.projections = get<double>("projections");
    options.extensible_from = get<std::optional<int>>("extensible_from");
    if (py::isinstance<py::list>(arguments_["max_t"])) {
      options.max_t_by_size = get<std::vector<int>>("max_t");
    } else {
      options.max_t = get<std::optional<int>>("max_t");
    }
    if (const auto state = get<std::optional<State>>("resume")) {
      options.resume = checkpoint_of(*state);
    }
    if (!arguments_["save"].is_none()) {
      options.save = [this](const Checkpoint& checkpoint) {
        with_gil([&] { call("save", state_of(checkpoint)); });
      };
    }
    return options;
  }

  /// Returns the result's fields or None, and the exception or None.
  template <class Search>
  py::tuple run(const Search& search) {
    std::optional<SearchResult> result;
    try {
      const py::gil_scoped_release release;
      result = search();
    } catch (const StoppedWithoutNet&) {
      result.reset();
    } catch (const ObjectiveFailed& failed) {
      result = failed.result();
      if (!error_) error_ = failure_ ? failure_ : py::handle(PyExc_ValueError)(failed.what());
    }
    if (!result) return py::make_tuple(py::none(), error_);
    py::list ranked;
    for (const auto& [net, value] : result->ranked) ranked.append(py::make_tuple(net, value));
    const auto fields = py::make_tuple(ranked, result->value, result->t_value,
                                       pairs_of(result->history), result->values, result->schedule);
    return py::make_tuple(fields, error_ ? error_ : py::none());
  }

 private:
  template <class... Values>
  void call(const char* name, const Values&... values) {
    try {
      arguments_[name](values...);
    } catch (const py::error_already_set& error) {
      if (!error_) error_ = with_traceback(error);
    }
  }

  py::dict arguments_;
  py::object error_;
  /// The objective function's first exception. Unlike the others, it lets calls under way finish.
  py::object failure_;
};

}  // namespace

void bind_searches(py::module_& module) {
  module.def("random_search", [](const py::dict& arguments) {
    Call call(arguments);
    const int s = call.get<int>("s");
    const int m = call.get<int>("m");
    const auto options = call.trials();
    return call.run([&] { return random_search(s, m, options); });
  });
  module.def("scramble_search", [](const DigitalNet& net, const py::dict& arguments) {
    Call call(arguments);
    const auto options = call.trials();
    return call.run([&] { return scramble_search(net, options); });
  });
  module.def("extend_search", [](const DigitalNet& net, const py::dict& arguments) {
    Call call(arguments);
    const int m = call.get<int>("m");
    const auto options = call.by_trials<ExtendOptions>();
    return call.run([&] { return extend_search(net, m, options); });
  });
  module.def("optimize", [](const DigitalNet& net, const py::dict& arguments) {
    Call call(arguments);
    auto options = call.by_rows<OptimizeOptions>();
    options.s = call.get<std::optional<int>>("s");
    options.fixed = call.get<std::optional<std::vector<int>>>("fixed").value_or(options.fixed);
    options.regular = call.get<bool>("regular");
    options.moves = call.get<std::string>("moves") == "any" ? Moves::any : Moves::scramble;
    return call.run([&] { return optimize(net, options); });
  });
  module.def("search", [](const py::dict& arguments) {
    Call call(arguments);
    const int s = call.get<int>("s");
    const int m = call.get<int>("m");
    auto options = call.by_rows<SearchOptions>();
    options.digits = call.get<int>("digits");
    return call.run([&] { return search(s, m, options); });
  });
}

}  // namespace wafom::bindings
