// Random bits that are the same on every platform, which the standard distributions are not.
#pragma once

#include <wafom/detail/base/bits.hpp>

namespace wafom::detail {

/// Steele, Lea and Flood's SplitMix64.
class Random {
 public:
  explicit Random(Word seed) : state_(mix(seed)) {}

  Word operator()() { return mix(state_ += increment); }

  /// What call number `index` would return. It does not advance the generator.
  Word at(Word index) const { return mix(state_ + ((index + 1) * increment)); }

  /// For kernels, which compute `at` in their own lanes.
  Word state() const { return state_; }

  /// An independent generator for task `index`, so that results ignore the order of tasks.
  Random stream(Word index) const { return Random(at(index)); }

 private:
  static constexpr Word increment = 0x9e3779b97f4a7c15;

  static Word mix(Word x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }

  Word state_;
};

}  // namespace wafom::detail
