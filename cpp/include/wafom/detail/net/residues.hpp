// Integers of any size, held as their residues modulo several primes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <wafom/detail/base/bits.hpp>

namespace wafom::detail {

using Residue = std::uint32_t;

/// Every prime lies between 2^prime_bits and twice that.
inline constexpr int prime_bits = 27;

/// A word has room for one residue and this many products of two.
inline constexpr int products_per_word = 255;

/// The largest prime below an odd number.
inline Residue prime_below(Residue number) {
  while (true) {
    number -= 2;
    Residue divisor = 3;
    while (divisor * divisor <= number && number % divisor != 0) divisor += 2;
    if (divisor * divisor > number) return number;
  }
}

/// The reciprocal modulo a prime, by Fermat's little theorem.
inline Word reciprocal(Word x, Residue prime) {
  Word result = 1;
  x %= prime;
  for (Word exponent = prime - 2; exponent != 0; exponent >>= 1, x = x * x % prime) {
    if ((exponent & 1) != 0) result = result * x % prime;
  }
  return result;
}

/// A list of integers. Number w is digits[0][w] + primes[0] (digits[1][w] + primes[1] (...)).
struct MixedRadix {
  std::vector<Residue> primes;
  std::vector<std::vector<Residue>> digits;

  Residue next_prime() const {
    return prime_below(primes.empty() ? (Residue{2} << prime_bits) + 1 : primes.back());
  }

  /// Takes in the numbers' residues modulo one more prime (Garner's algorithm).
  void add(Residue prime, const std::vector<Word>& residues) {
    std::vector<Word> known(residues.size());
    Word radix = 1;
    for (std::size_t k = 0; k < primes.size(); ++k) {
      for (std::size_t w = 0; w < known.size(); ++w) {
        known[w] = (known[w] + (radix * digits[k][w])) % prime;
      }
      radix = radix * primes[k] % prime;
    }
    const Word scale = reciprocal(radix, prime);
    auto& digit = digits.emplace_back(known.size());
    for (std::size_t w = 0; w < known.size(); ++w) {
      digit[w] = static_cast<Residue>((residues[w] + prime - known[w]) * scale % prime);
    }
    primes.push_back(prime);
  }
};

}  // namespace wafom::detail
