// A polynomial with few terms in many variables, in a product of Newton bases.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/simd/dispatch.hpp>

namespace wafom::detail {

/// The polynomials of one variable: that of degree l is the product of (x - nodes[j]) * scales[j]
/// over j < l, so it vanishes at the first l nodes.
struct NewtonBasis {
  std::vector<double> nodes;
  std::vector<double> scales;
};

/// Terms as a tree, each listed after its children. A term is its parent's times one polynomial of
/// one variable. The root comes last: it is the constant, with depth and degree 0.
struct TermTree {
  std::vector<std::int32_t> depths;
  std::vector<std::int32_t> variables;
  std::vector<std::int32_t> degrees;
  std::vector<double> coefficients;  // Those of all terms for one component, then for the next.
};

class SparsePolynomial {
 public:
  /// Refuses a tree that is not one, since it may come from a file.
  SparsePolynomial(std::vector<NewtonBasis> bases, TermTree tree)
      : bases_(std::move(bases)), tree_(std::move(tree)), first_rows_(bases_.size() + 1) {
    const std::size_t terms = tree_.depths.size();
    require(terms > 0 && tree_.variables.size() == terms && tree_.degrees.size() == terms &&
            tree_.coefficients.size() % terms == 0 && tree_.depths.back() == 0);
    for (std::size_t t = 0; t + 1 < terms; ++t) {
      const std::size_t i = tree_.variables[t];
      const std::size_t depth = tree_.depths[t];
      const std::size_t degree = tree_.degrees[t];
      require(depth >= 1 && depth <= bases_.size() && tree_.depths[t + 1] >= tree_.depths[t] - 1);
      require(i < bases_.size() && degree >= 1 &&
              degree <= std::min(bases_[i].nodes.size(), bases_[i].scales.size()));
      first_rows_[i + 1] = std::max(first_rows_[i + 1], tree_.degrees[t]);
      deepest_ = std::max(deepest_, depth);
    }
    for (std::size_t i = 0; i < bases_.size(); ++i) first_rows_[i + 1] += first_rows_[i];
    for (std::size_t t = 0; t + 1 < terms; ++t) {
      rows_.push_back(first_rows_[tree_.variables[t]] + tree_.degrees[t] - 1);
    }
  }

  std::size_t variables() const { return bases_.size(); }
  std::size_t components() const { return tree_.coefficients.size() / tree_.depths.size(); }

  /// Writes (count, components) values for (count, variables) points, by Horner's rule: one
  /// multiplication and one addition for each term, point and component.
  void evaluate(const double* points, std::size_t count, double* values,
                const Kernels& with = kernels()) const {
    const std::size_t terms = tree_.depths.size();
    std::vector<double> basis(first_rows_.back() * polynomial_block);
    std::vector<double> stack((deepest_ + 1) * polynomial_block);
    std::array<double, polynomial_block> column{};
    for (std::size_t start = 0; start < count; start += polynomial_block) {
      const std::size_t n = std::min<std::size_t>(polynomial_block, count - start);
      for (std::size_t i = 0; i < variables(); ++i) {
        column.fill(0);
        for (std::size_t p = 0; p < n; ++p) column[p] = points[((start + p) * variables()) + i];
        with.newton_basis(basis.data() + (first_rows_[i] * polynomial_block), column.data(),
                          bases_[i].nodes.data(), bases_[i].scales.data(),
                          first_rows_[i + 1] - first_rows_[i]);
      }
      for (std::size_t c = 0; c < components(); ++c) {
        with.horner({terms, tree_.depths.data(), rows_.data(), &tree_.coefficients[c * terms],
                     basis.data(), stack.data()},
                    column.data());
        for (std::size_t p = 0; p < n; ++p) values[((start + p) * components()) + c] = column[p];
      }
    }
  }

 private:
  static void require(bool sound) {
    if (!sound) throw std::invalid_argument("the terms of the surrogate are damaged");
  }

  std::vector<NewtonBasis> bases_;
  TermTree tree_;
  std::vector<std::int32_t> first_rows_;
  std::vector<std::int32_t> rows_;
  std::size_t deepest_ = 0;
};

}  // namespace wafom::detail
