// The rows of a net by falling weight, without sorting them all.
#pragma once

#include <queue>
#include <utility>
#include <vector>

#include <wafom/detail/objective/term.hpp>

namespace wafom::detail {

/// Hands out the rows below given depths, heaviest first. weight_of(place) must not rise with j.
template <class WeightOf>
class RowQueue {
 public:
  /// It leaves out coordinates for which skip(i) holds, and the rows from `last` on.
  template <class Skip>
  RowQueue(std::vector<int> depth, int last, WeightOf weight_of, const Skip& skip)
      : depth_(std::move(depth)), last_(last), weight_of_(std::move(weight_of)) {
    for (int i = 0; i < static_cast<int>(depth_.size()); ++i) {
      if (!skip(i)) push(i);
    }
  }

  /// The weight of the next row, or 0 if none is left.
  double next() const { return heap_.empty() ? 0 : heap_.top().first; }
  /// The weight of the next row of every coordinate together.
  double front() const { return heap_.empty() ? 0 : front_; }
  const std::vector<int>& depth() const { return depth_; }

  Place pop() {
    const int i = -heap_.top().second;
    front_ -= heap_.top().first;
    heap_.pop();
    const Place place{i, depth_[i]++};
    push(i);
    return place;
  }

 private:
  void push(int i) {
    const double weight = depth_[i] < last_ ? weight_of_(Place{i, depth_[i]}) : 0;
    if (!(weight > 0)) return;
    heap_.emplace(weight, -i);
    front_ += weight;
  }

  std::vector<int> depth_;
  int last_;
  WeightOf weight_of_;
  std::priority_queue<std::pair<double, int>> heap_;
  double front_ = 0;
};

}  // namespace wafom::detail
