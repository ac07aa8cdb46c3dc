#pragma once

#include <cmath>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <wafom/delta.hpp>
#include <wafom/detail/base/compiled.hpp>
#include <wafom/detail/objective/formula.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/run_options.hpp>

#if WAFOM_DEFINES(OBJECTIVES)
#include <wafom/detail/objective/document.hpp>
#include <wafom/detail/objective/goal.hpp>
#include <wafom/detail/objective/weighted.hpp>
#endif

namespace wafom {

/// What a search minimises: a guess at how the error of an integrand depends on the net. Its terms
/// are sums of positive weights over the nonzero words of the net's dual. Below, digit j has the
/// value 2^-j.
///
/// It is an immutable value. With a + b and 0.5 * a values add, and with a * b and pow(a, 0.2)
/// logarithms do. Whatever makes one throws std::invalid_argument for a parameter out of range, or
/// for lists of different lengths.
class Objective {
 public:
  /// WAFOM, or with `rms` the square of its RMS variant.
  static Objective wafom(const Delta& delta = 0.0, bool rms = false) {
    detail::Formula formula{"wafom", {{"rms", rms ? 1.0 : 0.0}}, {}};
    if (const auto given = delta.given(); !given.empty())
      formula.parameters["delta"] = numbers(given);
    return Objective(std::move(formula));
  }

  /// For jumps and singularities: each coordinate in a word brings (2 / s) 4^-(its last digit).
  static Objective rough() { return Objective({"rough", {}, {}}); }

  /// For few variables at a time: squared RMS WAFOM at delta 0, in which a word is multiplied by
  /// 0.01 / i for each coordinate i, from 1, that it uses.
  static Objective projections() { return Objective({"projections", {}, {}}); }

  /// Each coordinate in a word brings gamma 2^(-alpha (J - 1)), where J is its last digit, for an
  /// alpha from 1 to 16. With `orders`, a word on q coordinates has the further factor
  /// orders[q - 1], and 0 past their end. `gamma` has one number, or one for each coordinate.
  static Objective p_alpha(double alpha, const std::vector<double>& gamma,
                           const std::vector<double>& orders = {}) {
    detail::Formula formula{"p_alpha", {{"alpha", alpha}, {"gamma", numbers(gamma)}}, {}};
    if (!orders.empty()) formula.parameters["orders"] = orders;
    return Objective(std::move(formula));
  }

  static Objective p_alpha(double alpha, double gamma, const std::vector<double>& orders = {}) {
    return p_alpha(alpha, std::vector<double>{gamma}, orders);
  }

  /// WAFOM in which digit j + 1 of coordinate i weighs table[i][j], in place of 2^-(j + 1). A word
  /// weighs the product over its digits. The rows have one length, of at most 64, and digits past
  /// it weigh nothing.
  static Objective digits(const std::vector<std::vector<double>>& table) {
    return Objective({"digits", {{"table", detail::Numbers::table(table)}}, {}});
  }

  /// Dick's W_alpha, for alpha >= 1: the value of wafom::w_alpha(net, alpha).
  static Objective w_alpha(int alpha) {
    return Objective({"w_alpha", {{"alpha", static_cast<double>(alpha)}}, {}});
  }

  /// For an integrand that varies along each coordinate by about its weight; only ratios count.
  /// They must be finite, not negative and not all zero. A later release may make a better one.
  static WAFOM_ONCE Objective weighted(const std::vector<double>& weights);

  /// Reads what to_json wrote, in C++ or in Python, from UTF-8 text. Throws std::invalid_argument
  /// for any other text.
  static WAFOM_ONCE Objective from_json(std::string_view text);

  /// The objective as text, which from_json reads in every later release.
  WAFOM_ONCE std::string to_json() const;

  /// This objective, of the projection onto some coordinates: on(c)(net) is the value for
  /// net.project(c). They count from 0 and must differ. A list in this objective has one number for
  /// each of them, in their order.
  Objective on(const std::vector<int>& coordinates) const {
    const std::vector<double> listed(coordinates.begin(), coordinates.end());
    return Objective({"on", {{"coordinates", listed}}, {formula()}});
  }

  /// How much each coordinate matters, if this came from `weighted` or Python's `fit`; else empty.
  const std::vector<double>& weights() const { return weights_; }

  /// The value for a net, to about twelve digits. It takes some tens of passes over a table of 2^m
  /// doubles for each coordinate and term. Throws std::invalid_argument if the objective is for
  /// another s, std::length_error if the tables do not fit, and std::overflow_error.
  WAFOM_ONCE double operator()(const DigitalNet& net, const RunOptions& options = {}) const;

  friend Objective operator+(const Objective& a, const Objective& b) {
    return Objective(detail::combined("sum", {{1, a.formula()}, {1, b.formula()}}));
  }
  friend Objective operator*(double factor, const Objective& a) {
    return Objective(detail::combined("sum", {{factor, a.formula()}}));
  }
  friend Objective operator*(const Objective& a, double factor) { return factor * a; }
  friend Objective operator*(const Objective& a, const Objective& b) {
    return Objective(detail::combined("product", {{1, a.formula()}, {1, b.formula()}}));
  }
  friend Objective pow(const Objective& a, double power) {
    return Objective(detail::combined("product", {{power, a.formula()}}));
  }
  friend bool operator==(const Objective& a, const Objective& b) {
    return a.formula() == b.formula();
  }
  friend bool operator!=(const Objective& a, const Objective& b) { return !(a == b); }

  /// For the library's own use, like all of `detail`.
  WAFOM_ONCE explicit Objective(detail::Formula formula, std::vector<double> weights = {});
  const detail::Formula& formula() const { return *formula_; }

 private:
  static detail::Numbers numbers(const std::vector<double>& values) {
    return values.size() == 1 ? detail::Numbers(values[0]) : detail::Numbers(values);
  }

  std::shared_ptr<const detail::Formula> formula_;
  std::vector<double> weights_;
};

#if WAFOM_DEFINES(OBJECTIVES)
WAFOM_ONCE Objective Objective::weighted(const std::vector<double>& weights) {
  return Objective(detail::weighted_formula(weights), weights);
}

WAFOM_ONCE Objective Objective::from_json(std::string_view text) {
  const detail::Json document = detail::objective_document(text);
  const std::string damaged = "this objective's JSON is damaged: ";
  try {
    return Objective(detail::formula_of(document.find("objective")), detail::weights_of(document));
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(damaged + error.what());
  } catch (const std::overflow_error& error) {
    throw std::invalid_argument(damaged + error.what());
  }
}

WAFOM_ONCE std::string Objective::to_json() const {
  return detail::document_text(*formula_, weights_);
}

WAFOM_ONCE double Objective::operator()(const DigitalNet& net, const RunOptions& options) const {
  detail::require_room_for_rows(net.s());
  const detail::Goal goal(*formula_, {net.s(), net.digits()});
  detail::Monitor monitor(options.poll);
  const detail::Crew crew{detail::thread_count(options.workers), &monitor};
  const int m = net.m();
  const double value = goal.value(goal.evaluate(detail::rows_of(net), {m, m}, crew), m);
  if (std::isinf(value)) throw std::overflow_error("the objective overflows; use smaller powers");
  return value;
}

WAFOM_ONCE Objective::Objective(detail::Formula formula, std::vector<double> weights)
    : formula_(std::make_shared<const detail::Formula>(std::move(formula))),
      weights_(std::move(weights)) {
  detail::check(*formula_);
}
#endif

}  // namespace wafom
