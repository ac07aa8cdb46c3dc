// WAFOM by a Walsh-Hadamard transform.
//
// As log(1 +- a) = log(1 - a^2) / 2 +- atanh(a), the logarithm of the product at point u is the
// transform of a vector with a constant at 0 and atanh(a) at each row.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <vector>

#include <wafom/detail/merit/weights.hpp>
#include <wafom/detail/net/rows.hpp>
#include <wafom/detail/simd/dispatch.hpp>
#include <wafom/detail/tables/crew.hpp>

namespace wafom::detail {

/// The constants of the method, which serve every net with the same weights.
class TransformMethod {
 public:
  explicit TransformMethod(const Weights& weights) {
    if (weights.largest() >= 1) return;
    constexpr double log2_e = 1.442695040888963407;
    std::vector<Weights::Kind> logarithms;
    std::vector<double> constants;
    for (const auto& kind : weights.kinds()) {
      auto& logarithm = logarithms.emplace_back();
      double constant = 0;
      for (int j = weights.digits() - 1; j >= 0; --j) {
        const double a = kind[j];
        const double b = a * a;
        const bool small = a < 0x1p-9;  // Three terms of each series then give all digits.
        logarithm[j] = log2_e * (small ? a + (a * b * ((1.0 / 3) + (b / 5))) : std::atanh(a));
        constant += small ? -b - (b * b * (0.5 + (b / 3)))
                          : (a < 0.5 ? std::log1p(-b) : std::log((1 - a) * (1 + a)));
      }
      constants.push_back(constant * log2_e / 2);
    }
    const std::size_t s = weights.s();
    CompensatedSum constant;
    Weights::Kind by_digit{};
    for (int i = 0; i < weights.s(); ++i) {
      constant.add(constants[weights.kind_of(i)]);
      const auto& logarithm = logarithms[weights.kind_of(i)];
      for (int j = 0; j < 64; ++j) by_digit[j] += logarithm[j];
    }
    range_ = std::accumulate(by_digit.rbegin(), by_digit.rend(), 0.0) - constant.high;
    // The last digits are left out while they come to less than a rounding of the range.
    digits_ = weights.digits();
    for (double out = 0; digits_ > 1 && (out += by_digit[digits_ - 1]) < roundoff * range_;) {
      --digits_;
    }
    // The light rows come first, so that scattering adds them up before the heavy ones arrive.
    coefficients_.resize(((s * digits_) + 8) / 8 * 8);
    for (std::size_t i = 0; i < s; ++i) {
      const auto& logarithm = logarithms[weights.kind_of(static_cast<int>(i))];
      for (int j = 0; j < digits_; ++j) coefficients_[((digits_ - 1 - j) * s) + i] = logarithm[j];
    }
    coefficients_[s * digits_] = constant.high + constant.low;
  }

  /// Whether all weights are below 1, and no product is too small for a double.
  bool applies() const { return !coefficients_.empty() && range_ < 1020; }

  /// The estimated time on one core.
  static double seconds(int s, int m) { return std::ldexp(0.5e-9 + (0.015e-9 * s), m); }

  Estimate operator()(const Rows& rows, int m, const Crew& crew) const {
    const Kernels& kernel = kernels();
    m = std::max(m, 6);  // Zero columns repeat every point, which keeps the mean.
    // A block stays in the first-level cache, unless scattering into it would cost more than that
    // saves. Tables, unlike vectors, are aligned.
    const int count_bits = highest_bit(coefficients_.size() - 1) + 1;
    const int block_bits = std::min(m, std::clamp(count_bits + 2, 12, 14));
    std::vector<Word> entries(coefficients_.size());
    Word* entry = entries.data();
    for (int j = digits_ - 1; j >= 0; --j) {
      for (const auto& matrix : rows) *entry++ = matrix[j];
    }
    const SparseSpectrum spectrum{entries.size(), coefficients_.data(), entries.data(), block_bits};

    struct Scratch {
      Table<double> block;
      Table<double> signed_coefficients;
    };
    const int piece_bits = std::min(m - block_bits, rows.size() <= 1024 ? 6 : 0);
    const Word pieces = bit(m - block_bits - piece_bits);
    std::vector<std::optional<Scratch>> scratch(std::min<Word>(crew.threads, pieces));
    const auto sum_of = [&](Word piece, int thread) {
      auto& mine = scratch[thread];
      if (!mine) {
        mine = Scratch{Table<double>(block_bits), Table<double>(count_bits)};
        std::fill_n(mine->block.data(), bit(block_bits), 0.0);
      }
      std::array<double, 2> sum{};
      kernel.sum_exponentials(spectrum, piece << piece_bits, (piece + 1) << piece_bits,
                              mine->block.data(), mine->signed_coefficients.data(), sum.data());
      return CompensatedSum{sum[0], sum[1]};
    };
    const double value = sum_in_parallel(pieces, crew.threads, *crew.monitor, sum_of).excess(m);
    return {value, (1 + value) * relative_error(entries, block_bits, kernel.double_lane_bits)};
  }

 private:
  /// A bound on the relative error of each term, and so of their mean.
  double relative_error(const std::vector<Word>& entries, int block_bits, int lane_bits) const {
    // Each addition of the scatter errs by a rounding of what has gathered in its place. Counting
    // distant places as one only raises the bound.
    std::array<double, 512> gathered{};
    double scatter = 0;
    const Word mask = low_bits(block_bits - lane_bits) & 511;
    for (std::size_t e = 0; e < entries.size(); ++e) {
      scatter += gathered[(entries[e] >> lane_bits) & mask] += std::abs(coefficients_[e]);
    }
    // Each stage of the transform errs by a rounding of the range, the constants by three, and the
    // digits left out by one.
    const double logarithm = scatter + ((block_bits - lane_bits + 4) * range_);
    // The exponential costs 2.5 roundings, and the sum of eight terms five.
    return roundoff * ((0.7 * logarithm) + 7.5);
  }

  std::vector<double> coefficients_;
  double range_ = 0;
  int digits_ = 0;
};

}  // namespace wafom::detail
