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

namespace wafom::detail {

class Goal {
 public:
  static constexpr std::size_t max_nodes = 256;

  /// Checks the formula. Throws std::invalid_argument or std::overflow_error.
  Goal(const Formula& formula, const Shape& shape) : shape_(shape) { read(formula, 0, 1); }

  /// The product of the terms, each to its power.
  Goal(std::vector<std::pair<double, std::unique_ptr<Term>>> factors, const Shape& shape)
      : shape_(shape), nodes_{{Kind::product, 0, 1}} {
    for (auto& [power, term] : factors) add(std::move(term), 0, power);
  }

  const Shape& shape() const { return shape_; }
  const std::vector<std::unique_ptr<Term>>& terms() const { return terms_; }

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
    if (has_sum_) return logarithms(value_of)[0];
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
    const std::vector<double> logs = logarithms(value_of);
    std::vector<double> own(nodes_.size(), 1);
    out.clear();
    for (std::size_t n = 1; n < nodes_.size(); ++n) {
      const Node& node = nodes_[n];
      own[n] = own[node.parent] * node.coefficient;
      if (nodes_[node.parent].kind == Kind::sum) own[n] *= std::exp(logs[n] - logs[node.parent]);
      if (node.kind == Kind::term) out.push_back(own[n]);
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
  };

  void add(std::unique_ptr<Term> term, std::size_t parent, double coefficient) {
    nodes_.push_back({Kind::term, parent, coefficient});
    terms_.push_back(std::move(term));
    double power = 1;
    for (std::size_t n = nodes_.size() - 1; n > 0; n = nodes_[n].parent) {
      power *= nodes_[n].coefficient;
    }
    powers_.push_back(power);
  }

  void read(const Formula& formula, std::size_t parent, double coefficient) {
    if (nodes_.size() == max_nodes) {
      throw std::invalid_argument(text("an objective has at most ", max_nodes, " parts"));
    }
    if (formula.kind != "sum" && formula.kind != "product") {
      add(read_term(formula, shape_), parent, coefficient);
      return;
    }
    const bool is_sum = formula.kind == "sum";
    const char* name = coefficients_name(formula.kind);
    Parameters parameters(formula, shape_.s);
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
    nodes_.push_back({is_sum ? Kind::sum : Kind::product, parent, coefficient});
    has_sum_ |= is_sum;
    for (std::size_t k = 0; k < coefficients.size(); ++k) {
      if (coefficients[k] > 0) {
        read(formula.parts[k], own, coefficients[k]);
      }
    }
  }

  /// A term of 0 counts as the least normal number.
  static double log_of(double term) {
    return std::log(std::max(term, std::numeric_limits<double>::min()));
  }

  /// The logarithm of each node.
  template <class ValueOf>
  std::vector<double> logarithms(const ValueOf& value_of) const {
    std::vector<double> logs(nodes_.size());
    for (std::size_t n = 0; n < nodes_.size(); ++n) {
      if (nodes_[n].kind == Kind::sum) logs[n] = -std::numeric_limits<double>::infinity();
    }
    for (std::size_t n = nodes_.size(), t = terms_.size(); n-- > 0;) {
      const Node& node = nodes_[n];
      if (node.kind == Kind::term) {
        logs[n] = log_of(value_of(--t));
      }
      if (n == 0) break;
      double& parent = logs[node.parent];
      if (nodes_[node.parent].kind == Kind::product) {
        parent += rounded(node.coefficient * logs[n]);
      } else {
        const double part = std::log(node.coefficient) + logs[n];
        parent = std::max(parent, part) + std::log1p(std::exp(-std::abs(parent - part)));
      }
    }
    return logs;
  }

  Shape shape_;
  std::vector<Node> nodes_;
  std::vector<std::unique_ptr<Term>> terms_;
  std::vector<double> powers_;
  bool has_sum_ = false;
};

/// Throws if a formula is wrong whatever the net.
inline void check(const Formula& formula) {
  const std::size_t s = stated_s(formula);
  require_range("the number of an objective's coordinates", static_cast<std::int64_t>(s), 0,
                max_evaluated_s);
  static_cast<void>(Goal(formula, {std::max(1, static_cast<int>(s)), 1}));
}

}  // namespace wafom::detail
