#include "other.hpp"

double wafom_in_other_unit(const wafom::DigitalNet& net) { return wafom::wafom(net); }
