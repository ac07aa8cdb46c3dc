// Tables that stand in for the quantile function of a law. Each gives NaN where it has no entry.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/base/strict_math.hpp>
#include <wafom/detail/variables/kernels.hpp>

namespace wafom::detail {

class QuantileTable {
 public:
  virtual ~QuantileTable() = default;
  /// `out` may be `from`.
  virtual void look_up(const double* from, double* out, std::size_t size) const = 0;
};

/// A continuous variable as a function of its normal score: polynomials on pieces of width
/// 1 / `density`, which lie evenly around 0.
///
/// Each piece has piece_terms coefficients, highest first, in a variable from -1/2 to 1/2.
class Pieces final : public QuantileTable {
 public:
  Pieces(const std::vector<double>& coefficients, double density)
      : coefficients_(coefficients.size() + (2 * std::size_t{piece_terms}),
                      std::numeric_limits<double>::quiet_NaN()),
        density_(density) {
    // One more piece at each end takes the scores that lie outside.
    std::copy(coefficients.begin(), coefficients.end(), coefficients_.begin() + piece_terms);
  }

  void look_up(const double* from, double* out, std::size_t size) const override {
    const auto count = static_cast<int>(coefficients_.size() / piece_terms);
    variable_kernels().evaluate_pieces(coefficients_.data(), count, density_, from, out, size);
  }

 private:
  std::vector<double> coefficients_;
  double density_;
};

/// A discrete variable as a function of a unit number: values[j], if j of the edges lie below it.
///
/// A guide says which edges lie in each of many equal cells, and most cells have none. Chen and
/// Asau, "On generating random variates from an empirical distribution", AIIE Transactions (1974).
class Steps final : public QuantileTable {
 public:
  Steps(std::vector<double> edges, std::vector<double> values)
      : edges_(std::move(edges)), values_(std::move(values)) {
    if (values_.size() != edges_.size() + 1 || !std::is_sorted(edges_.begin(), edges_.end())) {
      throw std::invalid_argument("steps need rising edges, and one more value than edges");
    }
    while (cells_ < 8 * edges_.size()) cells_ *= 2;
    std::uint32_t below = 0;
    for (std::size_t cell = 0; cell <= cells_ + 1; ++cell) {
      const double start = static_cast<double>(cell) / static_cast<double>(cells_);
      while (below < edges_.size() && edges_[below] < start) ++below;
      guide_.push_back(below);
    }
  }

  void look_up(const double* from, double* out, std::size_t size) const override {
    const double* edges = edges_.data();
    const auto cells = static_cast<double>(cells_);
    for (std::size_t i = 0; i < size; ++i) {
      const double u = from[i];
      if (!(u >= 0 && u <= 1)) {
        out[i] = std::numeric_limits<double>::quiet_NaN();
        continue;
      }
      const std::uint32_t* cell = &guide_[static_cast<std::ptrdiff_t>(u * cells)];
      out[i] = values_[std::lower_bound(edges + cell[0], edges + cell[1], u) - edges];
    }
  }

 private:
  std::vector<double> edges_;
  std::vector<double> values_;
  std::size_t cells_ = 1024;
  std::vector<std::uint32_t> guide_;
};

}  // namespace wafom::detail
