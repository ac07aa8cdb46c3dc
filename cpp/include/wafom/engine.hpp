// Drawing the points of a net one at a time. This header also compiles with -ffast-math.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/base/arithmetic.hpp>
#include <wafom/detail/net/point_tile.hpp>
#include <wafom/detail/variables/normal.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/points.hpp>

namespace wafom {

/// The points of a net in natural order, for a simulation that takes one at a time.
///
///     wafom::Engine engine(wafom::best_sequence(8), /*seed=*/1);
///     const double* x = engine.next();
///
/// Use a power of two of points. An engine serves one thread at a time. To share out the points,
/// give each thread a copy, and let it discard those before its own. A copy goes on from the same
/// point by itself, and takes the memory of two points or a few kilobytes, whichever is more.
// The alignment keeps the copies in an array out of each other's cache lines.
class alignas(detail::cache_line) Engine {
 public:
  /// The seed chooses a digital shift of 64 digits, which makes every point uniform. The points are
  /// those of Python's Engine(s, net=net, rng=seed), in every release. With std::nullopt for a seed
  /// they are not shifted, as with its scramble=False. The engine keeps no reference to the net.
  WAFOM_ARITHMETIC_TAG explicit Engine(const DigitalNet& net, std::optional<std::uint64_t> seed = 0)
      : s_(net.s()),
        m_(net.m()),
        tile_(seed ? shifted(net.with_digits(detail::max_digits), *seed)
                   : detail::PointTile(net, std::vector<detail::Word>(s_))),
        normals_(tile_.width()) {}

  /// The number of coordinates in a point.
  int s() const { return static_cast<int>(s_); }

  /// The number of points that have been drawn or discarded.
  std::uint64_t num_generated() const { return (tile_.number() << tile_.t()) + (at_ / s_); }

  /// The next point: s values, none of them 0 or 1, which are valid until the engine next changes.
  /// Throws std::out_of_range, and stays where it is, if all 2^m points of the net are used.
  const double* next() { return tile_.values() + take(); }

  /// The same, with each coordinate turned into a standard normal variable by its quantile
  /// function. These are the bits of Python's normal=True, but under -ffast-math they may differ by
  /// rounding.
  WAFOM_ARITHMETIC_TAG const double* next_normal() {
    const std::size_t at = take();
    if (normal_tile_ != tile_.number()) {
      detail::normal_quantiles(tile_.values(), normals_.data(), tile_.width());
      normal_tile_ = tile_.number();
    }
    return normals_.data() + at;
  }

  /// Skips n points, in a time that does not grow with n. Throws std::out_of_range, and skips none,
  /// if fewer are left.
  void discard(std::uint64_t n) {
    if (n == 0) return;
    require_left(n);
    const detail::Word last = num_generated() + n - 1;
    tile_.move_to(last >> tile_.t());
    at_ = ((last & detail::low_bits(tile_.t())) + 1) * s_;
  }

  /// Goes back to the first point, with the same shift.
  void reset() {
    tile_.move_to(0);
    at_ = 0;
  }

 private:
  WAFOM_ARITHMETIC_TAG static detail::PointTile shifted(const DigitalNet& net, std::uint64_t seed) {
    return {net, random_shift(net, seed)};
  }

  /// Uses up a point, and returns its place in the tile.
  std::size_t take() {
    if (__builtin_expect(at_ == tile_.width(), 0)) next_tile();
    return std::exchange(at_, at_ + s_);
  }

  __attribute__((noinline)) void next_tile() {
    const detail::Word number = tile_.number() + 1;
    if (number == detail::bit(m_ - tile_.t())) require_left(1);
    tile_.move_to(number);
    at_ = 0;
  }

  __attribute__((noinline)) void require_left(std::uint64_t wanted) const {
    if (wanted <= detail::bit(m_) - num_generated()) return;
    throw std::out_of_range(detail::text(
        "the net runs out: it has 2^", m_, " = ", detail::bit(m_), " points, ", num_generated(),
        " are used and ", wanted, wanted == 1 ? " more is" : " more are",
        " wanted; reset() the engine, or use a net with more columns, such as best_sequence"));
  }

  std::size_t s_;
  /// The place of the next point in the tile, which is its width once the tile is used up.
  std::size_t at_ = 0;
  int m_;
  detail::PointTile tile_;
  /// The normal variables of one tile, which are made when the first of them is wanted.
  detail::Lines<double> normals_;
  detail::Word normal_tile_ = ~detail::Word{0};
};

}  // namespace wafom
