// From some columns of an array of points to the variables that they make, in one pass.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/base/strict_math.hpp>
#include <wafom/detail/variables/kernels.hpp>
#include <wafom/detail/variables/quantile_tables.hpp>

namespace wafom::detail {

/// Column `target` becomes loc + scale * y, held between `low` and `high`, where y comes from
/// column `source`. Unless `rate` is 0, exp(rate * y) takes the place of y.
struct Column {
  std::size_t source;
  std::size_t target;
  double rate;
  double loc;
  double scale;
  double low;
  double high;
};

/// Columns that take the same steps: to normal scores if `to_scores`, through a table if there is
/// one, and then through their own formulas. All of them have a rate, or none has.
class ColumnMap {
 public:
  ColumnMap(std::vector<Column> columns, bool to_scores, std::shared_ptr<QuantileTable> table)
      : columns_(std::move(columns)), to_scores_(to_scores), table_(std::move(table)) {
    const std::size_t width = columns_.size();
    if (width == 0) throw std::invalid_argument("a map needs a column");
    for (std::size_t j = 0; j < width; ++j) {
      source_width_ = std::max(source_width_, columns_[j].source + 1);
      target_width_ = std::max(target_width_, columns_[j].target + 1);
      is_in_order_ = is_in_order_ && columns_[j].source == j && columns_[j].target == j;
      is_shared_ = is_shared_ && parameters(columns_[j]) == parameters(columns_[0]);
    }
    // A block may begin in any column, so the columns' numbers are repeated.
    for (std::size_t j = 0; j < width + block; ++j) {
      const Column& column = columns_[j % width];
      rates_.push_back(column.rate);
      locs_.push_back(column.loc);
      scales_.push_back(column.scale);
      lows_.push_back(column.low);
      highs_.push_back(column.high);
    }
  }

  /// Maps `rows` rows of s numbers to their places in rows of d. Returns whether any may be NaN.
  bool apply(const double* points, std::size_t s, double* out, std::size_t d,
             std::size_t rows) const {
    if (s < source_width_ || d < target_width_) {
      throw std::invalid_argument("the arrays do not fit the map");
    }
    const std::size_t width = columns_.size();
    const bool is_flat = is_in_order_ && s == width && d == width;
    bool has_nan = false;
    alignas(64) std::array<double, block> buffer;
    for (std::size_t at = 0; at < rows * width; at += block) {
      const std::size_t size = std::min(block, (rows * width) - at);
      if (is_flat && size == block) {
        has_nan |= map_block(points + at, buffer.data(), out + at, at % width, block);
        continue;
      }
      const std::size_t padded = (size + padding - 1) / padding * padding;
      for_each_value(at, size, [&](std::size_t i, std::size_t row, std::size_t source, auto) {
        buffer[i] = points[(row * s) + source];
      });
      std::fill(buffer.begin() + size, buffer.begin() + padded, buffer[0]);
      has_nan |= map_block(buffer.data(), buffer.data(), buffer.data(), at % width, padded);
      for_each_value(at, size, [&](std::size_t i, std::size_t row, auto, std::size_t target) {
        out[(row * d) + target] = buffer[i];
      });
    }
    return has_nan;
  }

 private:
  /// Values that fit the first-level cache with their parameters, and fill every kernel's groups.
  static constexpr std::size_t block = 384;
  static constexpr std::size_t padding = 32;

  static std::array<double, 4> parameters(const Column& column) {
    return {column.loc, column.scale, column.low, column.high};
  }

  /// Visits `size` of the map's values, counted row by row from `at`, one column after the other.
  template <class Visit>
  void for_each_value(std::size_t at, std::size_t size, const Visit& visit) const {
    const std::size_t width = columns_.size();
    std::size_t j = at % width;
    std::size_t first_row = at / width;
    for (std::size_t first = 0; first < std::min(width, size); ++first) {
      const Column column = columns_[j];
      for (std::size_t i = first, row = first_row; i < size; i += width, ++row) {
        visit(i, row, column.source, column.target);
      }
      if (++j == width) {
        j = 0;
        ++first_row;
      }
    }
  }

  bool map_block(const double* from, double* buffer, double* to, std::size_t column,
                 std::size_t size) const {
    const VariableKernels& kernels = variable_kernels();
    if (to_scores_) kernels.normal_quantiles(std::exchange(from, buffer), buffer, size);
    if (table_) table_->look_up(std::exchange(from, buffer), buffer, size);
    if (rates_[0] != 0) {
      kernels.exponentials(std::exchange(from, buffer), &rates_[column], buffer, size);
    }
    return kernels.rescale(
        from, {&locs_[column], &scales_[column], &lows_[column], &highs_[column], is_shared_}, to,
        size);
  }

  std::vector<Column> columns_;
  bool to_scores_;
  std::shared_ptr<QuantileTable> table_;
  std::size_t source_width_ = 0;
  std::size_t target_width_ = 0;
  bool is_in_order_ = true;
  bool is_shared_ = true;
  std::vector<double> rates_, locs_, scales_, lows_, highs_;
};

}  // namespace wafom::detail
