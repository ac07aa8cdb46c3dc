// What crosses the boundary between portable code and the kernels: pointers and scalars only.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/base/strict_math.hpp>

namespace wafom::detail {

/// The most rows that one pass over a table adds.
inline constexpr int max_fused = 3;

/// Log2 of the most floating-point lanes, and of the most byte lanes, on any instruction set.
inline constexpr int max_real_lane_bits = 4;
inline constexpr int max_byte_lane_bits = 6;

/// One pass of to[r] = from[r] + weight * from[r ^ row], for `count` rows in turn. `to` may be
/// `from`.
template <class Real>
struct RowPass {
  Real* to;
  const Real* from;
  int count;
  std::array<Word, max_fused> rows;
  std::array<Real, max_fused> weights;
  /// Each step handles one coset of the rows and the lanes. Step 0 has the index 0, and step n that
  /// of the step before it, XOR strides[lowest_bit(n)].
  const Word* strides;
  bool prefetch;
};

/// One pass of tables[c][r] += below * tables[c - 1][r ^ row], for the states c from `highest` down
/// to 1, and each row in turn. The highest also gains own * tables[highest][r ^ row], unless own[0]
/// is 0. The rows may be dependent. The strides are as in a RowPass.
struct StatePass {
  double* const* tables;
  int highest;
  std::array<Word, max_fused> rows;
  std::array<double, max_fused> below;
  std::array<double, max_fused> own;
  const Word* strides;
  bool prefetch;
};

/// One pass of to[r] += weights[k] * from[r ^ rows[k]], for k below `count` in turn. The tables
/// must differ. The strides are as in a RowPass, but each step handles a run of neighbours.
struct ShiftPass {
  static constexpr int run_bits = 5;
  double* to;
  const double* from;
  int count;
  std::array<Word, 64> rows;
  std::array<double, 64> weights;
  const Word* strides;
  bool prefetch;
};

/// One pass of closed[r] = min(open[r], open[r ^ row]), then least[r] = min(before[r], closed[r] +
/// weight). `closed` may be `open`, and `least` may be `before` and `open`.
struct ClosurePass {
  std::uint8_t* closed;
  const std::uint8_t* open;
  std::uint8_t* least;
  const std::uint8_t* before;
  int m;
  Word row;
  std::uint8_t weight;
};

/// A sparse vector whose Walsh-Hadamard transform is the binary logarithm of the terms to add.
struct SparseSpectrum {
  std::size_t count;  // A multiple of 8.
  const double* coefficients;
  const Word* rows;
  int block_bits;
};

/// The points on which a sparse polynomial is evaluated at once.
inline constexpr Word polynomial_block = 64;

/// A tree of terms, each listed after its children, and the root last. A term's value is its row
/// of `basis` times the sum of its coefficient and its children's values; the root has no row.
struct PolynomialBlock {
  std::size_t terms;
  const std::int32_t* depths;
  const std::int32_t* rows;
  const double* coefficients;
  const double* basis;  // Rows of polynomial_block values.
  double* stack;        // One such row of scratch space for each depth.
};

/// The product of 1 +- weight over a few rows, for each pattern of their signs at a line's first
/// point, and each of the line's eight points. Patterns are stored times 8, as offsets.
struct alignas(64) FactorGroup {
  static constexpr int rows = 5;
  std::array<double, 8 * bit(rows)> factors;
  /// The patterns of the points 8 n and 512 n.
  std::array<std::uint16_t, 64> by_line;
  std::array<std::uint16_t, 8> by_eighth;
};

/// A term for each point u: low_factors[u % 512] and the groups' factors, times the sum of
/// series[k] x^k from k = `lowest` (2 or 3) to `highest`. x is the sum of the rows' +-logarithms.
struct Remainder {
  static constexpr int block_bits = 12;
  std::size_t light_count;
  const Word* light_rows;
  const double* logarithms;
  const double* low_factors;
  std::size_t group_count;
  const FactorGroup* groups;
  int lowest;
  int highest;
  const double* series;
};

/// Runs of `length` neighbours, in whole cache lines, that begin at origin ^ starts[k].
struct Runs {
  const Word* starts;
  std::size_t count;
  Word length;
  Word origin;
};

/// A pass is cut into `parts` equal pieces, which threads may run at the same time.
struct Part {
  Word index;
  Word parts;
};

/// The most planes that keep words apart by their number of digits in one coordinate.
inline constexpr int max_planes = 5;

/// One pass of to[n][r] = from[n][r] + factors[n] * from[n - 1][r ^ row] for n below `planes`,
/// where from[-1] is `base`, and from[n] is zero from n = `filled` on. Plane max_planes - 1 also
/// gains the last factor times its own entry r ^ row. Planes lie 2^m apart, and `to` may be `from`.
template <class Real>
struct PlanePass {
  Real* to;
  const Real* from;
  const Real* base;
  int m;
  Word row;
  int filled;
  int planes;
  std::array<Real, max_planes + 1> factors;
};

template <class Real>
struct RealKernels {
  int lane_bits;
  /// The steps `first` to `last` - 1 of a pass.
  void (*add_rows)(const RowPass<Real>& pass, Word first, Word last);
  /// Copies the runs, one after the other.
  void (*gather)(Real* to, const Real* from, const Runs& runs);
  /// to[r] = factor * x[r] + y[r].
  void (*scale_add)(Real* to, Real factor, const Real* x, const Real* y, Word size);
  /// to[coset_index(r, row)] = from[r] + from[r ^ row]. The row's top bit must lie above the lanes.
  void (*fold_sum)(Real* to, const Real* from, int m, Word row, Part part);
  /// to[r] = weight * from[r ^ row] + half[coset_index(r, row)], for the same rows.
  void (*unfold)(Real* to, const Real* from, const Real* half, int m, Word row, Real weight,
                 Part part);
  /// The first index from `start` on whose value is below `bound`, or else `size`.
  Word (*find_below)(const Real* table, Word start, Word size, Real bound);
  void (*add_to_planes)(const PlanePass<Real>& pass, Part part);
};

/// Tables must be at least one vector long. Results have the same bits on every instruction set,
/// except for those of `sum_exponentials`.
struct Kernels {
  const char* name;
  int double_lane_bits;
  RealKernels<float> floats;
  RealKernels<double> doubles;
  /// Scrambles the first `kept` digits, at most 60, of values that have `digits`, and moves them to
  /// the top of their words. Each value has its own generator's state. `size` is a multiple of 8.
  void (*scramble_nested)(Word* values, const Word* states, Word size, int digits, int kept);
  void (*close_under_row)(const ClosurePass& pass, Part part);
  /// to[r without the top bit of row] = min(from[r], from[r ^ row]), for r with that bit clear.
  /// The bit must lie above the lanes.
  void (*fold_minimum)(std::uint8_t* to, const std::uint8_t* from, int m, Word row, Part part);
  /// The same for a row below 64, and m > 6. Where r has the row's top bit, to[r] is the minimum at
  /// r + 2^(m - 1), and elsewhere that at r.
  void (*interleave_minima)(std::uint8_t* to, const std::uint8_t* from, int m, Word row, Part part);
  /// Adds up blocks gray(first) to gray(last - 1), as sum[0] + sum[1]. `block` holds zeros before
  /// and after; `signed_coefficients` is scratch space for spectrum.count values.
  void (*sum_exponentials)(const SparseSpectrum& spectrum, Word first, Word last, double* block,
                           double* signed_coefficients, double* sum);
  /// Adds one block's terms, each times high_factors[u / 512 % 8], to eight sums, sums[k] +
  /// sums[8 + k]. `patterns` has each group's at the first point. `block` is zero before and after.
  void (*sum_remainders)(const Remainder& job, Word first_point, const Word* patterns,
                         const double* high_factors, double* block, double* sums);
  void (*add_shifts)(const ShiftPass& pass, Word first, Word last);
  void (*advance_states)(const StatePass& pass, Word first, Word last);
  /// The same for a highest state of 2 in which rows are free, but adds what states 1 and 2 become
  /// to table 0. Table 2 has one entry for each coset of the rows, in the order of the steps:
  /// before, the sum of state 2 over it, and after, what its first member gained.
  void (*finish_two_states)(const StatePass& pass, Word first, Word last);
  /// Row l < degree becomes the product of (x - nodes[j]) * scales[j] over j <= l, on one block.
  void (*newton_basis)(double* rows, const double* x, const double* nodes, const double* scales,
                       int degree);
  void (*horner)(const PolynomialBlock& block, double* values);
};

/// 2^(k/16), correctly rounded.
inline constexpr std::array<double, 16> exp2_sixteenths = {
    0x1.0000000000000p+0, 0x1.0b5586cf9890fp+0, 0x1.172b83c7d517bp+0, 0x1.2387a6e756238p+0,
    0x1.306fe0a31b715p+0, 0x1.3dea64c123422p+0, 0x1.4bfdad5362a27p+0, 0x1.5ab07dd485429p+0,
    0x1.6a09e667f3bcdp+0, 0x1.7a11473eb0187p+0, 0x1.8ace5422aa0dbp+0, 0x1.9c49182a3f090p+0,
    0x1.ae89f995ad3adp+0, 0x1.c199bdd85529cp+0, 0x1.d5818dcfba487p+0, 0x1.ea4afa2a490dap+0};

/// A polynomial for 2^r where |r| <= 2^-(TableBits + 1), good to a quarter of a rounding: Taylor's
/// of one degree more, with its last term spread over the others by a Chebyshev polynomial.
template <int TableBits, int Degree>
constexpr std::array<double, Degree + 1> exp2_polynomial() {
  static_assert(Degree % 2 == 0, "an odd Chebyshev polynomial leaves the constant term at 1");
  constexpr long double ln2 = 0.693147180559945309417232121458176568L;
  constexpr long double radius = 1.0L / (2 << TableBits);
  constexpr int n = Degree + 1;
  std::array<long double, n + 1> taylor{1};
  for (int k = 1; k <= n; ++k) taylor[k] = taylor[k - 1] * ln2 / k;
  long double term = taylor[n];
  for (int k = 1; 2 * k < n; ++k) {
    const int power = n - (2 * k);
    term *= -radius * radius * (power + 2) * (power + 1) / (4 * k * (n - k));
    taylor[power] -= term;
  }
  std::array<double, n> result{};
  for (int k = 0; k < n; ++k) result[k] = static_cast<double>(taylor[k]);
  return result;
}

/// Row `low` holds (-1)^(low . lane): the transform of a unit vector within one register.
alignas(64) inline constexpr std::array<double, 64> lane_signs = [] {
  std::array<double, 64> signs{};
  for (int k = 0; k < 64; ++k) signs[k] = ((0x96 >> ((k >> 3) & k & 7)) & 1) != 0 ? -1 : 1;
  return signs;
}();

}  // namespace wafom::detail
