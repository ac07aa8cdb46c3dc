// Choosing row after row from one large table, without reading all of it each time.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include <wafom/detail/search/rows/choice.hpp>

namespace wafom::detail {

/// The values that had the lowest scores. It serves a table whose scores never fall, such as the
/// weight table of a net that gains rows. While the best value on the list is below the scores that
/// the others had, it is the best of all.
template <class Real>
class LowScores {
 public:
  /// The value that choose_value gives without noise.
  Word choose(DeferredTable<Real>& scores, Word current, const RowFilter& filter,
              const Crew& crew) {
    auto value = best_listed(scores, current, filter);
    if (!value) {
      renew(scores, crew);
      value = best_listed(scores, current, filter);
    }
    return value ? *value : choose_value(scores, current, filter, 0, Random(0), crew);
  }

 private:
  static constexpr std::size_t length = 4096;

  std::optional<Word> best_listed(const DeferredTable<Real>& scores, Word current,
                                  const RowFilter& filter) const {
    Leader<Real> leader(current, scores[current], filter, 0, Random(0));
    for (const Word value : values_) {
      const Real bound = leader.is_allowed() ? std::min(leader.bound(), others_) : others_;
      if (scores.at_least(value) < bound) leader.offer(value, scores[value]);
    }
    if (!leader.is_allowed() || !(leader.bound() < others_)) return std::nullopt;
    return leader.value();
  }

  void renew(const DeferredTable<Real>& scores, const Crew& crew) {
    const auto find_below = real_kernels<Real>(scores.m()).find_below;
    const std::size_t each = std::max<std::size_t>(length / scores.parts(), 32);
    // Each part keeps its lowest scores in a heap, with the highest of them on top.
    using Heap = std::vector<std::pair<Real, Word>>;
    std::vector<Heap> heaps(scores.parts(), Heap(each, {infinity, 0}));
    scores.read(crew, [&](Word part, const auto& block) {
      Heap& heap = heaps[part];
      for (Word k = 0; (k = find_below(block.values, k, block.size, heap[0].first)) < block.size;
           ++k) {
        std::pop_heap(heap.begin(), heap.end());
        heap.back() = {block.values[k], block.index(k)};
        std::push_heap(heap.begin(), heap.end());
      }
      return true;
    });
    others_ = infinity;
    for (const Heap& heap : heaps) others_ = std::min(others_, heap[0].first);
    values_.clear();
    for (const Heap& heap : heaps) {
      for (const auto& [score, value] : heap) {
        if (score < others_) values_.push_back(value);
      }
    }
    std::sort(values_.begin(), values_.end());
  }

  static constexpr Real infinity = std::numeric_limits<Real>::infinity();

  // In rising order, which is how a Leader must see them.
  std::vector<Word> values_;
  // No other value has a score below this.
  Real others_ = 0;
};

}  // namespace wafom::detail
