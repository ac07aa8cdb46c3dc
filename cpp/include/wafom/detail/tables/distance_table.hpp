// The weight table in (min, +): D[r] is the least Niederreiter-Rosenbloom-Tsfasman weight of a set
// of rows whose XOR is r. Each coordinate in the set counts the number of its last row.
#pragma once

#include <cstdint>

#include <wafom/detail/simd/dispatch.hpp>
#include <wafom/detail/tables/crew.hpp>

namespace wafom::detail {

/// Stands for "no such set". Adding a row's number to it does not overflow.
inline constexpr std::uint8_t unreachable = 127;

/// Makes `table` that of no rows.
inline void clear_distances(std::uint8_t* table, int m, const Crew& crew) {
  crew.fill(table, m, unreachable);
  table[0] = 0;
}

/// Step j (from 0) of adding a coordinate to `from`, giving `to`, which may be `from`. Afterwards
/// closed[r] is the least of from[r ^ x] over the span x of the coordinate's rows 0 to j.
inline void add_distance_row(std::uint8_t* to, const std::uint8_t* from, std::uint8_t* closed,
                             int m, Word row, int j, const Crew& crew) {
  const ClosurePass pass{closed, j == 0 ? from : closed,          to, j == 0 ? from : to, m,
                         row,    static_cast<std::uint8_t>(j + 1)};
  const Kernels& kernel = byte_kernels(m);
  crew.pass(m, [&](Part part) { kernel.close_under_row(pass, part); });
}

}  // namespace wafom::detail
