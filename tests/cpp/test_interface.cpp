// The public C++ interface, which every later release must keep. Calls stand in unevaluated
// operands, so that checking them compiles none of the library.
#include <cstdint>
#include <iostream>
#include <string>
#include <type_traits>
#include <vector>

#include <wafom/wafom.hpp>

#include "check.hpp"

#define GIVES(Type, ...) static_assert(std::is_same_v<decltype(__VA_ARGS__), Type>)

using namespace wafom;
using Words = std::vector<std::uint64_t>;
using Matrix = std::vector<Words>;

extern const DigitalNet some;

GIVES(DigitalNet, DigitalNet(1, 1, 1, Words{1}));
GIVES(DigitalNet, some.prefix(0).project({0}).with_digits(1));
GIVES(const Words&, some.columns());
GIVES(std::uint64_t, some.column(some.s(), some.m() + some.digits()));
GIVES(std::vector<double>, points(some));
GIVES(std::vector<float>, points<float>(some, PointOptions{}));
GIVES(Words, integers(some, PointOptions{}));
GIVES(Words, random_shift(some, 1));
GIVES(DigitalNet, scrambled(scrambled(some, 1), Words{}));
GIVES(DigitalNet, random_net(1, 1, 64, 0));
GIVES(DigitalNet, sobol(std::vector<SobolCoordinate>{{3, {1}}}, 1, 64));
GIVES(DigitalNet, niederreiter_xing(4, 1, 64));
GIVES(DigitalNet, polynomial_lattice(3, Words{1}, 64));
GIVES(DigitalNet, interlace(some, 2, 64));
GIVES(DigitalNet, read_dnet(std::cin));
GIVES(void, write_dnet(std::cout, some));

GIVES(double, wafom::wafom(some));
GIVES(double, wafom::wafom(some, WafomOptions{}));
GIVES(double, auto_delta(1));
GIVES(int, t_value(some, RunOptions{}));
GIVES(double, w_alpha(some, 2, WAlphaOptions{}));
GIVES(Words, weight_enumerator(some, WeightEnumeratorOptions{}));
GIVES(double, dick_weight(Words{1}, 1, DickWeightOptions{}));
GIVES(Matrix, dual(some));
GIVES(std::string, simd_level());

GIVES(SearchResult, search(1, 1, SearchOptions{}));
GIVES(SearchResult, optimize(some, OptimizeOptions{}));
GIVES(SearchResult, random_search(1, 1, TrialOptions{}));
GIVES(SearchResult, scramble_search(some, TrialOptions{}));
GIVES(SearchResult, extend_search(some, 1, ExtendOptions{}));
GIVES(DigitalNet, SearchResult::net);
GIVES(double, SearchResult::wafom);
GIVES(int, SearchResult::t_value);
GIVES(std::vector<double>, SearchResult::delta);
GIVES(bool, SearchResult::rms);
GIVES(bool, SearchResult::stopped);
GIVES(std::vector<RankedNet>, SearchResult::ranked);
GIVES(std::vector<Improvement>, SearchResult::history);
GIVES(Schedule, SearchResult::schedule);
GIVES(Objective, SearchResult::objective);
GIVES(double, SearchResult::value);

GIVES(Objective,
      Objective::wafom() * pow(Objective::rough(), 0.2) + (2 * Objective::projections()));
GIVES(Objective, Objective::wafom({0, 1}, true) * Objective::weighted({1, 2}) * 2);
GIVES(Objective, Objective::p_alpha(2, 0.1) + Objective::p_alpha(2, {1, 2}, {1, 1}));
GIVES(double, Objective::rough()(some, RunOptions{}));

TEST(defaults) {
  const PointOptions point;
  CHECK(point.shift.empty() && point.start == 0 && !point.stop && point.order == Order::natural);
  CHECK(point.workers == 0 && !point.poll);
  const WafomOptions merit;
  CHECK(merit.delta.values(1)[0] == 0 && !merit.rms && merit.method == Method::automatic);
  const TrialOptions trial;
  CHECK(trial.trials == 10'000 && trial.keep == 1 && trial.digits == 64);
  CHECK(trial.delta.values(4)[0] == auto_delta(4) && trial.seed == 0 && !trial.progress);
  CHECK(ExtendOptions().trials == 1'000 && SearchOptions().digits == 64);
  const OptimizeOptions row;
  CHECK(!row.seconds && !row.sweeps && row.schedule.empty() && row.temperature == 1);
  CHECK(!row.max_t && row.max_t_by_size.empty() && !row.extensible_from && row.rough == 0);
  CHECK(row.projections == 0 && !row.objective && row.weights.empty() && !row.s &&
        row.fixed.empty());
  CHECK(row.regular && row.moves == Moves::any && !row.save && !row.resume);
}

int main() { return check::run(); }
