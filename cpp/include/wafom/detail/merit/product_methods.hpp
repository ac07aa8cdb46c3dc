// WAFOM as the mean over the points of a product over the digits (Matsumoto and Ohori, section
// 3.2): as it stands, and with Harase and Ohori's lookup tables.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <vector>

#include <wafom/detail/merit/weights.hpp>
#include <wafom/detail/tables/crew.hpp>
#include <wafom/digital_net.hpp>

namespace wafom::detail {

inline constexpr int product_block_bits = 7;
using ProductBlock = std::array<double, bit(product_block_bits)>;

/// The mean product, less 1. Points go by in blocks, in Gray order: multiply(i, base, offsets,
/// count, products) must multiply product k by the factor of the left-aligned digits
/// base ^ offsets[k] of coordinate i, which costs `roundings` roundings.
template <class Multiply>
Estimate mean_product(const DigitalNet& net, const Weights& weights, double roundings,
                      const Crew& crew, const Multiply& multiply) {
  const DigitalNet aligned = net.with_digits(64);
  const std::size_t s = net.s();
  const int m = net.m();
  const int block_bits = std::min(m, product_block_bits);
  const Word count = bit(block_bits);
  const auto columns = [&](std::size_t i) { return aligned.columns().data() + (i * m); };
  std::vector<Word> offsets((s * count) + 1);  // Points may go in pairs, even if there is one.
  for (std::size_t i = 0; i < s; ++i) {
    Word* offset = &offsets[i * count];
    for (Word k = 1; k < count; ++k) offset[k] = offset[k - 1] ^ columns(i)[lowest_bit(k)];
  }
  const int piece_bits = std::min(m - block_bits, s <= 64 ? 7 : 0);
  const auto mean_of = [&](auto term) {
    const auto sum_of = [&](Word piece, int /*thread*/) {
      std::array<CompensatedSum, 4> sums;
      for (Word block = piece << piece_bits; block < (piece + 1) << piece_bits; ++block) {
        ProductBlock products{};
        std::fill_n(products.begin(), count, 1.0);
        for (std::size_t i = 0; i < s; ++i) {
          if (i % 256 == 255) crew.monitor->check();
          multiply(static_cast<int>(i), combine(columns(i), gray(block) << block_bits),
                   &offsets[i * count], count, products.data());
        }
        for (std::size_t k = 0; k < products.size(); k += 4) {
          sums[k / 4 % 4].add((term(products[k]) + term(products[k + 1])) +
                              (term(products[k + 2]) + term(products[k + 3])));
        }
      }
      for (int k = 1; k < 4; ++k) sums[0].add(sums[k]);
      return sums[0];
    };
    const Word pieces = bit(m - block_bits - piece_bits);
    return sum_in_parallel(pieces, m >= 16 ? crew.threads : 1, *crew.monitor, sum_of).excess(m);
  };
  const double value = mean_of([](double product) { return product; });
  // With weights above 1, products take both signs; none is larger than that of point 0.
  const double magnitude = weights.largest() <= 1 ? 1 + value : std::exp2(weights.log2_total());
  return {value, magnitude * roundoff * ((roundings * net.s()) + 2)};
}

inline double direct_seconds(int s, int m, int digits) { return std::ldexp(1e-9 * s * digits, m); }

inline Estimate direct_method(const DigitalNet& net, const Weights& weights, const Crew& crew) {
  const auto multiply = [&](int i, Word base, const Word* offsets, Word count, double* products) {
    const auto& a = weights.kinds()[weights.kind_of(i)];
    for (Word k = 0; k < count; ++k) {
      const Word x = base ^ offsets[k];
      double product = products[k];
      for (int j = 0; j < weights.digits(); ++j) {
        const std::array<double, 2> factor = {1 + a[j], 1 - a[j]};
        product *= factor[(x >> (63 - j)) & 1];
      }
      products[k] = product;
    }
  };
  return mean_product(net, weights, 2.0 * net.digits(), crew, multiply);
}

/// One coordinate's factor, from a table for each group of ten leading digits. These are small
/// enough for the first-level cache. The digits after them weigh so little that their product is a
/// sum, and as their weights halve, that sum is linear in the integer they spell.
class DigitTables {
 public:
  static constexpr int width = 10;
  static constexpr int min_groups = 2;  // The rest then fits in a mantissa.
  static constexpr int max_groups = 7;

