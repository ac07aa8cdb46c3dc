// Keeping any two coordinates from being nearly the same variable.
//
// An objective hardly minds if two light coordinates are alike, and even gains a little by giving
// both the same good rows. A user whose weights were too low would pay dearly for that.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <wafom/detail/net/rows.hpp>
#include <wafom/detail/objective/sizes.hpp>

namespace wafom::detail {

/// If digit a of one coordinate and digit b of another have the same row, that adds 3 / 2^(a + b)
/// to their correlation. A shift changes only the signs of these parts. This class keeps their sum
/// over the first six digits within 1/4. From 16 points on, the later digits add about 1/20.
class Correlations {
 public:
  static constexpr int digits = 6;

  /// The size whose prefix is guarded, and with it all larger ones, or 0 if there is no room. The
  /// first row of a coordinate must differ from the first two of every other one.
  static int guarded_size(int s, const Sizes& sizes) {
    if (s < 2) return 0;
    const int least = highest_bit(static_cast<Word>(s) - 1) + 2;
    return least > sizes.m ? 0 : std::clamp(least + 1, sizes.first_size, sizes.m);
  }

  Correlations(int s, int size)
      : mask_(low_bits(std::min(size, 30))),
        bucket_mask_(low_bits(std::min(size, highest_bit(s) + 6))),
        leading_(s),
        heads_(s * digits),
        links_(heads_ + bucket_mask_ + 1) {
    for (int node = 0; node < static_cast<int>(links_.size()); ++node) links_[node] = {node, node};
  }

  /// Takes out a coordinate whose rows are about to be chosen.
  void remove(int i) {
    for (int node = i * digits; node < (i + 1) * digits; ++node) {
      const auto [previous, next] = links_[node];
      links_[previous].next = next;
      links_[next].previous = previous;
      links_[node] = {node, node};
    }
  }

  /// Makes coordinate i consist of the first `present` rows of `matrix`.
  void set(int i, const std::array<Word, 64>& matrix, int present) {
    remove(i);
    leading_[i] = leading_of(matrix, present, -1);
    for (int j = 0; j < std::min(present, digits); ++j) {
      const int node = (i * digits) + j;
      const int head = head_of(leading_[i][j]);
      links_[node] = {head, links_[head].next};
      links_[links_[head].next].previous = node;
      links_[head].next = node;
    }
  }

  /// Whether `value`, as row j < digits of `matrix`, would have a part in too high a correlation.
  bool refuses(const std::array<Word, 64>& matrix, int present, int j, Word value) const {
    const auto row = static_cast<std::int32_t>(value & mask_);
    const int head = head_of(row);
    if (links_[head].next == head) return false;
    Leading own = leading_of(matrix, present, -2);
    own[j] = row;
    for (int node = links_[head].next; node != head; node = links_[node].next) {
      const Leading& other = leading_[node / digits];
      if (other[node % digits] == row && are_too_alike(own, other)) return true;
    }
    return false;
  }

 private:
  /// A coordinate's first rows, padded to whole vectors. A negative one is absent.
  using Leading = std::array<std::int32_t, 8>;

  /// The rows of each bucket form a ring. Row j of coordinate i is node i * digits + j, and the
  /// nodes from `heads_` on stand for the buckets.
  struct Link {
    int previous;
    int next;
  };

  int head_of(std::int32_t row) const { return heads_ + static_cast<int>(row & bucket_mask_); }

  Leading leading_of(const std::array<Word, 64>& matrix, int present, std::int32_t absent) const {
    Leading leading{};
    leading.fill(absent);
    for (int j = 0; j < std::min(present, digits); ++j) {
      leading[j] = static_cast<std::int32_t>(matrix[j] & mask_);
    }
    return leading;
  }

  static bool are_too_alike(const Leading& x, const Leading& y) {
    // In units of 2^-12. Equal rows at a and b, counted from 0, give 2^(5 - a) * 2^(5 - b).
    constexpr Leading shares{32, 16, 8, 4, 2, 1, 0, 0};
    int sum = 0;
    for (std::size_t b = 0; b < y.size(); ++b) {
      int matched = 0;
      for (int a = 0; a < digits; ++a) matched += -static_cast<int>(x[a] == y[b]) & shares[a];
      sum += matched * shares[b];
    }
    return 3 * sum > 4096 / 4;
  }

  Word mask_;
  Word bucket_mask_;
  std::vector<Leading> leading_;
  int heads_;
  std::vector<Link> links_;
};

}  // namespace wafom::detail
