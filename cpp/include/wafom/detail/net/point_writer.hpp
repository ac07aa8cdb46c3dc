// Walking the points of a net, one XOR for each value.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <type_traits>
#include <vector>

#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/base/limits.hpp>
#include <wafom/detail/base/parallel.hpp>
#include <wafom/detail/simd/target.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/run_options.hpp>

namespace wafom::detail {

/// How the digits of a coordinate become a double or a float. `encode` is linear over F2, so it can
/// be applied to the columns instead of the points.
template <class Real>
class PointFormat {
 public:
  static_assert(std::is_same_v<Real, double> || std::is_same_v<Real, float>);
  using Code = std::conditional_t<std::is_same_v<Real, double>, std::uint64_t, std::uint32_t>;
  static constexpr int mantissa = std::numeric_limits<Real>::digits - 1;

  explicit PointFormat(int digits)
      : unused_(64 - digits),
        offset_(rounded(1 - std::ldexp(Real{1}, -std::min(digits, mantissa) - 1))) {}

  Code encode(Word x) const { return static_cast<Code>((x << unused_) >> (64 - mantissa)); }

  /// The digits become the mantissa of a number in [1, 2), and one exact subtraction does the rest.
  Real decode(Code x) const { return bit_cast<Real>(x | bit_cast<Code>(Real{1})) - offset_; }

 private:
  int unused_;
  Real offset_;
};

template <>
class PointFormat<Word> {
 public:
  using Code = Word;
  explicit PointFormat(int /*digits*/) {}
  static Word encode(Word x) { return x; }
  static Word decode(Word x) { return x; }
};

inline void require_shifts_fit(const Word* shifts, std::size_t size, int digits) {
  if (digits == max_digits) return;
  Word all = 0;
  for (std::size_t i = 0; i < size; ++i) all |= shifts[i];
  if (all <= low_bits(digits)) return;
  throw std::invalid_argument(
      text("shift ", *std::max_element(shifts, shifts + size), " is wider than digits = ", digits));
}

/// The points that one task writes: enough to repay a thread, few enough to stop promptly.
inline Word points_in_a_task(std::size_t s) { return std::max<Word>(64, bit(18) / s); }

/// A function that turns points into variables, such as normal_quantiles, or null for none.
template <class Value>
using PointMap = void (*)(const Value* from, Value* to, std::size_t size);

/// Writes any range of a net's points. Making one costs as much as m points, so a caller who draws
/// few at a time keeps it. Nothing here checks a range or a shift.
template <class Value>
class PointWriter {
 public:
  using Code = typename PointFormat<Value>::Code;

  PointWriter(const DigitalNet& net, bool gray_order)
      : s_(net.s()), digits_(net.digits()), format_(digits_), steps_(s_ * (net.m() + 1)) {
    for (int i = 0; i < net.s(); ++i) {
      Word step = 0;
      for (int k = 0; k < net.m(); ++k) {
        step = gray_order ? net.column(i, k) : step ^ net.column(i, k);
        steps_[(k * s_) + i] = format_.encode(step);
      }
    }
  }

  std::size_t s() const { return s_; }
  int digits() const { return digits_; }

  /// Sets the s codes of `state` to point `index` under `shift`, which may be null.
  void seek(const Word* shift, Word index, Code* __restrict state) const {
    const std::size_t s = s_;
    const PointFormat<Value> format = format_;
    if (shift == nullptr) {
      std::fill_n(state, s, 0);
    } else {
      for (std::size_t i = 0; i < s; ++i) state[i] = format.encode(shift[i]);
    }
    // On the way from 0, step k is taken an odd number of times if bit k of the Gray code is set.
    // Four steps share a pass over the state, and the last row, of zeros, fills the gaps.
    const auto take_row = [this, s](Word& left) {
      const std::size_t offset = left == 0 ? steps_.size() - s : lowest_bit(left) * s;
      left &= left - 1;
      return steps_.data() + offset;
    };
    for (Word left = gray(index); left != 0;) {
      const auto [a, b, c, d] =
          std::array{take_row(left), take_row(left), take_row(left), take_row(left)};
      for (std::size_t i = 0; i < s; ++i) state[i] ^= a[i] ^ b[i] ^ c[i] ^ d[i];
    }
  }

