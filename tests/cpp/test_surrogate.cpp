#include <cmath>
#include <cstddef>
#include <cstdint>
#include <set>
#include <stdexcept>
#include <vector>

#include <wafom/detail/base/random.hpp>
#include <wafom/detail/surrogate/sparse_grid.hpp>

#include "check.hpp"

namespace {

using namespace wafom::detail;
using Index = std::vector<std::uint8_t>;

constexpr std::size_t s = 4;
constexpr std::size_t components = 11;  // More than a vector holds, and no multiple of it.

std::vector<NewtonBasis> bases() {
  const NewtonBasis wide{{0.1, -0.8, 0.9, -0.4, 0.6, -1, 0.3}, {1.7, 1.5, 2, 2, 2, 2}};
  return {wide, {{0, 1}, {2}}, wide, {{-0.2, 0.7, -0.9, 0.3}, {1, 3, 2}}};
}

double smooth(const double* x, std::size_t c) {
  return std::exp((0.1 * c * x[0]) + (x[1] * x[2] / 2)) / (3 + x[3] + x[0]);
}

/// Grows a grid in rounds of the given sizes, and returns it with its indices and their nodes.
struct Grown {
  SparseGrid grid{bases(), std::vector<double>(s, 1.0)};
  std::vector<Index> indices;
  std::vector<double> nodes;

  Grown(double (*f)(const double*, std::size_t), const std::vector<std::size_t>& rounds) {
    const std::vector<NewtonBasis> axes = bases();
    for (const std::size_t count : rounds) {
      const Index degrees = grid.propose(count);
      std::vector<double> values;
      for (std::size_t at = 0; at < degrees.size(); at += s) {
        indices.emplace_back(degrees.begin() + at, degrees.begin() + at + s);
        for (std::size_t i = 0; i < s; ++i) nodes.push_back(axes[i].nodes[degrees[at + i]]);
        for (std::size_t c = 0; c < components; ++c) {
          values.push_back(f(&nodes[nodes.size() - s], c));
        }
      }
      grid.accept(values.data(), std::vector<double>(components, 1.0));
    }
  }
};

std::vector<double> random_points(std::size_t count) {
  Random random(1);
  std::vector<double> points(count * s);
  for (double& x : points) x = std::ldexp(static_cast<double>(random() >> 11), -52) - 1;
  return points;
}

std::vector<double> values_of(const TermTree& tree, const std::vector<double>& points,
                              const Kernels& with = kernels()) {
  std::vector<double> values(points.size() / s * components);
  SparsePolynomial(bases(), tree).evaluate(points.data(), points.size() / s, values.data(), with);
  return values;
}

TEST(the_indices_are_distinct_and_follow_their_parents) {
  const Grown grown(smooth, {1, 30, 2, 100, 1000});
  CHECK(grown.indices.size() == 7 * 2 * 7 * 4);
  std::set<Index> earlier;
  for (const Index& index : grown.indices) {
    for (std::size_t i = 0; i < s; ++i) {
      Index parent = index;
      CHECK(parent[i]-- == 0 || earlier.count(parent) == 1);
    }
    CHECK(earlier.insert(index).second);
  }
}

TEST(the_interpolant_takes_the_values_at_the_nodes) {
  const Grown grown(smooth, {20, 50, 77});
  const std::vector<double> values = values_of(grown.grid.tree(), grown.nodes);
  for (std::size_t at = 0; at < values.size(); ++at) {
    CHECK(check::close(values[at], smooth(&grown.nodes[at / components * s], at % components),
                       1e-13));
  }
}

TEST(a_polynomial_is_found_and_reproduced) {
  const auto f = [](const double* x, std::size_t c) {
    return 9.0 + c + (x[0] * x[0] * x[0] * x[2]) - (c * x[1] * x[2] * x[3] * x[3]) +
           std::pow(x[2], 6);
  };
  const std::vector<double> points = random_points(70);
  const std::vector<double> values = values_of(Grown(f, {30, 30, 30, 30}).grid.tree(), points);
  for (std::size_t at = 0; at < values.size(); ++at) {
    CHECK(check::close(values[at], f(&points[at / components * s], at % components), 1e-13));
  }
}

TEST(horner_agrees_with_a_sum_of_products_and_on_every_instruction_set) {
  const TermTree tree = Grown(smooth, {40, 90}).grid.tree();
  const std::vector<NewtonBasis> axes = bases();
  const std::vector<double> points = random_points(131);
  const std::vector<double> values = values_of(tree, points);
  CHECK(values == values_of(tree, points, scalar::kernels));
  const std::size_t terms = tree.depths.size();
  for (std::size_t at = 0; at < values.size(); ++at) {
    std::vector<double> products(s + 1, 1.0);  // Of the latest term at each depth.
    double sum = 0;
    for (std::size_t t = terms; t-- > 0;) {
      const int i = tree.variables[t];
      double product = tree.depths[t] == 0 ? 1 : products[tree.depths[t] - 1];
      for (int l = 0; l < tree.degrees[t]; ++l) {
        product *= (points[(at / components * s) + i] - axes[i].nodes[l]) * axes[i].scales[l];
      }
      products[tree.depths[t]] = product;
      sum += product * tree.coefficients[(at % components * terms) + t];
    }
    CHECK(check::close(values[at], sum, 1e-13));
  }
}

TEST(a_damaged_tree_is_refused) {
  const TermTree sound = Grown(smooth, {40}).grid.tree();
  for (const auto field : {&TermTree::depths, &TermTree::variables, &TermTree::degrees}) {
    for (const std::int32_t value : {-1, 8}) {
      TermTree tree = sound;
      (tree.*field)[3] = value;
      CHECK_THROWS(std::invalid_argument, "damaged", SparsePolynomial(bases(), tree));
    }
  }
  CHECK_THROWS(std::invalid_argument, "damaged", SparsePolynomial(bases(), {}));
}

}  // namespace

int main() { return check::run(); }
