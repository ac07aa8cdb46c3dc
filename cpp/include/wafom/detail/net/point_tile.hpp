// A few consecutive points of a net, which move through it together.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <memory>
#include <new>
#include <utility>
#include <vector>

#include <wafom/detail/base/arithmetic.hpp>
#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/simd/instruction_set.hpp>
#include <wafom/detail/simd/target.hpp>
#include <wafom/digital_net.hpp>

namespace wafom::detail {

inline constexpr std::size_t cache_line = 64;
inline constexpr std::size_t in_a_line = cache_line / sizeof(double);

/// Allocates at the start of a cache line, so that no vector straddles two.
template <class T>
struct LineAllocator {
  using value_type = T;
  static constexpr std::align_val_t alignment{cache_line};

  LineAllocator() = default;
  template <class Other>
  LineAllocator(const LineAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t n) { return static_cast<T*>(::operator new(n * sizeof(T), alignment)); }
  void deallocate(T* values, std::size_t /*n*/) { ::operator delete(values, alignment); }
  bool operator==(const LineAllocator& /*other*/) const { return true; }
  bool operator!=(const LineAllocator& /*other*/) const { return false; }
};

template <class T>
using Lines = std::vector<T, LineAllocator<T>>;

inline namespace WAFOM_ARITHMETIC {

/// XORs codes into the digits of `size` coordinates, which fill whole cache lines. A coordinate is
/// the midpoint of its cell. Adding `offset`, which is 1 less half a cell, makes its digits the
/// mantissa of a number in [1, 2), so they need no array of their own. Both sums are exact.
template <int Bytes>
WAFOM_INLINE void flip_digits(double* values, const Word* codes, std::size_t size, double offset) {
  using Reals = typename VectorOf<double, Bytes>::Type;
  using Words = typename VectorOf<Word, Bytes>::Type;
  for (const double* end = values + size; values != end; values += in_a_line, codes += in_a_line) {
    WAFOM_UNROLL
    for (std::size_t i = 0; i < in_a_line; i += Bytes / sizeof(double)) {
      Reals x;
      Words code;
      std::memcpy(&x, values + i, Bytes);
      std::memcpy(&code, codes + i, Bytes);
      x = reinterpret_cast<Reals>(reinterpret_cast<Words>(x + offset) ^ code) - offset;
      std::memcpy(values + i, &x, Bytes);
    }
  }
}

#ifdef __x86_64__
/// The stores set the pace from here on, so AVX-512 would gain nothing.
__attribute__((target("avx2"))) inline void flip_digits_avx2(double* values, const Word* codes,
                                                             std::size_t size, double offset) {
  flip_digits<32>(values, codes, size, offset);
}
#endif

}  // namespace WAFOM_ARITHMETIC

/// Tile n of a net holds its 2^t points from n * 2^t on, a point after the other. All of them
/// differ from those of another tile in the same digits, so one flat loop moves them, whatever s
/// is.
///
/// Only the constructor and the kernel that it chooses do arithmetic, so files with and without
/// -ffast-math may share the other members.
class PointTile {
 public:
  /// Starts as tile 0. The shift has one integer for each coordinate.
  WAFOM_ARITHMETIC_TAG PointTile(const DigitalNet& net, const std::vector<Word>& shift) {
    const std::size_t s = net.s();
    while (t_ < net.m() && (s << t_) < least_width) ++t_;
    width_ = s << t_;
    const std::size_t padded = (width_ + in_a_line - 1) / in_a_line * in_a_line;
    const auto code = [&net](Word x) { return (x << (64 - net.digits())) >> (64 - mantissa); };
    Lines<Word> first(padded);
    Lines<Word> steps(padded * (net.m() - t_));
    for (std::size_t i = 0; i < s; ++i) {
      const Word* columns = net.columns().data() + (i * net.m());
      for (Word n = 0; n < bit(t_); ++n) first[(n * s) + i] = code(shift[i] ^ combine(columns, n));
      Word step = 0;
      for (int k = t_; k < net.m(); ++k) {
        step ^= code(columns[k]);
        for (std::size_t at = i; at < width_; at += s) steps[((k - t_) * padded) + at] = step;
      }
    }
    steps_ = std::make_shared<const Lines<Word>>(std::move(steps));
    flip_ = flip_digits<16>;
#ifdef __x86_64__
    if (instruction_set() >= InstructionSet::avx2) flip_ = flip_digits_avx2;
#endif
    const double half_cell = std::ldexp(0.5, -std::min(net.digits(), mantissa));
    offset_ = rounded(1 - half_cell);
    values_.assign(padded, half_cell);
    flip_(values_.data(), first.data(), padded, offset_);
  }

  int t() const { return t_; }
  Word number() const { return number_; }
  const double* values() const { return values_.data(); }
  /// The number of values, which is s * 2^t.
  std::size_t width() const { return width_; }

  /// Becomes tile `number`, which is not checked. That takes one pass over the values for the next
  /// tile, and at most m for any other.
  void move_to(Word number) {
    const std::size_t padded = values_.size();
    for (Word left = gray(number ^ number_); left != 0; left &= left - 1) {
      flip_(values_.data(), steps_->data() + (lowest_bit(left) * padded), padded, offset_);
    }
    number_ = number;
  }

 private:
  static constexpr int mantissa = 52;
  /// Fewer values would not repay the call, and more would crowd the caller's data out of the
  /// cache.
  static constexpr std::size_t least_width = 256;

  int t_ = 0;
  std::size_t width_ = 0;
  Word number_ = 0;
  void (*flip_)(double* values, const Word* codes, std::size_t size, double offset) = nullptr;
  double offset_ = 0;
  Lines<double> values_;
  /// Going from tile n - 1 to tile n adds row k, where k is the lowest set bit of n. Copies share
  /// these rows.
  std::shared_ptr<const Lines<Word>> steps_;
};

}  // namespace wafom::detail
