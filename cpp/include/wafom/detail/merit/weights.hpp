// The weight of each row, and what the methods of evaluation have in common.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/base/limits.hpp>
#include <wafom/detail/base/summation.hpp>

namespace wafom::detail {

/// Row j (from 0) of coordinate i weighs 2^-(j + 1 + delta_i), or its square for RMS. Rows past the
/// digits weigh nothing. Coordinates with equal delta share one `kind` of weights.
class Weights {
 public:
  using Kind = std::array<double, 64>;

  /// With `approximate`, each weight is replaced by its hyperbolic tangent, before any squaring.
  Weights(const std::vector<double>& delta, int digits, bool rms, bool approximate = false)
      : digits_(digits), rms_(rms) {
    std::map<double, std::size_t> known;
    std::vector<double> log2_products;
    for (const double shift : delta) {
      const auto [found, is_new] = known.try_emplace(shift, kinds_.size());
      if (is_new) {
        Kind& kind = kinds_.emplace_back();
        double a = std::exp2(-shift);
        double product = 1;
        for (int j = 0; j < digits; ++j) {
          a /= 2;
          kind[j] = approximate ? std::tanh(a) : a;
          if (rms) kind[j] *= kind[j];
          product *= 1 + kind[j];
        }
        largest_ = std::max(largest_, kind[0]);
        log2_products.push_back(std::log2(product));
      }
      kind_of_.push_back(found->second);
      log2_total_ += log2_products[found->second];
    }
    if (log2_total_ > 950) {
      throw std::overflow_error(
          "WAFOM overflows: its largest term is above 2^950; use a larger delta, or \"auto\"");
    }
  }

  /// Row j of coordinate i weighs table[i][j], which must be 0 past the digits. The methods of
  /// evaluation cannot take these, since they rely on weights that halve.
  Weights(std::vector<Kind> table, int digits)
      : digits_(digits), rms_(false), kinds_(std::move(table)) {
    for (const Kind& kind : kinds_) {
      kind_of_.push_back(kind_of_.size());
      largest_ = std::max(largest_, *std::max_element(kind.begin(), kind.end()));
      for (int j = 0; j < digits; ++j) log2_total_ += std::log2(1 + kind[j]);
    }
  }

  int s() const { return static_cast<int>(kind_of_.size()); }
  int digits() const { return digits_; }
  bool rms() const { return rms_; }
  const std::vector<Kind>& kinds() const { return kinds_; }
  std::size_t kind_of(int i) const { return kind_of_[i]; }
  double operator()(int i, int j) const { return kinds_[kind_of_[i]][j]; }
  double largest() const { return largest_; }

  /// Log2 of the product of all 1 + weight: the weight of all sets of rows together.
  double log2_total() const { return log2_total_; }

 private:
  int digits_;
  bool rms_;
  std::vector<Kind> kinds_;
  std::vector<std::size_t> kind_of_;
  double largest_ = 0;
  double log2_total_ = 0;
};

/// The weight of the nonzero dual words, which is WAFOM or the square of its RMS variant, and a
/// bound on the absolute error.
struct Estimate {
  double value;
  double error;
};

}  // namespace wafom::detail
