// Cutting a table into blocks that fit a cache, and that some rows map onto themselves.
#pragma once

#include <array>

#include <wafom/detail/base/bits.hpp>

namespace wafom::detail {

/// The blocks are the cosets of a subspace of F2^m. If it holds some rows, then a block can take
/// all of those while it is in the cache, and needs nothing from any other block. The subspace also
/// holds the lowest bits, so that a block consists of long runs of neighbours.
class Blocks {
 public:
  /// Blocks of 2^run_bits neighbours.
  Blocks(int m, int run_bits) : m_(m), bits_(run_bits), run_bits_(run_bits) {}

  /// Log2 of the size of a block.
  int bits() const { return bits_; }
  Word count() const { return bit(m_ - bits_); }

  /// Makes the blocks closed under XOR with `row`.
  void include(Word row) {
    row &= ~low_bits(run_bits_);
    while (row != 0 && (pivots_ >> highest_bit(row) & 1) != 0) row ^= basis_[highest_bit(row)];
    if (row == 0) return;
    basis_[highest_bit(row)] = row;
    pivots_ |= bit(highest_bit(row));
    ++bits_;
  }

  /// Lengthens the runs until a block has 2^bits entries, for bits <= m.
  void grow(int bits) {
    for (int position = run_bits_; bits_ < bits; ++position) include(bit(position));
  }

  /// The first index of block n.
  Word origin(Word n) const {
    Word index = 0;
    for (Word rest = low_bits(m_) & ~inside(); n != 0; rest &= rest - 1, n /= 2) {
      index |= (n & 1) << lowest_bit(rest);
    }
    return index;
  }

  /// Member k of block 0. This is linear in k, and keeps runs together.
  Word member(Word k) const {
    Word index = k & low_bits(run_bits_);
    k >>= run_bits_;
    for (Word rest = pivots_; k != 0; rest &= rest - 1, k /= 2) {
      if ((k & 1) != 0) index ^= basis_[lowest_bit(rest)];
    }
    return index;
  }

  /// The inverse of `member`.
  Word position(Word index) const {
    Word k = 0;
    for (Word rest = pivots_; rest != 0; rest ^= bit(highest_bit(rest))) {
      const Word has = (index >> highest_bit(rest)) & 1;
      index ^= has * basis_[highest_bit(rest)];
      k = (2 * k) + has;
    }
    return (k << run_bits_) | index;
  }

  /// Writes the strides of a walk through one block after the other, as RowPass describes them.
  /// It meets each coset of the lanes and some included rows once. Returns its steps in a block.
  Word walk(const Word* rows, int row_count, int lane_bits, Word* strides) const {
    Word skipped = low_bits(lane_bits);
    Word sum = 0;
    for (Word c = 1; c < bit(row_count); ++c) {
      sum ^= rows[lowest_bit(c)];
      if (sum != 0) skipped |= bit(highest_bit(sum));
    }
    Word stride = 0;
    int count = 0;
    for (Word rest = inside() & ~skipped; rest != 0; rest &= rest - 1) {
      const int position = lowest_bit(rest);
      strides[count++] = stride ^= position < run_bits_ ? bit(position) : basis_[position];
    }
    const Word steps = bit(count);
    for (Word rest = low_bits(m_) & ~inside(); rest != 0; rest &= rest - 1) {
      strides[count++] = stride ^= bit(lowest_bit(rest));
    }
    strides[count] = 0;
    return steps;
  }

 private:
  Word inside() const { return pivots_ | low_bits(run_bits_); }

  int m_;
  int bits_;
  int run_bits_;
  Word pivots_ = 0;
  /// The vector with each top bit in `pivots_`.
  std::array<Word, 64> basis_{};
};

}  // namespace wafom::detail
