// An objective as plain data: a tree of sums and products, with terms for leaves.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <map>
#include <set>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <wafom/detail/base/limits.hpp>

namespace wafom::detail {

/// A parameter: one number, or a list.
struct Numbers {
  Numbers() = default;
  Numbers(double value) : values{value} {}
  Numbers(std::vector<double> list) : values(std::move(list)), is_list(true) {}

  bool operator==(const Numbers& other) const {
    return is_list == other.is_list && values == other.values;
  }

  std::vector<double> values;
  bool is_list = false;
};

/// A "sum" has one of its `factors` for each part, and a "product" one of its `powers`. Any other
/// kind is a term.
struct Formula {
  std::string kind;
  std::map<std::string, Numbers> parameters;
  std::vector<Formula> parts;

  bool operator==(const Formula& other) const {
    return kind == other.kind && parameters == other.parameters && parts == other.parts;
  }
};

inline const char* coefficients_name(const std::string& kind) {
  return kind == "sum" ? "factors" : "powers";
}

/// The sum or product of the operands, each with its coefficient. It takes in the parts of those
/// of its own kind, so that brackets make no difference.
inline Formula combined(const std::string& kind,
                        const std::vector<std::pair<double, Formula>>& operands) {
  const char* name = coefficients_name(kind);
  std::vector<Formula> parts;
  std::vector<double> coefficients;
  for (const auto& [coefficient, operand] : operands) {
    if (operand.kind != kind) {
      parts.push_back(operand);
      coefficients.push_back(coefficient);
      continue;
    }
    parts.insert(parts.end(), operand.parts.begin(), operand.parts.end());
    for (const double own : operand.parameters.at(name).values) {
      coefficients.push_back(coefficient * own);
    }
  }
  if (parts.size() == 1 && coefficients[0] == 1) return parts[0];
  return {kind, {{name, coefficients}}, parts};
}

/// The nets that an objective is to judge.
struct Shape {
  int s;
  int digits;
};

/// Reads and checks the parameters of one node. Every parameter is checked here and nowhere else.
class Parameters {
 public:
  static constexpr double largest = std::numeric_limits<double>::max();

  Parameters(const Formula& formula, int s) : formula_(&formula), s_(s) {}

  bool has(const std::string& name) const { return formula_->parameters.count(name) != 0; }

  double one(const std::string& name, double low, double high = largest) {
    const Numbers& numbers = checked(name, low, high);
    if (numbers.is_list) throw std::invalid_argument(name + " must be one number, not a list");
    return numbers.values[0];
  }

  std::vector<double> list(const std::string& name, double low, double high = largest) {
    const Numbers& numbers = checked(name, low, high);
    if (!numbers.is_list) throw std::invalid_argument(name + " must be a list of numbers");
    return numbers.values;
  }

  /// One number for each coordinate, or the same for all.
  std::vector<double> each(const std::string& name, double low, double high = largest) {
    const Numbers& numbers = checked(name, low, high);
    if (!numbers.is_list) return std::vector<double>(s_, numbers.values[0]);
    if (numbers.values.size() != static_cast<std::size_t>(s_)) {
      throw std::invalid_argument(text("the objective is for s = ", numbers.values.size(),
                                       " coordinates, by its ", name, ", but there are ", s_));
    }
    return numbers.values;
  }

  void require_all_read() const {
    for (const auto& entry : formula_->parameters) {
      if (read_.count(entry.first) != 0) continue;
      throw std::invalid_argument(text(formula_->kind, " has no parameter '", entry.first, "'"));
    }
  }

 private:
  const Numbers& checked(const std::string& name, double low, double high) {
    if (!has(name)) throw std::invalid_argument(text(formula_->kind, " needs ", name));
    const Numbers& numbers = formula_->parameters.at(name);
    if (numbers.values.empty()) throw std::invalid_argument(name + " must not be empty");
    for (const double value : numbers.values) {
      if (value >= low && value <= high) continue;
      const std::string range = low == -largest   ? ""
                                : high == largest ? text(" and at least ", low)
                                                  : text(" and from ", low, " to ", high);
      throw std::invalid_argument(text(name, " must be finite", range, ", not ", value));
    }
    read_.insert(name);
    return numbers;
  }

  const Formula* formula_;
  int s_;
  std::set<std::string> read_;
};

/// The length of the first list with a number for each coordinate, or 0 if there is none.
inline std::size_t stated_s(const Formula& formula) {
  for (const auto& [name, numbers] : formula.parameters) {
    if (numbers.is_list && formula.parts.empty() && name != "orders") return numbers.values.size();
  }
  for (const Formula& part : formula.parts) {
    if (const std::size_t s = stated_s(part); s > 0) return s;
  }
  return 0;
}

}  // namespace wafom::detail
