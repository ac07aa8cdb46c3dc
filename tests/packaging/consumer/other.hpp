#pragma once

#include <wafom/figure_of_merit.hpp>

/// Defined in a second translation unit, so that a header which cannot be in two fails to link.
double wafom_in_other_unit(const wafom::DigitalNet& net);
