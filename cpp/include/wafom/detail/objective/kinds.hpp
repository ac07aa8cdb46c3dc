// The kinds of term, by the name that they have in a formula.
#pragma once

#include <map>
#include <memory>
#include <stdexcept>
#include <string>

#include <wafom/detail/base/compiled.hpp>
#include <wafom/detail/objective/alpha_term.hpp>
#include <wafom/detail/objective/digits_term.hpp>
#include <wafom/detail/objective/fitted_term.hpp>
#include <wafom/detail/objective/last_digit_term.hpp>
#include <wafom/detail/objective/product_term.hpp>
#include <wafom/detail/objective/wafom_term.hpp>

namespace wafom::detail {

WAFOM_ONCE std::unique_ptr<Term> read_term(const Formula& formula, const Shape& shape);

#if WAFOM_DEFINES(OBJECTIVES)
WAFOM_ONCE std::unique_ptr<Term> read_term(const Formula& formula, const Shape& shape) {
  using Reader = std::unique_ptr<Term> (*)(Parameters&, const Shape&);
  const std::map<std::string, Reader> kinds = {
      {"digits", DigitsTerm::read},         {"fitted", FittedTerm::read},
      {"p_alpha", LastDigitTerm::read},     {"projections", ProductTerm::read_projections},
      {"rough", LastDigitTerm::read_rough}, {"smooth", ProductTerm::read},
      {"w_alpha", AlphaTerm::read},         {"wafom", WafomTerm::read},
  };
  const auto kind = kinds.find(formula.kind);
  if (kind == kinds.end()) {
    throw std::invalid_argument(text("no kind of term is called '", formula.kind,
                                     "'; if a later release wrote it, upgrade wafom"));
  }
  if (!formula.parts.empty()) throw std::invalid_argument(formula.kind + " has no parts");
  Parameters parameters(formula, shape.s);
  auto term = kind->second(parameters, shape);
  parameters.require_all_read();
  return term;
}
#endif

}  // namespace wafom::detail
