#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <vector>

#include <wafom/detail/base/random.hpp>
#include <wafom/detail/net/point_writer.hpp>
#include <wafom/detail/net/shift_seed.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/run_options.hpp>

namespace wafom {

/// In Gray order, index n stands for point n ^ (n >> 1). Each prefix of 2^k is the same set.
enum class Order : std::uint8_t { natural, gray };

struct PointOptions : RunOptions {
  /// A digital shift: empty, or one integer of `digits` bits to XOR into each coordinate.
  std::vector<std::uint64_t> shift;
  /// The range of indices; `stop` is excluded, and 2^m by default.
  std::uint64_t start = 0;
  std::optional<std::uint64_t> stop;
  Order order = Order::natural;
};

namespace detail {

/// The number of points that the options ask for, once they are found valid.
inline Word point_count(const DigitalNet& net, const PointOptions& options) {
  const Word stop = options.stop.value_or(bit(net.m()));
  if (options.start > stop || stop > bit(net.m())) {
    throw std::invalid_argument(
        text("indices must satisfy 0 <= start <= stop <= 2^m = ", bit(net.m()),
             ", not start = ", options.start, " and stop = ", stop));
  }
  if (!options.shift.empty() && options.shift.size() != static_cast<std::size_t>(net.s())) {
    throw std::invalid_argument(
        text("shift needs s = ", net.s(), " integers, not ", options.shift.size()));
  }
  require_shifts_fit(options.shift.data(), options.shift.size(), net.digits());
  return stop - options.start;
}

inline const Word* shift_of(const PointOptions& options) {
  return options.shift.empty() ? nullptr : options.shift.data();
}

template <class Value>
void write_points(const DigitalNet& net, const PointOptions& options, Value* out) {
  const Word count = point_count(net, options);
  PointWriter<Value>(net, options.order == Order::gray)
      .write(shift_of(options), 1, options.start, count, out, options);
}

inline void draw_shifts(Word seed, int digits, Word* shifts, std::size_t size) {
  Random random(seed);
  for (std::size_t i = 0; i < size; ++i) shifts[i] = random() >> (64 - digits);
}

template <class Value>
std::vector<Value> point_buffer(const DigitalNet& net, const PointOptions& options) {
  const Word count = point_count(net, options);
  require_memory(static_cast<double>(count) * net.s() * sizeof(Value),
                 text("an array of ", count, " points"), "take them in blocks with start and stop");
  return std::vector<Value>(count * net.s());
}

}  // namespace detail

/// Writes the points, one row of s values after the other, to `out`, which must have room for them.
/// `Real` is double or float. A point is the midpoint of its cell, so no value is 0 or 1; digits
/// past 52 (23 for float) are dropped first. Throws std::invalid_argument for a bad range or shift.
template <class Real>
void points(const DigitalNet& net, const PointOptions& options, Real* out) {
  static_assert(std::is_same_v<Real, double> || std::is_same_v<Real, float>);
  detail::write_points(net, options, out);
}

/// The same points in a new vector. Throws std::length_error if they do not fit in memory.
template <class Real = double>
std::vector<Real> points(const DigitalNet& net, const PointOptions& options = {}) {
  auto out = detail::point_buffer<Real>(net, options);
  points(net, options, out.data());
  return out;
}

/// Like points, but each value is the integer of all its digits.
inline void integers(const DigitalNet& net, const PointOptions& options, std::uint64_t* out) {
  detail::write_points(net, options, out);
}

inline std::vector<std::uint64_t> integers(const DigitalNet& net,
                                           const PointOptions& options = {}) {
  auto out = detail::point_buffer<std::uint64_t>(net, options);
  integers(net, options, out.data());
  return out;
}

/// A uniformly random digital shift, for PointOptions::shift.
///
/// It may have the seed that made the net, if that is a random_net or a scramble of Sobol' points:
/// the columns show this, and the shift then takes other random bits. The scramble of a net that
/// uses all 64 digits shows nothing, and its seed would bias the points, so give the shift another.
inline std::vector<std::uint64_t> random_shift(const DigitalNet& net, std::uint64_t seed) {
  std::vector<std::uint64_t> shift(net.s());
  detail::draw_shifts(detail::shift_seed(net, seed), net.digits(), shift.data(), shift.size());
  return shift;
}

}  // namespace wafom
