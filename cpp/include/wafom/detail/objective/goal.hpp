// An objective made ready for nets of one shape: its terms, and how their values combine.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/objective/kinds.hpp>
#include <wafom/detail/objective/projected_term.hpp>

namespace wafom::detail {

class Goal {
 public:
  /// A term of the whole net has work to do for every row, and one of a projection for a few.
  static constexpr std::size_t max_whole_terms = 256;
  static constexpr std::size_t max_terms = 10'000;

  /// Checks the formula. Throws std::invalid_argument or std::overflow_error.
  Goal(const Formula& formula, const Shape& shape) : shape_(shape) {
    ProjectionFamilies families(read_term, shape.digits);
    read(formula, {0, 1, 0, nullptr}, families);
  }

  /// The product of the terms, each to its power.
  Goal(std::vector<std::pair<double, std::unique_ptr<Term>>> factors, const Shape& shape)
      : shape_(shape), nodes_{{Kind::product, 0, 1}} {
    for (auto& [power, term] : factors) add(std::move(term), 0, power);
  }

  const Shape& shape() const { return shape_; }
  const std::vector<std::unique_ptr<Term>>& terms() const { return terms_; }

  /// Each term's tables, for one thread. Those of projections share their memory.
  template <class Real>
  std::vector<std::unique_ptr<TermTables<Real>>> tables(const TableSettings& settings) const {
    std::vector<std::unique_ptr<TermTables<Real>>> tables;
    TablePool<Real> pool;
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      if (projected_[t] == nullptr) {
        tables.push_back(terms_[t]->tables(Real{}, settings));
      } else {
        tables.push_back(std::make_unique<ProjectedTables<Real>>(*projected_[t], settings, &pool));
      }
    }
    return tables;
  }

  /// Each term's value at each size.
  std::vector<BySize> evaluate(const Rows& rows, const Sizes& sizes, const Crew& crew) const {
    std::vector<BySize> values;
    values.reserve(terms_.size());
    for (const auto& term : terms_) values.push_back(term->evaluate(rows, sizes, crew));
    return values;
  }

  /// The objective at one size. It may be 0 or infinite where its logarithm is not.
  double value(const std::vector<BySize>& values, int size) const {
    std::vector<double> own(nodes_.size());
    for (std::size_t n = 0; n < nodes_.size(); ++n)
      own[n] = nodes_[n].kind == Kind::product ? 1 : 0;
    for (std::size_t n = nodes_.size(), t = terms_.size(); n-- > 0;) {
      const Node& node = nodes_[n];
      if (node.kind == Kind::term) own[n] = values[--t][size];
      if (n == 0) break;
      double& parent = own[node.parent];
      parent = nodes_[node.parent].kind == Kind::sum ? parent + rounded(node.coefficient * own[n])
                                                     : parent * std::pow(own[n], node.coefficient);
    }
    const bool any_zero = std::any_of(values.begin(), values.end(),
                                      [size](const BySize& term) { return term[size] == 0; });
    return std::isnormal(own[0]) || any_zero ? own[0] : std::exp(log_value(values, size));
  }

  double log_value(const std::vector<BySize>& values, int size) const {
    return logarithm([&](std::size_t t) { return values[t][size]; });
  }

  /// The objective's logarithm, where the terms have the values value_of(t).
  template <class ValueOf>
  double logarithm(const ValueOf& value_of) const {
    if (has_sum_) return totals_of(value_of)[0].log;
    double sum = 0;
    for (std::size_t t = 0; t < terms_.size(); ++t)
      sum += rounded(powers_[t] * log_of(value_of(t)));
    return sum;
  }

  /// Sets out[t] to the derivative of the objective's logarithm by that of term t, where the terms
  /// have the values value_of(t).
  template <class ValueOf>
  void elasticities(const ValueOf& value_of, std::vector<double>& out) const {
    if (!has_sum_) {
      out = powers_;
      return;
    }
    std::vector<Total> totals = totals_of(value_of);
    out.clear();
    for (std::size_t n = 0; n < nodes_.size(); ++n) {
      const Node& node = nodes_[n];
      const Total& parent = totals[node.parent];
      Total& own = totals[n];
      if (is_term_of_sum(node)) {
        out.push_back(parent.elasticity_of_terms * (own.terms / parent.terms));
        continue;
      }
      own.elasticity = n == 0 ? 1 : parent.elasticity * node.coefficient;
      if (nodes_[node.parent].kind == Kind::sum) own.elasticity *= std::exp(own.log - parent.log);
      if (node.kind == Kind::term) out.push_back(own.elasticity);
      if (own.terms == 0) continue;
      own.elasticity_of_terms = own.elasticity * std::exp(log_of_terms(node, own) - own.log);
    }
  }

  /// The elasticities where all terms are 1. Without sums, they are the same everywhere.
  std::vector<double> powers() const {
    std::vector<double> out;
    elasticities([](std::size_t) { return 1.0; }, out);
    return out;
  }

 private:
  enum class Kind : unsigned char { term, sum, product };

  /// A node comes after its parent, in which it has the factor or power `coefficient`.
  struct Node {
    Kind kind;
    std::size_t parent;
    double coefficient;
    /// The largest coefficient of its own terms.
    double largest = 0;
  };

  /// A node's value for one net. A sum may have thousands of terms, so they take no logarithms:
  /// `terms` is their total, or one of them, with factors relative to the largest.
  struct Total {
    double log = 0;
    double terms = 0;
    double elasticity = 0;
    double elasticity_of_terms = 0;
  };

  /// Where a part of the formula lies.
  struct Position {
    std::size_t parent;
    double coefficient;
    int depth;
    /// The coordinates of the net that the part sees, or null for all.
    const std::vector<int>* projection;
  };

