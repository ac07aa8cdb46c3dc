#pragma once

#include <variant>
#include <vector>

#include <wafom/delta.hpp>

namespace wafom::bindings {

/// Python resolves "auto" itself, since results report the number.
using DeltaArgument = std::variant<double, std::vector<double>>;

inline Delta delta_of(const DeltaArgument& argument) {
  return std::visit([](const auto& value) { return Delta(value); }, argument);
}

}  // namespace wafom::bindings
