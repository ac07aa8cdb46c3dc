#pragma once

#include <wafom/detail/merit/strength.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/run_options.hpp>

namespace wafom {

/// The least t for which the points are a (t, m, s)-net; digits past the net's own count as zeros.
///
/// It is exact, by rank enumeration or by a table of two bytes a point, whichever is cheaper.
/// Throws std::invalid_argument where neither would finish.
inline int t_value(const DigitalNet& net, const RunOptions& options = {}) {
  detail::Monitor monitor(options.poll);
  const detail::Crew crew{detail::thread_count(options.workers), &monitor};
  return net.m() - detail::strength(detail::rows_of(net), net.m(), crew);
}

}  // namespace wafom
