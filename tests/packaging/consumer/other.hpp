#pragma once

#include <wafom/wafom.hpp>

/// Defined in a second translation unit, which includes every header too.
double wafom_in_other_unit(const wafom::DigitalNet& net);
