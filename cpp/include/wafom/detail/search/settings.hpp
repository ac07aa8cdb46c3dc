// The one place where the options of the searches are checked, and turned into what they mean.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <wafom/detail/search/constraints.hpp>
#include <wafom/objective.hpp>
#include <wafom/row_search_options.hpp>

namespace wafom::detail {

inline constexpr int temperature_steps = 16;
inline constexpr std::int64_t max_sweeps = 1'000'000'000;

/// The powers of the rough and the projection variance beside WAFOM.
struct Guards {
  double rough = 0;
  double projections = 0;
};

inline Guards guards_of(const RowSearchOptions& options) {
  for (const auto& [name, power] :
       {std::pair{"rough", options.rough}, std::pair{"projections", options.projections}}) {
    if (power >= 0 && power <= 100) continue;
    throw std::invalid_argument(text(name, " must be from 0 to 100, not ", power));
  }
  return {options.rough, options.projections};
}

/// Whether a search is given an objective or weights, and not keywords.
inline bool gives_objective(const CommonSearchOptions& options) {
  return options.objective || !options.weights.empty();
}

/// What a search minimises.
inline Objective objective_of(const CommonSearchOptions& options, const Guards& guards, int s) {
  const bool weighted = !options.weights.empty();
  if (!options.objective && !weighted) {
    Objective objective = Objective::wafom(options.delta, options.rms);
    if (guards.rough > 0) objective = objective * pow(Objective::rough(), guards.rough);
    if (guards.projections > 0)
      objective = objective * pow(Objective::projections(), guards.projections);
    return objective;
  }
  const char* given = options.objective ? "objective" : "weights";
  for (const auto& [name, is_set] :
       {std::pair{"weights", options.objective && weighted},
        std::pair{"delta", options.delta.values(s) != Delta::automatic().values(s)},
        std::pair{"rms", options.rms}, std::pair{"rough", guards.rough > 0},
        std::pair{"projections", guards.projections > 0}}) {
    if (!is_set) continue;
    throw std::invalid_argument(text("give ", given, " or ", name,
                                     ", not both; an Objective can combine what they stand for"));
  }
  if (options.objective) return *options.objective;
  if (options.weights.size() != static_cast<std::size_t>(s)) {
    throw std::invalid_argument(text("weights must have one number for each of the ", s,
                                     " coordinates, but has ", options.weights.size()));
  }
  return Objective::weighted(options.weights);
}

inline void require_budget(const RowSearchOptions& options) {
  const auto& [seconds, sweeps, schedule] =
      std::tie(options.seconds, options.sweeps, options.schedule);
  if ((seconds ? 1 : 0) + (sweeps ? 1 : 0) + (schedule.empty() ? 0 : 1) > 1) {
    throw std::invalid_argument("give only one of seconds, sweeps and schedule");
  }
  if (seconds && !std::isfinite(*seconds)) throw std::invalid_argument("seconds must be finite");
  if (seconds && !(*seconds > 0 && *seconds <= max_seconds)) {
    throw std::invalid_argument(
        text("seconds must be above 0 and at most ", max_seconds, ", not ", *seconds));
  }
  if (sweeps) require_range("sweeps", *sweeps, 1, max_sweeps);
  if (!std::isfinite(options.temperature) || options.temperature < 0) {
    throw std::invalid_argument("temperature must be finite and not negative");
  }
  for (const auto& run : schedule) {
    require_range("the length of a row of schedule", static_cast<std::int64_t>(run.size()),
                  temperature_steps, temperature_steps + 1);
    for (const auto count : run) require_range("a count in schedule", count, 0, max_sweeps);
    if (!std::equal(run.begin() + temperature_steps, run.end(),
                    schedule[0].begin() + temperature_steps, schedule[0].end())) {
      throw std::invalid_argument("the rows of schedule must have the same limit of rows, or none");
    }
  }
}

/// The sizes and the bounds on t that the options state.
inline Constraints constraints_of(const RowSearchOptions& options, int m, bool regular) {
  Constraints constraints;
  constraints.m = m;
  constraints.first_size = options.extensible_from.value_or(m);
  constraints.regular = regular;
  require_range("extensible_from", constraints.first_size, 0, m);
  constraints.even = gives_objective(options) && constraints.count() >= 8;
  if (options.rough > 0 && !regular) {
    throw std::invalid_argument("a search with rough above 0 must be regular");
  }
  std::vector<int> bounds = options.max_t_by_size;
  const std::size_t sizes = constraints.count();
  if (options.max_t) {
    if (!bounds.empty()) throw std::invalid_argument("give max_t or max_t_by_size, not both");
    bounds.assign(sizes, *options.max_t);
  }
  if (!bounds.empty() && bounds.size() != sizes) {
    throw std::invalid_argument(text("max_t needs one bound for each of the ", sizes,
                                     " sizes from extensible_from to m, not ", bounds.size()));
  }
  int size = constraints.first_size;
  for (const int bound : bounds) {
    require_range("max_t", bound, 0, max_m);
    constraints.strength[size] = std::max(0, size - bound);
    ++size;
  }
  return constraints;
}

/// Refuses a bound on t that no net can meet. start_t(size) is the t-value of the search's start,
/// which tells the caller what to ask for instead; it is left out where it would take long.
template <class StartT>
void require_possible(const Constraints& constraints, const Shape& shape, const StartT& start_t) {
  for (int size = constraints.first_size; size <= constraints.m; ++size) {
    const int wanted = constraints.strength[size];
    int most = std::min(wanted, shape.digits);
    while (!may_exist(shape.s, size, most)) --most;
    if (most == wanted) continue;
    const std::string start =
        constraints.m <= 18 ? text("the start reached t = ", start_t(size), ", and ") : "";
    throw std::invalid_argument(text("max_t = ", size - wanted, " was not met, and cannot be: ",
                                     start, "no net with s = ", shape.s, ", m = ", size, " and ",
                                     shape.digits, " digits has a t below ", size - most));
  }
}

/// Which of s coordinates are fixed, given a list of some of the first `own`.
inline std::vector<bool> fixed_of(const std::vector<int>& listed, int own, int s) {
  std::vector<bool> fixed(listed.empty() ? 0 : s);
  for (const int i : listed) {
    require_range("a coordinate in fixed", i, 0, own - 1);
    fixed[i] = true;
  }
  return fixed;
}

}  // namespace wafom::detail
