#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <wafom/detail/base/parallel.hpp>
#include <wafom/detail/base/random.hpp>
#include <wafom/detail/net/point_writer.hpp>
#include <wafom/detail/simd/dispatch.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/points.hpp>

namespace wafom {

namespace detail {

/// The source of the coins in one coordinate's tree. Number a node by a 1 followed by the digits
/// that lead to it. The nodes at depths 0, 6, 12 and so on are roots of subtrees of 63 nodes, which
/// are numbered in the same way from their root. Node k of the subtree at node r flips its digit if
/// bit k of at(r) is set. Seeded points depend on all of this.
inline Random nested_coins(Word seed, std::size_t coordinate) {
  // "nested" in ASCII keeps these apart from the shift and the linear scramble of the same seed.
  return Random(seed ^ 0x6e6573746564).stream(coordinate);
}

template <class Real>
void write_nested(const PointWriter<Word>& writer, Word seed, const Word* shift, Word start,
                  Word count, Real* out, const RunOptions& run, PointMap<Real> map = nullptr) {
  const std::size_t s = writer.s();
  const auto scramble = kernels().scramble_nested;
  // Several points are scrambled as one flat array, so that the vectors are full at any s.
  const Word rows = std::clamp<Word>(1024 / s, 1, std::max<Word>(count, 1));
  const auto padded = [s](Word points) { return ((points * s) + 7) / 8 * 8; };
  std::vector<Word> states(padded(rows));
  for (std::size_t i = 0; i < states.size(); ++i) {
    states[i] = i < s ? nested_coins(seed, i).state() : states[i - s];
  }
  const Word chunk = points_in_a_task(s) / 8;
  const auto fill = [&](Word task, int /*thread*/) {
    const PointFormat<Real> format(max_digits);
    std::vector<Word> point(s);
    std::vector<Word> values(states.size());
    const Word end = std::min((task + 1) * chunk, count);
    writer.seek(shift, start + (task * chunk), point.data());
    for (Word row = task * chunk; row < end; row += rows) {
      const Word length = std::min(rows, end - row);
      writer.walk(point.data(), start + row, start + row + length, values.data());
      scramble(values.data(), states.data(), padded(length), writer.digits(), format.mantissa);
      Real* to = out + (row * s);
      for (Word k = 0; k < length * s; ++k) to[k] = format.decode(format.encode(values[k]));
      if (map != nullptr) map(to, to, length * s);
    }
  };
  Monitor monitor(run.poll);
  parallel_for((count + chunk - 1) / chunk, thread_count(run.workers), monitor, fill);
}

}  // namespace detail

/// Like points, but under Owen's nested uniform scramble: each digit is flipped or not by a coin of
/// its own for each coordinate and each value of the digits before it.
///
/// All 52 digits (23 for float) are scrambled, also those past the net's own, so every point is
/// uniform. The t-value is kept, and a low WAFOM is lost. A point depends only on the seed and its
/// index, not on the range, the threads or the processor. A shift in the options is applied first.
///
/// Owen, "Randomly permuted (t,m,s)-nets and (t,s)-sequences", Monte Carlo and Quasi-Monte Carlo
/// Methods in Scientific Computing (1995).
template <class Real>
void nested_points(const DigitalNet& net, std::uint64_t seed, const PointOptions& options,
                   Real* out) {
  const detail::Word count = detail::point_count(net, options);
  const detail::PointWriter<detail::Word> writer(net, options.order == Order::gray);
  detail::write_nested(writer, seed, detail::shift_of(options), options.start, count, out, options);
}

/// The same points in a new vector. Throws std::length_error if they do not fit in memory.
template <class Real = double>
std::vector<Real> nested_points(const DigitalNet& net, std::uint64_t seed,
                                const PointOptions& options = {}) {
  auto out = detail::point_buffer<Real>(net, options);
  nested_points(net, seed, options, out.data());
  return out;
}

}  // namespace wafom
