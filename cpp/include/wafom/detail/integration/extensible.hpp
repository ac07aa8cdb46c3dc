// Telling a sequence from a net that was made for one size. This is is_extensible of
// python/wafom/_integration/source.py, which explains the three signs.
#pragma once

#include <algorithm>

#include <wafom/digital_net.hpp>
#include <wafom/niederreiter_xing.hpp>
#include <wafom/t_value.hpp>

namespace wafom::detail {

inline bool first_columns_deepen(const DigitalNet& net) {
  if (net.m() < 6) return false;
  Word previous = 0;
  for (int k = 0; k < 6; ++k) {
    Word digits = 0;
    for (int i = 0; i < net.s(); ++i) digits |= net.column(i, k);
    const Word end = digits & (~digits + 1);
    if (k > 0 && end >= previous) return false;
    previous = end;
  }
  return true;
}

inline bool is_niederreiter_xing(const DigitalNet& net) {
  NiederreiterXingOptions generic;
  generic.generic = true;
  return net == niederreiter_xing(net.s(), net.m(), net.digits()) ||
         net == niederreiter_xing(net.s(), net.m(), net.digits(), generic);
}

/// Whether the first 2^m points look like those of a sequence, and not like a random net.
inline bool is_extensible(const DigitalNet& net, int m) {
  const auto t_is_at_most = [m](const DigitalNet& part, int bound, int sizes) {
    for (int size = std::max(m + 1 - sizes, 0); size <= m; ++size) {
      if (t_value(part.prefix(size)) > bound) return false;
    }
    return true;
  };
  bool even = true;
  for (int i = 0; i < std::min(net.s(), 8); ++i)
    even = even && t_is_at_most(net.project({i}), 0, 4);
  if (even || first_columns_deepen(net)) return true;
  constexpr int too_large_to_search = 30;
  return net.s() <= nx_max_s && t_is_at_most(net, std::max(net.s() - 3, 1), 8) &&
         (net.m() >= too_large_to_search || is_niederreiter_xing(net));
}

}  // namespace wafom::detail
