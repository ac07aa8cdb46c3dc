// The seeds of the replicates, which are those of Python's integrate.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <wafom/detail/base/bits.hpp>

namespace wafom::detail {

/// What numpy.random.SeedSequence(seed).generate_state(count, uint64) gives: O'Neill's seed_seq_fe,
/// with a pool of four words. NumPy promises never to change it.
inline std::vector<Word> child_seeds(Word seed, std::size_t count) {
  const auto hash = [](std::uint32_t value, std::uint32_t& key, std::uint32_t multiplier) {
    value ^= key;
    key *= multiplier;
    value *= key;
    return value ^ (value >> 16);
  };
  constexpr std::uint32_t filling = 0x931e8875;
  constexpr std::uint32_t drawing = 0x58f38ded;
  std::array<std::uint32_t, 4> pool{static_cast<std::uint32_t>(seed),
                                    static_cast<std::uint32_t>(seed >> 32)};
  std::uint32_t key = 0x43b0d7e5;
  for (auto& word : pool) word = hash(word, key, filling);
  for (std::size_t from = 0; from < pool.size(); ++from) {
    for (std::size_t to = 0; to < pool.size(); ++to) {
      if (from == to) continue;
      pool[to] = (0xca01f9ddU * pool[to]) - (0x4973f715U * hash(pool[from], key, filling));
      pool[to] ^= pool[to] >> 16;
    }
  }
  std::vector<Word> seeds(count);
  key = 0x8b51f9dd;
  for (std::size_t half = 0; half < 2 * count; ++half) {
    seeds[half / 2] |= Word{hash(pool[half % pool.size()], key, drawing)} << (32 * (half % 2));
  }
  return seeds;
}

}  // namespace wafom::detail
