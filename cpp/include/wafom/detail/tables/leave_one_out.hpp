// For each item in turn, a table of all the other items, built without ever subtracting one.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include <wafom/detail/tables/table.hpp>

namespace wafom::detail {

/// A table that lacks a range of items serves the range's first half once the second is added, and
/// the reverse. So n items cost n log2(n) additions. With fewer than log2(n) tables, ranges split
/// unevenly, at some more additions. An item may change in its turn, as it is only added later.
template <class T>
class LeaveOneOut {
 public:
  LeaveOneOut(int m, std::size_t max_tables) : m_(m), max_tables_(max_tables) {}

  struct Range {
    std::size_t first;
    std::size_t last;
  };

  /// Starts over, and returns the table that the caller must make that of no items. The last
  /// `most_deferred` items that a table lacks are not added to it, but listed in `deferred`.
  T* begin(std::size_t items, std::size_t most_deferred = 0) {
    levels_.assign(1, {{0, items}, 0, 0});
    deferred_.clear();
    most_deferred_ = most_deferred;
    served_ = false;
    return table(0);
  }

  /// The table without the next item, which the caller may spoil unless items are deferred.
  /// add(to, from, first, last) must make `to` the table `from` with the items first to last - 1.
  template <class Add>
  T* next(const Add& add) {
    if (served_) {
      const std::size_t last = levels_.back().lacking.last;
      levels_.pop_back();
      Level& level = levels_.back();
      const Range done{level.lacking.first, last};
      deferred_.resize(level.deferred);
      if (defers(level)) {
        deferred_.push_back(done);
        ++level.deferred;
      } else {
        add(top(), top(), done.first, done.last);
      }
      level.lacking.first = done.last;
    }
    served_ = true;
    while (levels_.back().lacking.last - levels_.back().lacking.first > 1) {
      const Level level = levels_.back();
      const auto [first, last] = level.lacking;
      const std::size_t split = first + first_part(last - first, max_tables_ - levels_.size());
      if (defers(level)) {
        deferred_.push_back({split, last});
        levels_.push_back({{first, split}, level.table, deferred_.size()});
      } else {
        const T* from = top();
        levels_.push_back({{first, split}, level.table + 1, 0});
        add(top(), from, split, last);
      }
    }
    return top();
  }

  /// The additions that the last table still needs, in order.
  const std::vector<Range>& deferred() const { return deferred_; }

  /// A table that is free until the next item, if there are deferred ones.
  T* spare() { return table(levels_.back().table + 1); }

 private:
  struct Level {
    Range lacking;
    std::size_t table;
    /// How many of the deferred additions belong to it.
    std::size_t deferred;
  };

  bool defers(const Level& level) const {
    return level.lacking.last - level.lacking.first <= most_deferred_ + 1;
  }

  static std::size_t first_part(std::size_t items, std::size_t spare_tables) {
    for (std::size_t ways = 2;; ++ways) {
      std::size_t reach = 1;
      for (std::size_t k = 0; k < spare_tables && reach < items; ++k) reach *= ways;
      if (reach >= items) return std::max<std::size_t>(1, items / ways);
    }
  }

  T* top() { return table(levels_.back().table); }

  T* table(std::size_t level) {
    if (level == tables_.size()) tables_.emplace_back(m_);
    return tables_[level].data();
  }

  int m_;
  std::size_t max_tables_;
  std::vector<Table<T>> tables_;
  std::vector<Level> levels_;
  std::vector<Range> deferred_;
  std::size_t most_deferred_ = 0;
  bool served_ = false;
};

}  // namespace wafom::detail