  void add(std::unique_ptr<Term> term, std::size_t parent, double coefficient) {
    nodes_.push_back({Kind::term, parent, coefficient});
    nodes_[parent].largest = std::max(nodes_[parent].largest, coefficient);
    projected_.push_back(nullptr);
    terms_.push_back(std::move(term));
    double power = 1;
    for (std::size_t n = nodes_.size() - 1; n > 0; n = nodes_[n].parent) {
      power *= nodes_[n].coefficient;
    }
    powers_.push_back(power);
  }

  void read(const Formula& formula, const Position& at, ProjectionFamilies& families) {
    require_depth(at.depth);
    Parameters parameters(
        formula, at.projection != nullptr ? static_cast<int>(at.projection->size()) : shape_.s);
    if (formula.kind == "on") {
      std::vector<int> coordinates = parameters.coordinates("coordinates");
      parameters.require_all_read();
      if (formula.parts.size() != 1) throw std::invalid_argument("a projection needs one part");
      for (int& i : coordinates) i = at.projection != nullptr ? (*at.projection)[i] : i;
      read(formula.parts[0], {at.parent, at.coefficient, at.depth + 1, &coordinates}, families);
    } else if (formula.kind == "sum" || formula.kind == "product") {
      read_parts(formula, parameters, at, families);
    } else if (terms_.size() == max_terms ||
               (at.projection == nullptr && ++whole_terms_ > max_whole_terms)) {
      throw std::invalid_argument(text("an objective has at most ", max_whole_terms, " parts, or ",
                                       max_terms, " with those on projections"));
    } else if (at.projection == nullptr) {
      add(read_term(formula, shape_), at.parent, at.coefficient);
    } else {
      auto term = families.project(formula, *at.projection);
      const ProjectedTerm* projected = term.get();
      add(std::move(term), at.parent, at.coefficient);
      projected_.back() = projected;
    }
  }

  void read_parts(const Formula& formula, Parameters& parameters, const Position& at,
                  ProjectionFamilies& families) {
    const bool is_sum = formula.kind == "sum";
    const char* name = coefficients_name(formula.kind);
    const auto coefficients = parameters.list(name, 0, is_sum ? Parameters::largest : 1000);
    parameters.require_all_read();
    if (coefficients.size() != formula.parts.size()) {
      throw std::invalid_argument(text("a ", formula.kind, " needs as many ", name, " as parts"));
    }
    if (*std::max_element(coefficients.begin(), coefficients.end()) == 0) {
      throw std::invalid_argument(
          text(name, " must not all be 0: no net would be better than another"));
    }
    const std::size_t own = nodes_.size();
    nodes_.push_back({is_sum ? Kind::sum : Kind::product, at.parent, at.coefficient});
    has_sum_ |= is_sum;
    for (std::size_t k = 0; k < coefficients.size(); ++k) {
      if (coefficients[k] > 0) {
        read(formula.parts[k], {own, coefficients[k], at.depth + 1, at.projection}, families);
      }
    }
  }

  /// A term of 0 counts as the least normal number.
  static double positive(double term) { return std::max(term, std::numeric_limits<double>::min()); }
  static double log_of(double term) { return std::log(positive(term)); }

  static double log_of_terms(const Node& sum, const Total& total) {
    return std::log(sum.largest) + std::log(total.terms);
  }

  static double log_of_sum(double log_a, double log_b) {
    return std::max(log_a, log_b) + std::log1p(std::exp(-std::abs(log_a - log_b)));
  }

  bool is_term_of_sum(const Node& node) const {
    return node.kind == Kind::term && nodes_[node.parent].kind == Kind::sum;
  }

  /// The value of each node, without its elasticities.
  template <class ValueOf>
  std::vector<Total> totals_of(const ValueOf& value_of) const {
    std::vector<Total> totals(nodes_.size());
    for (std::size_t n = 0; n < nodes_.size(); ++n) {
      if (nodes_[n].kind == Kind::sum) totals[n].log = -std::numeric_limits<double>::infinity();
    }
    for (std::size_t n = nodes_.size(), t = terms_.size(); n-- > 0;) {
      const Node& node = nodes_[n];
      Total& own = totals[n];
      Total& parent = totals[node.parent];
      if (is_term_of_sum(node)) {
        own.terms =
            rounded(node.coefficient / nodes_[node.parent].largest * positive(value_of(--t)));
        parent.terms += own.terms;
        continue;
      }
      if (node.kind == Kind::term) own.log = log_of(value_of(--t));
      if (own.terms > 0) own.log = log_of_sum(own.log, log_of_terms(node, own));
      if (n == 0) break;
      parent.log = nodes_[node.parent].kind == Kind::product
                       ? parent.log + rounded(node.coefficient * own.log)
                       : log_of_sum(parent.log, std::log(node.coefficient) + own.log);
    }
    return totals;
  }

  Shape shape_;
  std::vector<Node> nodes_;
  std::vector<std::unique_ptr<Term>> terms_;
  // Each term again, if it is of a projection, and else null.
  std::vector<const ProjectedTerm*> projected_;
  std::size_t whole_terms_ = 0;
  std::vector<double> powers_;
  bool has_sum_ = false;
};

/// Throws if a formula is wrong whatever the net.
inline void check(const Formula& formula) {
  const std::size_t s = stated_s(formula);
  require_range("the number of an objective's coordinates", static_cast<std::int64_t>(s), 0,
                max_evaluated_s);
  static_cast<void>(Goal(formula, {s > 0 ? static_cast<int>(s) : least_s(formula), 1}));
}

}  // namespace wafom::detail
