// Vectors over F2, packed into one word.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <vector>

namespace wafom::detail {

using Word = std::uint64_t;

constexpr Word bit(int position) { return Word{1} << position; }

/// The low `count` bits, for 0 <= count <= 64.
constexpr Word low_bits(int count) { return count >= 64 ? ~Word{0} : bit(count) - 1; }

/// The position of the lowest set bit of a nonzero word.
inline int lowest_bit(Word x) { return __builtin_ctzll(x); }

/// The position of the highest set bit of a nonzero word.
inline int highest_bit(Word x) { return 63 - __builtin_clzll(x); }

inline int parity(Word x) { return __builtin_parityll(x); }

constexpr Word gray(Word index) { return index ^ (index >> 1); }

template <class To, class From>
To bit_cast(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

/// The sum of the `vectors` that the set bits of `choice` pick.
inline Word combine(const Word* vectors, Word choice) {
  Word sum = 0;
  for (; choice != 0; choice &= choice - 1) sum ^= vectors[lowest_bit(choice)];
  return sum;
}

/// Numbers the pairs {x, x ^ row}, for a nonzero row: by the member whose bit at the top of the row
/// is clear, with that bit left out.
inline Word coset_index(Word x, Word row) {
  const Word below = bit(highest_bit(row)) - 1;
  x = x < (x ^ row) ? x : x ^ row;
  return (x & below) | ((x >> 1) & ~below);
}

/// Exchanges bit j of word i with bit i of word j. The words from `used` on must be zero. Constant
/// widths let compilers use vectors.
template <int Width = 1>
void transpose(std::array<Word, 64>& matrix, int used = 64) {
  constexpr Word mask = ~Word{0} / (bit(Width) + 1);
  for (int block = 0; block < used; block += 2 * Width) {
    for (int i = 0; i < Width; ++i) {
      const Word swap = ((matrix[block + i] >> Width) ^ matrix[block + i + Width]) & mask;
      matrix[block + i] ^= swap << Width;
      matrix[block + i + Width] ^= swap;
    }
  }
  if constexpr (Width < 32) transpose<2 * Width>(matrix, used);
}

/// A subspace, grown one vector at a time.
class Span {
 public:
  int rank() const { return rank_; }

  std::vector<Word> basis() const { return {vectors_.begin(), vectors_.begin() + rank_}; }

  /// The representative of x modulo the subspace. It is zero exactly for members.
  Word reduce(Word x) const {
    for (int k = 0; k < rank_; ++k) x ^= (x & pivots_[k]) != 0 ? vectors_[k] : 0;
    return x;
  }

  bool contains(Word x) const { return reduce(x) == 0; }

  /// Adds x, and tells whether the subspace grew.
  bool insert(Word x) {
    x = reduce(x);
    if (x == 0) return false;
    vectors_[rank_] = x;
    pivots_[rank_++] = x & (~x + 1);
    return true;
  }

  /// Goes back to the time when the rank was `rank`.
  void truncate(int rank) { rank_ = rank; }

 private:
  std::array<Word, 64> vectors_{};
  std::array<Word, 64> pivots_{};
  int rank_ = 0;
};

}  // namespace wafom::detail
