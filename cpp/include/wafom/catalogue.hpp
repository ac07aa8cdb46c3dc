// The nets that ship with the library, and integrate, which uses them. Link the CMake target
// wafom::catalogue, which brings their data. <wafom/wafom.hpp> leaves this header out, so that
// others do not pay to compile them. Under -ffast-math it gives the nets, but not integrate.
#pragma once

#if !__has_include(<wafom/detail/catalogue_data.inc>)
#error "<wafom/catalogue.hpp> needs its data: link the CMake target wafom::catalogue"
#endif

#include <array>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string_view>
#include <utility>
#include <vector>

#include <wafom/detail/base/arithmetic.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/integrate_options.hpp>
#include <wafom/scramble.hpp>
#include <wafom/sobol.hpp>

#ifndef WAFOM_FAST_MATH
#include <wafom/integrate.hpp>
#endif

namespace wafom {

#ifdef WAFOM_FAST_MATH
/// This only tells a caller why there is no integrate.
template <class... Arguments>
IntegrationResult integrate(const Arguments&... /*arguments*/) {
  static_assert(sizeof...(Arguments) == 0,
                "wafom::integrate depends on every rounding, and cannot be compiled with "
                "-ffast-math or its parts; call it from another file");
  return {};
}
#endif

namespace detail {

#include <wafom/detail/catalogue_data.inc>

inline constexpr int catalogue_max_s = 32;
inline constexpr int catalogue_min_m = 4;
inline constexpr int catalogue_max_m = 20;
inline constexpr int catalogue_sequence_m = 32;
inline constexpr int joe_kuo_max_s = 21'201;

/// Little-endian words, from base 64.
inline std::vector<Word> words_from_base64(std::string_view encoded) {
  constexpr std::string_view alphabet =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  encoded = encoded.substr(0, encoded.find('='));
  std::vector<Word> words;
  Word pending = 0;
  int pending_bits = 0;
  int bytes = 0;
  for (const char letter : encoded) {
    pending = (pending << 6) | alphabet.find(letter);
    pending_bits += 6;
    if (pending_bits < 8) continue;
    pending_bits -= 8;
    if (bytes % 8 == 0) words.push_back(0);
    words.back() |= ((pending >> pending_bits) & 0xff) << (8 * (bytes++ % 8));
  }
  return words;
}

/// Entries 0 to 16 of a dimension are its nets by size, and entry 17 is its sequence.
inline DigitalNet catalogue_entry(int s, int entry, int m) {
  if (s > catalogue_max_s) {
    throw std::invalid_argument(text("the catalogue ends at s = ", catalogue_max_s, "; for s = ", s,
                                     ", use search or joe_kuo, and scramble the latter"));
  }
  require_range("s", s, 1, catalogue_max_s);
  const std::size_t entries = catalogue_columns.size() / catalogue_max_s;
  return {s, m, max_digits, words_from_base64(catalogue_columns[((s - 1) * entries) + entry])};
}

/// cpp/data/joe_kuo.txt describes a line.
inline SobolCoordinate joe_kuo_coordinate(std::string_view line) {
  SobolCoordinate coordinate{};
  const char* packed =
      std::from_chars(line.data(), line.data() + line.size(), coordinate.polynomial, 16).ptr + 1;
  int at = 0;
  for (int k = 1; k <= highest_bit(coordinate.polynomial); ++k) {
    Word number = 0;
    for (int j = 1; j < k; ++j, ++at) {
      const char letter = packed[at / 4];
      const int nibble = letter <= '9' ? letter - '0' : letter - 'a' + 10;
      number = (2 * number) + ((nibble >> (3 - (at % 4))) & 1);
    }
    coordinate.initial.push_back((2 * number) + 1);
  }
  return coordinate;
}

}  // namespace detail

/// Our best net of exactly 2^m points, for s = 1 to 32 and m = 4 to 20: that of Python's catalogue
/// 1, in every release.
///
/// It has a low t-value and a low WAFOM at auto_delta(s). Its prefixes are not good nets; to add
/// points as you go, use best_sequence. Throws std::invalid_argument for other sizes.
inline DigitalNet best_net(int s, int m) {
  if (m < detail::catalogue_min_m || m > detail::catalogue_max_m) {
    throw std::invalid_argument(detail::text("the catalogue has m from ", detail::catalogue_min_m,
                                             " to ", detail::catalogue_max_m, "; for m = ", m,
                                             ", use best_sequence(s).prefix(m) or search"));
  }
  return detail::catalogue_entry(s, m - detail::catalogue_min_m, m);
}

/// Our best extensible net, with 32 columns, for s = 1 to 32: every prefix from 2^6 points on is a
/// good net. Throws std::invalid_argument for other s.
inline DigitalNet best_sequence(int s) {
  return detail::catalogue_entry(s, detail::catalogue_max_m - detail::catalogue_min_m + 1,
                                 detail::catalogue_sequence_m);
}

/// The first 2^m points of Sobol's sequence with Joe and Kuo's direction numbers, for s up to
/// 21,201: the net of Python's sobol(s, m). Throws std::invalid_argument for a size out of range.
///
/// To integrate with it, take scrambled(joe_kuo(s, 32), seed). A shift alone leaves the error on a
/// smooth function falling as 1 / N, and a scramble makes that about N^-1.5.
///
/// Joe and Kuo, "Constructing Sobol sequences with better two-dimensional projections", SIAM
/// Journal on Scientific Computing 30 (2008). The numbers are under their BSD licence, whose notice
/// must go with a program that holds them; catalogue_data.inc has it.
inline DigitalNet joe_kuo(int s, int m, int digits = 64) {
  static_assert(std::size(detail::joe_kuo_lines) == detail::joe_kuo_max_s - 1);
  detail::require_shape(s, m, digits);
  if (s > detail::joe_kuo_max_s) {
    throw std::invalid_argument(
        detail::text("Joe and Kuo's direction numbers end at s = ", detail::joe_kuo_max_s, ", not ",
                     s, "; pass others to sobol, or use polynomial_lattice or random_net"));
  }
  std::vector<SobolCoordinate> directions;
  directions.reserve(s - 1);
  for (int i = 0; i + 1 < s; ++i) {
    directions.push_back(detail::joe_kuo_coordinate(detail::joe_kuo_lines[i]));
  }
  return sobol(directions, m, digits);
}

}  // namespace wafom