  DigitTables(const Weights::Kind& a, bool rms) {
    // Squared weights are not linear in that integer, and so have tables until they vanish.
    const double negligible = rms ? 0x1p-58 : 0x1p-28;
    while (groups_ < max_groups && a[static_cast<std::size_t>(groups_) * width] > negligible) {
      ++groups_;
    }
    entries_.resize(static_cast<std::size_t>(groups_) << width);
    for (int group = 0; group < groups_; ++group) {
      double* table = &entries_[static_cast<std::size_t>(group) << width];
      table[0] = 1;
      for (int b = 0; b < width; ++b) {
        const int j = (group * width) + width - 1 - b;
        const double weight = j < 64 ? a[j] : 0;
        for (Word x = 0; x < bit(b); ++x) {
          table[bit(b) + x] = table[x] * (1 - weight);
          table[x] *= 1 + weight;
        }
      }
    }
    if (groups_ < max_groups && !rms) {
      const int first = groups_ * width;
      double sum = 0;
      for (int j = 63; j >= first; --j) sum += a[j];
      intercept_ = 1 + sum;
      slope_ = std::ldexp(a[first], first - 62);
    }
  }

  int groups() const { return groups_; }

  template <int Groups = min_groups>
  void multiply(Word base, const Word* offsets, Word count, double* __restrict products) const {
    if constexpr (Groups < max_groups) {
      if (groups_ > Groups) {
        multiply<Groups + 1>(base, offsets, count, products);
        return;
      }
    }
    const double* entries = entries_.data();
    constexpr Word rest = Groups < max_groups ? low_bits(64 - (Groups * width)) : 0;
    // Two points at a time, in the vectors that every 64-bit processor has.
    using Doubles = VectorOf<double, 16>::Type;
    using Words = VectorOf<Word, 16>::Type;
    for (Word k = 0; k < count; k += 2) {
      const Words tails = (Words{offsets[k], offsets[k + 1]} ^ base) & rest;
      const Doubles integers = bit_cast<Doubles>(tails | bit_cast<Word>(0x1p52)) - 0x1p52;
      Doubles factors = intercept_ - (slope_ * integers);
      WAFOM_UNROLL
      for (int group = 0; group < Groups; ++group) {
        const auto entry = [&](Word offset) {
          return entries[(group * bit(width)) +
                         (((base ^ offset) << (group * width)) >> (64 - width))];
        };
        factors *= Doubles{entry(offsets[k]), entry(offsets[k + 1])};
      }
      factors *= Doubles{products[k], products[k + 1]};
      std::memcpy(products + k, &factors, sizeof(factors));
    }
  }

 private:
  int groups_ = min_groups;
  std::vector<double> entries_;
  double intercept_ = 1;
  double slope_ = 0;
};

inline double table_seconds(int s, int m) { return std::ldexp(1.5e-9 * s, m); }

inline Estimate table_method(const DigitalNet& net, const Weights& weights, const Crew& crew) {
  require_memory(6e4 * static_cast<double>(weights.kinds().size()), "the table method",
                 "use fewer distinct values of delta, or another method");
  std::vector<DigitTables> tables;
  int groups = 0;
  for (const auto& kind : weights.kinds()) {
    groups = std::max(groups, tables.emplace_back(kind, weights.rms()).groups());
  }
  const auto multiply = [&](int i, Word base, const Word* offsets, Word count, double* products) {
    tables[weights.kind_of(i)].multiply(base, offsets, count, products);
  };
  return mean_product(net, weights, (groups * ((2.0 * DigitTables::width) + 1)) + 4, crew,
                      multiply);
}

}  // namespace wafom::detail
