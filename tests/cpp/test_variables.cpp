#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <stdexcept>
#include <vector>

#include <wafom/detail/base/random.hpp>
#include <wafom/detail/variables/column_map.hpp>
#include <wafom/detail/variables/normal.hpp>
#include <wafom/nested_points.hpp>
#include <wafom/random_net.hpp>

#include "check.hpp"

using namespace wafom;
using namespace wafom::detail;

namespace {

/// Probabilities from the middle, from both tails, and from the seams between the polynomials.
std::vector<double> probabilities() {
  Random random(1);
  std::vector<double> u;
  for (int k = 0; k < 3001; ++k) {
    const double v = (static_cast<double>(random() >> 12) + 0.5) * 0x1p-52;
    u.insert(u.end(),
             {v, std::ldexp(v, -(k % 12)), std::ldexp(0.5 + (v / 2), -(k % 1074)),
              1 - std::ldexp(0.5 + (v / 2), -(k % 52)), 0.5 + std::ldexp(v - 0.5, -(k % 30))});
  }
  for (const int w : {8, 32, 128, 512}) {
    const double y = std::ldexp(1, -w);
    const double seam = y / (2 + (2 * std::sqrt(1 - y)));
    for (int k = -9; k <= 9; ++k) u.push_back(seam * (1 + (k * 0x1p-52)));
  }
  return u;
}

/// The step of Newton's method from x to the quantile of u, in units of the last place of x.
double error_in_last_places(long double u, double x) {
  const long double z = x / std::sqrt(2.0L);
  long double excess = (std::erf(z) / 2) - (u - 0.5L);
  if (u < 0.25) excess = (std::erfc(-z) / 2) - u;
  if (u > 0.75) excess = (1 - u) - (std::erfc(z) / 2);
  const long double density = std::exp(-z * z) / std::sqrt(2 * std::acos(-1.0L));
  return static_cast<double>(std::ldexp(std::abs(excess / density), 52 - std::ilogb(x)));
}

template <class Real>
std::vector<Real> quantiles(std::vector<Real> u) {
  normal_quantiles(u.data(), u.data(), u.size());
  return u;
}

bool same(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

template <class Real>
void check_fused_points(int s) {
  const DigitalNet net = random_net(s, 15, 40, 3);
  PointOptions options;
  options.shift = random_shift(net, 4);
  options.start = 5;
  options.stop = 5 + (40000 / (s + 1));
  options.order = Order::gray;
  const Word count = point_count(net, options);
  std::vector<Real> out(count * s);
  PointWriter<Real>(net, true).write(shift_of(options), 1, 5, count, out.data(), options,
                                     normal_quantiles);
  CHECK(out == quantiles(points<Real>(net, options)));
  write_nested<Real>(PointWriter<Word>(net, true), 7, shift_of(options), 5, count, out.data(),
                     options, normal_quantiles);
  CHECK(out == quantiles(nested_points<Real>(net, 7, options)));
}

}  // namespace

TEST(normal_quantiles_are_right_to_four_last_places) {
  if (std::numeric_limits<long double>::digits < 64) return;
  const std::vector<double> u = probabilities();
  const std::vector<double> x = quantiles(u);
  double worst = 0;
  for (std::size_t i = 0; i < u.size(); ++i) {
    CHECK(std::isfinite(x[i]));
    worst = std::max(worst, error_in_last_places(u[i], x[i]));
  }
  CHECK(worst <= 4);
  CHECK(error_in_last_places(0.975, 1.959963984540056) > 4);
}

TEST(normal_quantiles_match_published_values) {
  // Wichura, "Algorithm AS 241", Applied Statistics 37 (1988), gives these for testing.
  const std::vector<double> x = quantiles<double>({0.25, 0.001, 1e-20});
  CHECK(check::close(x[0], -0.6744897501960817, 1e-15));
  CHECK(check::close(x[1], -3.090232306167814, 1e-15));
  CHECK(check::close(x[2], -9.262340089798408, 1e-15));
}

TEST(normal_quantiles_have_the_same_bits_at_any_width_and_length) {
  const std::vector<double> u = probabilities();
  std::vector<double> narrow(u.size());
  variable_kernels(InstructionSet::scalar).normal_quantiles(u.data(), narrow.data(), u.size());
  CHECK(quantiles(u) == narrow);
  for (int size = 0; size < 110; ++size) {
    CHECK(quantiles(std::vector(u.begin(), u.begin() + size)) ==
          std::vector(narrow.begin(), narrow.begin() + size));
  }
}

TEST(normal_quantiles_at_and_beyond_the_ends) {
  const double infinity = std::numeric_limits<double>::infinity();
  CHECK(quantiles<double>({0, 0.5, 1, -0.0}) == std::vector{-infinity, 0.0, infinity, -infinity});
  for (const double x : quantiles<double>({-1e-300, 1 + 0x1p-52, infinity, -infinity, NAN})) {
    CHECK(std::isnan(x));
  }
}

TEST(normal_points_are_the_quantiles_of_the_points) {
  for (const int s : {1, 3, 70}) {
    check_fused_points<double>(s);
    check_fused_points<float>(s);
  }
}

TEST(the_emulated_fma_rounds_once) {
  Random random(2);
  // Numbers of few bits, at distances that put the exact result on and beside a tie.
  const auto number = [&](int spread) {
    const double x =
        1 + std::ldexp(static_cast<double>(random() % 7) - 3, -static_cast<int>(random() % 53));
    return std::ldexp(random() % 2 == 0 ? x : -x,
                      static_cast<int>(random() % spread) - (spread / 2));
  };
  int unfused = 0;
  for (int k = 0; k < 50000; ++k) {
    const double a = number(k % 50 == 0 ? 2046 : 2);
    const double b = number(k % 50 == 0 ? 2046 : 2);
    const double c = number(120);
    CHECK(emulated_fma(a, b, c) == std::fma(a, b, c));
    unfused += rounded(a * b) + c != std::fma(a, b, c) ? 1 : 0;
  }
  CHECK(unfused > 100);
}

TEST(exponentials_are_right_to_rounding_over_the_whole_range) {
  std::vector<double> x = {NAN, 0, INFINITY, -INFINITY, 709.78, 709.79, -745, -746};
  while (x.size() < 6400) x.push_back((static_cast<double>(x.size()) * 0.2371) - 760);
  const std::vector<double> rates(x.size(), 1);
  std::vector<double> y(x.size());
  std::vector<double> narrow(x.size());
  variable_kernels().exponentials(x.data(), rates.data(), y.data(), x.size());
  variable_kernels(InstructionSet::scalar)
      .exponentials(x.data(), rates.data(), narrow.data(), x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double exact = std::exp(x[i]);
    CHECK(same(y[i], exact) || std::nextafter(y[i], exact) == exact);
    CHECK(same(y[i], narrow[i]));
  }
}

TEST(pieces_are_polynomials_inside_and_nan_outside) {
  std::vector<double> coefficients(std::size_t{4} * piece_terms);
  for (std::size_t k = 0; k < coefficients.size(); ++k) coefficients[k] = std::cos(k);
  std::vector<double> z = {NAN, INFINITY, -INFINITY, 1e300};
  for (int k = 0; k < 133; ++k) z.push_back((k * 0.0213) - 1.4);
  std::vector<double> x = z;
  Pieces(coefficients, 2).look_up(x.data(), x.data(), x.size());
  for (std::size_t i = 0; i < z.size(); ++i) {
    double expected = NAN;
    if (std::abs(z[i]) < 1) {
      const double piece = std::floor(2 * z[i]);
      const double* row = &coefficients[static_cast<std::size_t>(piece + 2) * piece_terms];
      expected = 0;
      for (int k = 0; k < piece_terms; ++k)
        expected = std::fma(expected, (2 * z[i]) - (piece + 0.5), row[k]);
    }
    CHECK(same(x[i], expected));
  }
}

TEST(steps_give_the_first_value_whose_edge_is_not_below) {
  const std::vector<double> edges = {1e-9, 2e-9, 0.25, 0.25, 0.7, 1};
  const std::vector<double> values = {0, 1, 2, 3, 4, 5, 6};
  std::vector<double> u = {0, 1e-9, 1.5e-9, 0.1, 0.25, 0.2501, 0.7, 0.70001, 1, -0.1, 1.1, NAN};
  Steps(edges, values).look_up(u.data(), u.data(), u.size());
  const std::vector<double> expected = {0, 0, 1, 2, 2, 4, 4, 5, 5, NAN, NAN, NAN};
  CHECK(std::equal(u.begin(), u.end(), expected.begin(), same));
  CHECK_THROWS(std::invalid_argument, "rising", Steps({0.6, 0.4}, {0, 1, 2}));
}

TEST(a_column_map_follows_its_definition_in_any_layout) {
  for (const std::size_t width : {1, 5, 400}) {
    for (const std::size_t stride : {1, 2}) {
      const std::size_t s = width * stride;
      const std::size_t rows = 3 + (1000 / width);
      std::vector<Column> columns;
      for (std::size_t j = 0; j < width; ++j) {
        const auto k = static_cast<double>(j);
        columns.push_back(
            {j * stride, stride == 1 ? j : s - 1 - j, 1 / (2 + k), k, 2, k + 1, k + 3});
      }
      std::vector<double> u = points(random_net(static_cast<int>(s), 10));
      u.resize(rows * s);
      const std::vector<double> z = quantiles(u);
      std::vector<double> x(u.size(), -1);
      const ColumnMap map(columns, true, nullptr);
      CHECK(!map.apply(u.data(), s, x.data(), s, rows));
      for (std::size_t row = 0; row < rows; ++row) {
        for (const Column& c : columns) {
          const double y = c.loc + (c.scale * std::exp(c.rate * z[(row * s) + c.source]));
          CHECK(check::close(x[(row * s) + c.target], std::clamp(y, c.low, c.high), 1e-15));
        }
      }
      CHECK(static_cast<std::size_t>(std::count(x.begin(), x.end(), -1)) == rows * (s - width));
      u[(rows - 1) * s] = 2;
      CHECK(map.apply(u.data(), s, x.data(), s, rows));
      CHECK_THROWS(std::invalid_argument, "do not fit", map.apply(u.data(), 0, x.data(), s, rows));
    }
  }
}

int main() { return check::run(); }
