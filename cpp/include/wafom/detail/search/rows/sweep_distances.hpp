// For each coordinate of a sweep in turn, the distance table of all the others.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <wafom/detail/objective/term.hpp>
#include <wafom/detail/search/constraints.hpp>
#include <wafom/detail/tables/distance_table.hpp>
#include <wafom/detail/tables/leave_one_out.hpp>

namespace wafom::detail {

class SweepDistances {
 public:
  SweepDistances(const Constraints& constraints, TableSettings settings)
      : settings_(std::move(settings)),
        depth_(std::max(1, constraints.most_strength() - 1)),
        others_(constraints.m, settings_.coordinate_tables),
        closed_(constraints.m) {}

  void begin_sweep(const Sweep& sweep) {
    sweep_ = &sweep;
    std::uint8_t* start = others_.begin(sweep.order.size());
    clear_distances(start, settings_.sizes.m, settings_.crew);
    for (const int i : settings_.fixed) add(start, start, i);
  }

  const std::uint8_t* next() {
    return others_.next(
        [this](std::uint8_t* to, const std::uint8_t* from, std::size_t first, std::size_t last) {
          for (std::size_t k = first; k < last; ++k) from = add(to, from, sweep_->order[k]);
          if (from != to) settings_.crew.copy(to, from, settings_.sizes.m);
        });
  }

 private:
  /// Returns the table that holds the result: `to`, or `from` if the coordinate has no rows yet.
  const std::uint8_t* add(std::uint8_t* to, const std::uint8_t* from, int i) {
    const int rows = std::min(sweep_->present[i], depth_);
    for (int j = 0; j < rows; ++j) {
      add_distance_row(to, from, closed_.data(), settings_.sizes.m, (*sweep_->rows)[i][j], j,
                       settings_.crew);
    }
    return rows > 0 ? to : from;
  }

  TableSettings settings_;
  int depth_;
  LeaveOneOut<std::uint8_t> others_;
  Table<std::uint8_t> closed_;
  const Sweep* sweep_ = nullptr;
};

}  // namespace wafom::detail
