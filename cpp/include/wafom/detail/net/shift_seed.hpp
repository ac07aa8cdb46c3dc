// Keeping a shift independent of a net that was drawn with the same seed.
//
// random_net, scrambled and random_shift all read the words of Random(seed) from the first on, and
// each must keep its result. A shift would thus cancel a column of a net with its own seed. The net
// does not record a seed, but its columns can show it.
#pragma once

#include <algorithm>
#include <array>

#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/base/random.hpp>
#include <wafom/digital_net.hpp>

namespace wafom::detail {

/// Tells whether a coordinate is the first one that a seed gave to random_net or to scrambled.
class SeedTraces {
 public:
  explicit SeedTraces(Word seed) {
    Random random(seed);
    for (Word& word : words_) word = random();
  }

  bool are_in(const DigitalNet& net, int i) {
    Word all = 0;
    for (int k = 0; k < net.m(); ++k) all |= column(net, i, k);
    if (all == 0) return false;
    // Digits may have been dropped since, or zeros appended.
    const int unused = lowest_bit(all);
    return is_drawn(net, i, net.digits()) || is_drawn(net, i, 64 - unused) ||
           is_scrambled(net, i, unused);
  }

 private:
  /// Column k of coordinate i, with 64 digits. A k from m on leads into the next coordinates.
  static Word column(const DigitalNet& net, int i, int k) {
    return net.column(i, k) << (64 - net.digits());
  }

  /// Whether the columns begin with the same `digits` as the seed's words. So that chance cannot do
  /// that, 64 digits must agree in all, or 32 if the coordinate has no more.
  bool is_drawn(const DigitalNet& net, int i, int digits) const {
    const int count = (net.s() - i) * net.m();
    int k = 0;
    while (k < count && k * digits < 64 && (column(net, i, k) ^ words_[k]) >> (64 - digits) == 0)
      ++k;
    return k * digits >= (k >= net.m() ? 32 : 64);
  }

  /// Whether undoing the seed's scramble of 64 digits leaves columns that end in zeros, as those of
  /// Sobol' do. A scramble of fewer digits uses other bits than a shift does, and needs no care.
  bool is_scrambled(const DigitalNet& net, int i, int unused) {
    span_.truncate(0);
    Word all = 0;
    for (int k = 0; k < net.m(); ++k) {
      Word rest = column(net, i, k);
      if (!span_.insert(rest)) continue;
      for (int position = 63; position > unused; --position) {
        rest ^= words_[63 - position] & low_bits(position) & (0 - (rest >> position & 1));
      }
      all |= rest >> unused;
      if (lowest_bit(all) == 0) return false;
      if (lowest_bit(all) * span_.rank() >= 48) return true;  // By chance, once in 10^14 times.
    }
    return false;
  }

  std::array<Word, 64> words_{};
  Span span_;
};

/// The seed from which to draw a net's shifts: the given one, unless the net came from it too.
inline Word shift_seed(const DigitalNet& net, Word seed) {
  SeedTraces traces(seed);
  // A projection may have moved the first coordinate. Past 64, its shift is none of its own words.
  for (int i = 0; i < std::min(net.s(), 64); ++i) {
    if (traces.are_in(net, i)) return Random(seed ^ 0x7368696674).at(0);  // "shift" in ASCII.
  }
  return seed;
}

}  // namespace wafom::detail
