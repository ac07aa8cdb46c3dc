// Products of orthonormal polynomials, and their values at a set of points.
#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <utility>
#include <vector>

namespace wafom::detail {

/// The polynomials of one variable: p[0] = 1, and
/// norms[l] p[l + 1] = (x - centres[l]) p[l] - norms[l - 1] p[l - 1].
struct Recurrence {
  std::vector<double> centres;
  std::vector<double> norms;
  int degree() const { return static_cast<int>(std::min(centres.size(), norms.size())); }
};

/// A variable and a positive degree.
using Factor = std::pair<int, int>;

/// A product of one polynomial for each of some variables, which increase. The constant is empty.
using Product = std::vector<Factor>;

/// The values of each variable's polynomials, computed when they are first asked for.
class FactorTable {
 public:
  /// `points` has `count` rows, of one number for each of the `bases`.
  FactorTable(std::vector<Recurrence> bases, const double* points, std::size_t count)
      : bases_(std::move(bases)), rows_(bases_.size()) {
    load(points, count);
  }

  /// Replaces the points.
  void load(const double* points, std::size_t count) {
    count_ = count;
    points_.resize(count * variables());
    for (std::size_t p = 0; p < count; ++p) {
      for (int i = 0; i < variables(); ++i) points_[(i * count) + p] = *points++;
    }
    for (auto& rows : rows_) rows.clear();
  }

  int variables() const { return static_cast<int>(bases_.size()); }
  int degree(int variable) const { return bases_[variable].degree(); }
  std::size_t count() const { return count_; }

  /// The values last until the next `load`.
  const double* values(Factor factor) {
    const auto [i, wanted] = factor;
    if (i < 0 || i >= variables() || wanted < 1 || wanted > degree(i)) {
      throw std::invalid_argument("the terms of the polynomial are damaged");
    }
    auto& rows = rows_[i];
    if (rows.empty()) rows.emplace_back(count_, 1.0);
    for (int l = static_cast<int>(rows.size()) - 1; l < wanted; ++l) {
      const double centre = bases_[i].centres[l];
      const double scale = 1 / bases_[i].norms[l];
      const double back = l > 0 ? bases_[i].norms[l - 1] : 0;
      const double* x = points_.data() + (i * count_);
      const double* last = rows[l].data();
      const double* before = rows[std::max(l - 1, 0)].data();
      std::vector<double> next(count_);
      for (std::size_t p = 0; p < count_; ++p) {
        next[p] = (((x[p] - centre) * last[p]) - (back * before[p])) * scale;
      }
      rows.push_back(std::move(next));
    }
    return rows[wanted].data();
  }

 private:
  std::vector<Recurrence> bases_;
  std::vector<std::vector<std::vector<double>>> rows_;  // By variable, degree and point.
  std::vector<double> points_;                          // By variable and point.
  std::size_t count_ = 0;
};

/// Multiplies a vector by all but the last factor of one product after another. Products that
/// come in sorted order share most of that work.
class Stems {
 public:
  Stems(FactorTable& table, std::vector<double> start) : table_(table), stack_{std::move(start)} {}

  /// The product must not be the constant. The values last until the next call.
  const double* of(const Product& product) {
    const std::size_t depth = product.size() - 1;
    const std::size_t count = stack_[0].size();
    const auto shared =
        std::mismatch(stem_.begin(), stem_.end(), product.begin(), product.end() - 1).first;
    stem_.erase(shared, stem_.end());
    while (stack_.size() <= depth) stack_.emplace_back(count);
    for (std::size_t j = stem_.size(); j < depth; ++j) {
      const double* factor = table_.values(product[j]);
      for (std::size_t p = 0; p < count; ++p) stack_[j + 1][p] = stack_[j][p] * factor[p];
      stem_.push_back(product[j]);
    }
    return stack_[depth].data();
  }

 private:
  FactorTable& table_;
  std::vector<std::vector<double>> stack_;  // Entry j holds the first j factors of `stem_`.
  Product stem_;
};

/// Writes (count, sums) values at (count, variables) points, given (products, sums) coefficients.
/// A coefficient of zero costs next to nothing.
inline void sum_products(const std::vector<Recurrence>& bases, const std::vector<Product>& products,
                         const double* coefficients, std::size_t sums, const double* points,
                         std::size_t count, double* values) {
  constexpr std::size_t block = 256;
  FactorTable table(bases, points, 0);
  for (std::size_t start = 0; start < count; start += block) {
    const std::size_t n = std::min(block, count - start);
    table.load(points + (start * bases.size()), n);
    const std::vector<double> ones(n, 1.0);
    Stems stems(table, ones);
    std::vector<double> totals(sums * n);
    for (std::size_t t = 0; t < products.size(); ++t) {
      const bool constant = products[t].empty();
      for (std::size_t c = 0; c < sums; ++c) {
        const double coefficient = coefficients[(t * sums) + c];
        if (coefficient == 0) continue;
        const double* stem = constant ? ones.data() : stems.of(products[t]);
        const double* last = constant ? ones.data() : table.values(products[t].back());
        for (std::size_t p = 0; p < n; ++p) totals[(c * n) + p] += coefficient * stem[p] * last[p];
      }
    }
    for (std::size_t p = 0; p < n; ++p) {
      for (std::size_t c = 0; c < sums; ++c) values[((start + p) * sums) + c] = totals[(c * n) + p];
    }
  }
}

}  // namespace wafom::detail
