#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include <wafom/interlace.hpp>
#include <wafom/niederreiter_xing.hpp>
#include <wafom/polynomial_lattice.hpp>
#include <wafom/sobol.hpp>
#include <wafom/t_value.hpp>

#include "check.hpp"

using Words = std::vector<std::uint64_t>;
namespace detail = wafom::detail;

TEST(branches_lie_on_their_curve_and_give_its_genus) {
  const std::vector<int> genera{1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 13, 14, 15};
  const std::vector<std::vector<int>> conductors{
      {0, 0, 0, 0},
      {0, 0, 0, 1, 1},
      {0, 1, 1, 1, 1, 2},
      {1, 1, 0, 2, 2, 2, 2},
      {1, 1, 1, 1, 1, 1, 1, 1},
      {1, 1, 0, 2, 3, 3, 3, 3, 2},
      {5, 9, 14, 2, 2, 5, 13, 16, 10, 4},
      {6, 3, 3, 8, 15, 11, 12, 6, 19, 7, 0},
      {8, 5, 5, 11, 11, 10, 5, 9, 8, 8, 5, 3},
      {14, 22, 12, 23, 7, 0, 5, 5, 8, 12, 12, 1, 1},
      {6, 18, 4, 4, 12, 11, 11, 40, 6, 7, 14, 14, 13, 38},
      {9, 9, 39, 15, 2, 6, 6, 9, 18, 18, 15, 8, 4, 4, 18},
      {9, 9, 7, 9, 9, 7, 1, 1, 3, 7, 7, 5, 7, 7, 5, 3},
  };
  for (std::size_t k = 0; k < detail::nx_curves.size(); ++k) {
    const auto& curve = detail::nx_curves[k];
    const auto equation = detail::equation_of(curve);
    std::vector<int> found;
    int twice_genus = (curve.a - 1) * (curve.b - 1);
    for (const auto& branch : detail::affine_branches(equation)) {
      found.push_back(branch.conductor);
      twice_genus -= branch.conductor;
      std::vector<detail::Series> x{1};
      std::vector<detail::Series> y{1};
      for (int n = 0; n < curve.b; ++n) {
        x.push_back(detail::times(x.back(), branch.x));
        y.push_back(detail::times(y.back(), branch.y));
      }
      detail::Series value;
      for (const auto& term : equation) value ^= detail::times(x[term.i], y[term.j]);
      CHECK(value.none());
    }
    CHECK(found == conductors[k]);
    CHECK(twice_genus == 2 * genera[k]);
  }
}

TEST(niederreiter_xing_has_its_t_values) {
  const std::vector<int> t{1, 2, 3, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6};
  for (int s = 4; s <= 16; ++s) CHECK(wafom::t_value(wafom::niederreiter_xing(s, 10)) == t[s - 4]);
  CHECK(wafom::niederreiter_xing(2, 9, 20) ==
        wafom::niederreiter_xing(4, 62).project({0, 1}).prefix(9).with_digits(20));
  CHECK_THROWS(std::invalid_argument, "search", wafom::niederreiter_xing(17, 10));
  CHECK_THROWS(std::invalid_argument, "m must be", wafom::niederreiter_xing(4, 63));
}

TEST(sobol_follows_bratley_and_foxs_example) {
  const auto net = wafom::sobol({{0b1011, {1, 3, 7}}}, 6, 6);
  CHECK(net.columns() == Words{32, 16, 8, 4, 2, 1, 1 << 5, 3 << 4, 7 << 3, 5 << 2, 7 << 1, 43});
  CHECK(wafom::t_value(wafom::sobol({{3, {1}}}, 12)) == 0);
  CHECK(wafom::sobol({}, 62).column(0, 61) == 4);
  CHECK_THROWS(std::invalid_argument, "in full", wafom::sobol({{2, {1}}}, 4));
  CHECK_THROWS(std::invalid_argument, "degree 2", wafom::sobol({{7, {1}}}, 4));
  CHECK_THROWS(std::invalid_argument, "must be odd", wafom::sobol({{7, {1, 2}}}, 4));
}

TEST(primitive_polynomials_come_in_order) {
  CHECK(detail::primitive_polynomials(8) == Words{3, 7, 11, 13, 19, 25, 37, 41});
}

TEST(polynomial_lattice_expands_the_quotients) {
  // 1 / (z^3 + z + 1) = 0.0010111 0010111...
  CHECK(wafom::polynomial_lattice(0b1011, {1}, 7).columns() ==
        Words{0b0010111, 0b0101110, 0b1011100});
  CHECK_THROWS(std::invalid_argument, "modulus", wafom::polynomial_lattice(0, {0}));
  CHECK_THROWS(std::invalid_argument, "lower degree", wafom::polynomial_lattice(11, {8}));
}

TEST(interlace_weaves_digits_and_drops_none_unasked) {
  const wafom::DigitalNet net(2, 2, 3, {0b111, 0b100, 0b000, 0b011});
  CHECK(wafom::interlace(net, 2) == wafom::DigitalNet(1, 2, 6, {0b101010, 0b100101}));
  CHECK(wafom::interlace(net, 1) == net);
  CHECK(wafom::interlace(net.with_digits(64), 2) == wafom::interlace(net, 2, 64));
  const auto deep = wafom::niederreiter_xing(4, 8);
  CHECK_THROWS(std::invalid_argument, "digits = 64", wafom::interlace(deep, 2));
  CHECK(wafom::interlace(deep, 2, 64) == wafom::interlace(deep.with_digits(32), 2));
  CHECK_THROWS(std::invalid_argument, "multiple", wafom::interlace(deep, 3));
}

int main() { return check::run(); }
