#pragma once

#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/base/limits.hpp>

namespace wafom {

/// The delta at which WAFOM tells nets in s dimensions apart well (Ohori, 2015).
///
/// Over random nets, the coefficient of variation of WAFOM is proportional to
/// v = sqrt(prod(1 + a^2) - 1) / (prod(1 + a) - 1), over all s * 64 weights a. It rises from v(-32)
/// to 1 / sqrt(3 s), and this is the delta at which it is halfway, to eight decimals.
inline double auto_delta(int s) {
  detail::require_range("s", s, 1, detail::max_s);
  thread_local std::pair<int, double> last{0, 0};
  if (last.first == s) return last.second;
  const auto log_expm1 = [](double x) { return x + std::log(-std::expm1(-x)); };
  const auto log_variation = [&](double delta) {
    double plain = 0;
    double squared = 0;
    for (int j = 64; j >= 1; --j) {
      const double a = std::exp2(-(j + delta));
      plain += std::log1p(a);
      squared += std::log1p(a * a);
    }
    return (log_expm1(s * squared) / 2) - log_expm1(s * plain);
  };
  double low = -32;
  double high = 32;
  const double target = std::log((std::exp(log_variation(low)) + (1 / std::sqrt(3.0 * s))) / 2);
  while (high - low > 1e-10) {
    const double middle = (low + high) / 2;
    (log_variation(middle) < target ? low : high) = middle;
  }
  // Rounding hides the last bits of the platform's logarithm from seeded searches.
  last = {s, std::round(low * 1e8) / 1e8};
  return last.second;
}

/// The shift of Dick's weight: digit j of coordinate i counts j + delta_i. It is one number, one
/// number for each coordinate, or automatic.
class Delta {
 public:
  Delta(double value) : values_{value} {}
  Delta(std::vector<double> values) : values_(std::move(values)), kind_(Kind::each) {}
  Delta(std::initializer_list<double> values) : Delta(std::vector<double>(values)) {}

  /// Stands for auto_delta(s).
  static Delta automatic() {
    Delta delta(0.0);
    delta.kind_ = Kind::automatic;
    return delta;
  }

  /// One number for each of s coordinates. Throws std::invalid_argument if there are not s of
  /// them, or if one is not finite.
  std::vector<double> values(int s) const {
    if (kind_ == Kind::each && values_.size() != static_cast<std::size_t>(s)) {
      throw std::invalid_argument(detail::text("delta must be one number or s = ", s,
                                               " numbers, but its length is ", values_.size()));
    }
    for (const double value : values_) {
      if (!std::isfinite(value)) {
        throw std::invalid_argument(
            detail::text("delta must be finite, not ", std::isnan(value) ? "NaN" : "infinite"));
      }
    }
    if (kind_ == Kind::each) return values_;
    std::vector<double> same(s, kind_ == Kind::one ? values_[0] : auto_delta(s));
    return same;
  }

  /// The numbers that it was made from: none if it is automatic, one, or one for each coordinate.
  std::vector<double> given() const {
    return kind_ == Kind::automatic ? std::vector<double>() : values_;
  }

 private:
  enum class Kind : unsigned char { one, each, automatic };
  std::vector<double> values_;
  Kind kind_ = Kind::one;
};

}  // namespace wafom
