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

  /// Starts over, and returns the table that the caller must make that of no items.
  T* begin(std::size_t items) {
    ranges_.assign(1, {0, items});
    served_ = false;
    return table(0);
  }

  /// The table without the next item, which the caller may spoil. add(to, from, first, last) must
  /// make `to` the table `from` with the items first to last - 1.
  template <class Add>
  T* next(const Add& add) {
    if (served_) {
      const std::size_t last = ranges_.back().last;
      ranges_.pop_back();
      add(top(), top(), ranges_.back().first, last);
      ranges_.back().first = last;
    }
    served_ = true;
    while (ranges_.back().last - ranges_.back().first > 1) {
      const auto [first, last] = ranges_.back();
      const std::size_t split = first + first_part(last - first, max_tables_ - ranges_.size());
      const T* from = top();
      ranges_.push_back({first, split});
      add(top(), from, split, last);
    }
    return top();
  }

 private:
  struct Range {
    std::size_t first;
    std::size_t last;
  };

  static std::size_t first_part(std::size_t items, std::size_t spare_tables) {
    for (std::size_t ways = 2;; ++ways) {
      std::size_t reach = 1;
      for (std::size_t k = 0; k < spare_tables && reach < items; ++k) reach *= ways;
      if (reach >= items) return std::max<std::size_t>(1, items / ways);
    }
  }

  T* top() { return table(ranges_.size() - 1); }

  T* table(std::size_t level) {
    if (level == tables_.size()) tables_.emplace_back(m_);
    return tables_[level].data();
  }

  int m_;
  std::size_t max_tables_;
  std::vector<Table<T>> tables_;
  std::vector<Range> ranges_;
  bool served_ = false;
};

}  // namespace wafom::detail
