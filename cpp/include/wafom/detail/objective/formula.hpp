// An objective as plain data: a tree of sums, products and projections, with terms for leaves.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <limits>
#include <map>
#include <set>
#include <stdexcept>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <wafom/detail/base/limits.hpp>

namespace wafom::detail {

/// A parameter: one number, a list, or a table, which is a list of rows.
struct Numbers {
  Numbers() = default;
  Numbers(double value) : values{value} {}
  Numbers(std::vector<double> list) : values(std::move(list)), is_list(true) {}

  static Numbers table(const std::vector<std::vector<double>>& rows) {
    Numbers table(std::vector<double>{});
    for (const auto& row : rows) {
      table.width = rows[0].size();
      if (row.size() != table.width) {
        throw std::invalid_argument(text("the rows of a table must have one length, not both ",
                                         table.width, " and ", row.size()));
      }
      table.values.insert(table.values.end(), row.begin(), row.end());
    }
    return table;
  }

  /// The numbers of a list, or the rows of a table.
  std::size_t length() const { return values.size() / std::max<std::size_t>(width, 1); }

  auto fields() const { return std::tie(is_list, width, values); }
  bool operator==(const Numbers& other) const { return fields() == other.fields(); }
  bool operator<(const Numbers& other) const { return fields() < other.fields(); }

  std::vector<double> values;
  bool is_list = false;
  /// The length of a table's rows, or 0 if this is no table.
  std::size_t width = 0;
};

/// A "sum" has one of its `factors` for each part, and a "product" one of its `powers`. The kind
/// "on" has one part, which sees only its `coordinates`. Any other kind is a term.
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

/// Refuses a part that lies within too many others, before the recursion could fill the stack.
inline void require_depth(int depth) {
  constexpr int most = 256;
  if (depth <= most) return;
  throw std::invalid_argument(
      text("expected a term, since sums, products and projections nest at most ", most, " deep"));
}

struct Operand {
  double coefficient;
  const Formula& formula;
};

/// The sum or product of the operands, each with its coefficient. It takes in the parts of those
/// of its own kind, so that brackets make no difference.
inline Formula combined(const std::string& kind, std::initializer_list<Operand> operands) {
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
  return {kind, {{name, coefficients}}, std::move(parts)};
}

/// The nets that an objective is to judge.
struct Shape {
  int s;
  int digits;
};

/// A parameter that is not negative, as an integer.
inline int whole_number(const std::string& name, double value, int most) {
  if (value <= most && value == std::floor(value)) return static_cast<int>(value);
  throw std::invalid_argument(text(name, " must be whole and at most ", most, ", not ", value));
}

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
    require_s(name, numbers);
    return numbers.values;
  }

  /// A row for each coordinate.
  const Numbers& table(const std::string& name, double low) {
    const Numbers& numbers = checked(name, low, largest, true);
    require_s(name, numbers);
    return numbers;
  }

  /// Different coordinates of the net.
  std::vector<int> coordinates(const std::string& name) {
    std::vector<int> coordinates;
    for (const double value : list(name, 0)) {
      const int i = coordinates.emplace_back(whole_number(name, value, max_evaluated_s - 1));
      if (i < s_) continue;
      throw std::invalid_argument(
          text("the objective is on coordinate ", i, ", counted from 0, but there are ", s_));
    }
    std::vector<int> sorted = coordinates;
    std::sort(sorted.begin(), sorted.end());
    if (const auto twice = std::adjacent_find(sorted.begin(), sorted.end());
        twice != sorted.end()) {
      throw std::invalid_argument(text(name, " must differ, but ", *twice, " comes twice"));
    }
    return coordinates;
  }

  void require_all_read() const {
    for (const auto& entry : formula_->parameters) {
      if (read_.count(entry.first) != 0) continue;
      throw std::invalid_argument(text(formula_->kind, " has no parameter '", entry.first, "'"));
    }
  }

 private:
  void require_s(const std::string& name, const Numbers& numbers) const {
    if (numbers.length() == static_cast<std::size_t>(s_)) return;
    throw std::invalid_argument(text("the objective is for s = ", numbers.length(),
                                     " coordinates, by its ", name, ", but there are ", s_));
  }

  const Numbers& checked(const std::string& name, double low, double high, bool is_table = false) {
    if (!has(name)) throw std::invalid_argument(text(formula_->kind, " needs ", name));
    const Numbers& numbers = formula_->parameters.at(name);
    if (numbers.values.empty()) throw std::invalid_argument(name + " must not be empty");
    if (is_table != (numbers.width > 0)) {
      throw std::invalid_argument(
          name + (is_table ? " must have a list for each coordinate" : " must not be a table"));
    }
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

/// The length of the first list with a number for each coordinate, or 0 if there is none. The
/// lists within a projection say nothing of the net.
inline std::size_t stated_s(const Formula& formula) {
  if (formula.kind == "on") return 0;
  for (const auto& [name, numbers] : formula.parameters) {
    if (numbers.is_list && formula.parts.empty() && name != "orders") return numbers.length();
  }
  for (const Formula& part : formula.parts) {
    if (const std::size_t s = stated_s(part); s > 0) return s;
  }
  return 0;
}

/// The fewest coordinates that a net needs for the formula's projections, within the limit on s.
inline int least_s(const Formula& formula) {
  int s = 1;
  if (const auto found = formula.parameters.find("coordinates");
      found != formula.parameters.end()) {
    for (const double i : found->second.values) {
      if (i >= s && i < max_evaluated_s) s = static_cast<int>(i) + 1;
    }
    return s;
  }
  for (const Formula& part : formula.parts) s = std::max(s, least_s(part));
  return s;
}

}  // namespace wafom::detail