  /// Writes points `first` to `last` - 1, and moves `state` from the first to point `last`.
  void walk(Code* state, Word first, Word last, Value* out) const {
    if ((last - first) * s_ >= 16 * tile_values && 2 * s_ <= tile_values) {
      const Word reached = walk_by_tiles(state, first, last, out);
      out += (reached - first) * s_;
      first = reached;
    }
    walk_rows(steps_.data(), s_, format_, state, first, last, out);
  }

  /// The same, with `map` applied to a few points at a time, while they are in the cache.
  void walk(Code* state, Word first, Word last, Value* out, PointMap<Value> map) const {
    const Word rows = map == nullptr ? last - first : std::max<Word>(1, mapped_values / s_);
    for (Word n = first; n < last;) {
      const Word length = std::min(rows, last - n);
      walk(state, n, n + length, out);
      if (map != nullptr) map(out, out, length * s_);
      n += length;
      out += length * s_;
    }
  }

  /// Writes `count` points from `start` on, once for each of `copies` shifts of s integers. If
  /// `shifts` is null, there is one copy, which is not shifted.
  void write(const Word* shifts, Word copies, Word start, Word count, Value* out,
             const RunOptions& run, PointMap<Value> map = nullptr) const {
    const Word total = copies * count;
    const Word chunk = points_in_a_task(s_);
    const auto fill = [&](Word task, int /*thread*/) {
      std::vector<Code> state(s_);
      const Word end = std::min((task + 1) * chunk, total);
      for (Word row = task * chunk; row < end;) {
        const Word within = row % count;
        const Word length = std::min(count - within, end - row);
        seek(shifts == nullptr ? nullptr : shifts + (row / count * s_), start + within,
             state.data());
        walk(state.data(), start + within, start + within + length, out + (row * s_), map);
        row += length;
      }
    };
    require_range("workers", run.workers, 0, max_workers);
    if (total <= chunk) {
      fill(0, 0);  // Counting the cores would take longer than a small draw.
      return;
    }
    Monitor monitor(run.poll);
    parallel_for((total + chunk - 1) / chunk, thread_count(run.workers), monitor, fill);
  }

 private:
  /// A loop over fewer values than this costs more to enter than to run.
  static constexpr std::size_t tile_values = 128;
  static constexpr std::size_t mapped_values = 16384;

  static void walk_rows(const Code* __restrict steps, std::size_t width, PointFormat<Value> format,
                        Code* __restrict state, Word first, Word last, Value* __restrict out) {
    for (Word n = first; n < last; ++n, out += width) {
      const Code* step = steps + (lowest_bit(n + 1) * width);
      // Two loops, since stores that take turns between two arrays run at half the speed.
      for (std::size_t i = 0; i < width; ++i) out[i] = format.decode(state[i]);
      for (std::size_t i = 0; i < width; ++i) state[i] ^= step[i];
    }
  }

  /// Walks as far as whole tiles reach, and returns that index. A tile is 2^t consecutive points.
  /// Each differs from the last tile's by the same step, so a tile moves like one wide point.
  Word walk_by_tiles(Code* state, Word first, Word last, Value* out) const {
    int t = 1;
    while ((s_ << t) < tile_values) ++t;
    const std::size_t width = s_ << t;
    const Word begin = (first + low_bits(t)) >> t;
    const Word end = last >> t;
    walk_rows(steps_.data(), s_, format_, state, first, begin << t, out);
    std::vector<Code> tile(width);
    std::copy_n(state, s_, tile.begin());
    for (std::size_t j = s_; j < width; ++j) {
      tile[j] = tile[j - s_] ^ steps_[(lowest_bit(j / s_) * s_) + (j % s_)];
    }
    std::size_t levels = 1;
    while (((begin ^ end) >> levels) != 0) ++levels;
    std::vector<Code> steps(levels * width);
    for (std::size_t k = 0; k < levels; ++k) {
      Code* row = steps.data() + (k * width);
      for (std::size_t i = 0; i < s_; ++i) {
        row[i] = steps_[((k + t) * s_) + i] ^ tile[i] ^ tile[width - s_ + i];
      }
      for (std::size_t have = s_; have < width; have *= 2) std::copy_n(row, have, row + have);
    }
    out += ((begin << t) - first) * s_;
    walk_rows(steps.data(), width, format_, tile.data(), begin, end, out);
    std::copy_n(tile.begin(), s_, state);
    return end << t;
  }

  std::size_t s_;
  int digits_;
  PointFormat<Value> format_;
  /// Going from index n - 1 to n adds row k, where k is the lowest set bit of n.
  std::vector<Code> steps_;
};

}  // namespace wafom::detail
