#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <vector>

#include <wafom/detail/base/parallel.hpp>
#include <wafom/detail/base/random.hpp>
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
  for (const Word shift : options.shift) {
    if (shift > low_bits(net.digits())) {
      throw std::invalid_argument(text("shift ", shift, " is wider than digits = ", net.digits()));
    }
  }
  return stop - options.start;
}

/// Walks the points. `Code` is an unsigned type; `encode` must be linear over F2, so that it can be
/// applied to the columns instead of the points; `decode` turns a code into the output.
template <class Code, class Value, class Encode, class Decode>
void generate(const DigitalNet& net, const PointOptions& options, Value* out, Encode encode,
              Decode decode) {
  const Word count = point_count(net, options);
  const std::size_t s = net.s();
  const bool in_gray = options.order == Order::gray;
  // Going from index n - 1 to n adds the step of the lowest set bit of n.
  std::vector<Code> steps(s * (net.m() + 1));
  for (int i = 0; i < net.s(); ++i) {
    Word step = 0;
    for (int k = 0; k < net.m(); ++k) {
      step = in_gray ? net.column(i, k) : step ^ net.column(i, k);
      steps[(k * s) + i] = encode(step);
    }
  }
  const Word chunk = std::max<Word>(64, bit(18) / s);
  Monitor monitor(options.poll);
  const auto fill = [&](Word task, int /*thread*/) {
    const Word first = options.start + (task * chunk);
    const Word last = std::min(first + chunk, options.start + count);
    std::vector<Code> point(s);
    for (std::size_t i = 0; i < s; ++i) {
      const Word shift = options.shift.empty() ? 0 : options.shift[i];
      const Word* columns = net.columns().data() + (i * net.m());
      point[i] = encode(shift ^ combine(columns, in_gray ? gray(first) : first));
    }
    const std::size_t width = s;
    const Decode convert = decode;
    Code* __restrict state = point.data();
    Value* __restrict row = out + (task * chunk * s);
    for (Word n = first; n < last; ++n, row += width) {
      const Code* __restrict step = steps.data() + (lowest_bit(n + 1) * width);
      for (std::size_t i = 0; i < width; ++i) {
        row[i] = convert(state[i]);
        state[i] ^= step[i];
      }
    }
  };
  parallel_for((count + chunk - 1) / chunk, thread_count(options.workers), monitor, fill);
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
  using Code = std::conditional_t<std::is_same_v<Real, double>, std::uint64_t, std::uint32_t>;
  constexpr int mantissa = std::numeric_limits<Real>::digits - 1;
  const int digits = net.digits();
  // The digits become the mantissa of a number in [1, 2), and one exact subtraction does the rest.
  const Real offset = 1 - std::ldexp(Real{1}, -std::min(digits, mantissa) - 1);
  detail::generate<Code>(
      net, options, out,
      [digits](detail::Word x) {
        return static_cast<Code>((x << (64 - digits)) >> (64 - mantissa));
      },
      [offset](Code x) {
        return detail::bit_cast<Real>(x | detail::bit_cast<Code>(Real{1})) - offset;
      });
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
  const auto same = [](std::uint64_t x) { return x; };
  detail::generate<std::uint64_t>(net, options, out, same, same);
}

inline std::vector<std::uint64_t> integers(const DigitalNet& net,
                                           const PointOptions& options = {}) {
  auto out = detail::point_buffer<std::uint64_t>(net, options);
  integers(net, options, out.data());
  return out;
}

/// A uniformly random digital shift, for PointOptions::shift.
inline std::vector<std::uint64_t> random_shift(const DigitalNet& net, std::uint64_t seed) {
  detail::Random random(seed);
  std::vector<std::uint64_t> shift(net.s());
  for (auto& word : shift) word = random() >> (64 - net.digits());
  return shift;
}

}  // namespace wafom
