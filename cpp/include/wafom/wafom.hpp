// The whole library. Each of these headers may also be included on its own.
#pragma once

#include <wafom/delta.hpp>
#include <wafom/dick_weight.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/dnet.hpp>
#include <wafom/dual.hpp>
#include <wafom/figure_of_merit.hpp>
#include <wafom/interlace.hpp>
#include <wafom/nested_points.hpp>
#include <wafom/niederreiter_xing.hpp>
#include <wafom/optimize.hpp>
#include <wafom/points.hpp>
#include <wafom/polynomial_lattice.hpp>
#include <wafom/random_net.hpp>
#include <wafom/row_search_options.hpp>
#include <wafom/run_options.hpp>
#include <wafom/scramble.hpp>
#include <wafom/search.hpp>
#include <wafom/search_result.hpp>
#include <wafom/simd_level.hpp>
#include <wafom/sobol.hpp>
#include <wafom/t_value.hpp>
#include <wafom/trial_search.hpp>
#include <wafom/version.hpp>
#include <wafom/w_alpha.hpp>
#include <wafom/weight_enumerator.hpp>
