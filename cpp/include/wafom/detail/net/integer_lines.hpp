// From text, as people save it, to numbered lines of integers.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include <wafom/detail/base/limits.hpp>

namespace wafom::detail {

inline constexpr std::size_t max_file_bytes = 256'000'000;

inline bool starts_with(std::string_view whole, std::string_view start) {
  return whole.substr(0, start.size()) == start;
}

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// The rest of the stream, one byte a character. Only ASCII matters, so no more is decoded.
inline std::string read_text(std::istream& in) {
  if (!in) throw std::runtime_error("the stream cannot be read; does the file exist?");
  std::string bytes;
  std::array<char, 4096> block{};
  // Through the buffer, since the caller may have asked for an exception at the end of the file.
  while (const std::streamsize count = in.rdbuf()->sgetn(block.data(), block.size())) {
    bytes.append(block.data(), static_cast<std::size_t>(count));
    if (bytes.size() > max_file_bytes) {
      throw std::invalid_argument(text("the file is past the limit of ", max_file_bytes / 1'000'000,
                                       " MB; split it by coordinates"));
    }
  }
  if (starts_with(bytes, "\xef\xbb\xbf")) return bytes.substr(3);
  const bool little = starts_with(bytes, "\xff\xfe");
  if (!little && !starts_with(bytes, "\xfe\xff")) return bytes;
  std::string narrow;
  for (std::size_t k = 2; k < bytes.size(); k += 2) {
    const bool fits = k + 1 < bytes.size() && bytes[little ? k + 1 : k] == 0;
    narrow += fits ? bytes[little ? k : k + 1] : '?';
  }
  return narrow;
}

/// Steps through the lines of a text, each of which is integers and then perhaps a # comment.
class IntegerLines {
 public:
  static constexpr std::string_view separators = " \t\v\f,;\"\x1a\xa0\xc2";  // With no-break space.

  explicit IntegerLines(std::string_view whole) : rest_(whole) {}

  /// Goes to the next line, and tells whether there is one.
  bool next() {
    if (rest_.empty()) return false;
    const std::string_view line = rest_.substr(0, rest_.find_first_of("\r\n"));
    rest_.remove_prefix(line.size());
    const std::size_t hash = std::min(line.find('#'), line.size());
    data_ = line.substr(0, hash);
    // Excel's first line, and Markdown's fences.
    if (starts_with(line, "sep=") || starts_with(line, "```")) data_ = {};
    comment_ = line.substr(std::min(hash + 1, line.size()));
    open_ended_ = rest_.empty() && hash == line.size() && is_digit(line.back());
    const std::size_t end = starts_with(rest_, "\r\r\n") ? 3 : starts_with(rest_, "\r\n") ? 2 : 1;
    rest_.remove_prefix(std::min(end, rest_.size()));
    ++number_;
    if (line.find('\0') != std::string_view::npos) {
      fail("there is a zero byte: the file is damaged, or is not text");
    }
    return true;
  }

  std::size_t number() const { return std::max<std::size_t>(number_, 1); }
  std::string_view comment() const { return comment_; }
  bool at_end() const { return rest_.empty(); }

  /// Whether nothing at all follows the line's last integer, so that it may be cut.
  bool open_ended() const { return open_ended_; }

  /// The line's integers, of which there may be no more than `most`.
  std::vector<std::uint64_t> integers(std::size_t most) const {
    std::vector<std::uint64_t> values;
    bool bare_comma = false;
    bool other_separator = false;
    for (std::string_view rest = data_;;) {
      const std::size_t gap = rest.find_first_not_of(separators);
      if (gap == std::string_view::npos) break;
      if (!values.empty()) {
        bare_comma |= rest.substr(0, gap) == ",";
        other_separator |= rest[0] != ',' || rest[gap - 1] == '"';
      }
      rest.remove_prefix(gap);
      const std::string_view field = rest.substr(0, rest.find_first_of(separators));
      rest.remove_prefix(field.size());
      values.push_back(integer(field));
      if (values.size() > most) fail("the line has more than ", most, " integers");
    }
    if (bare_comma && other_separator) {
      fail("some commas may be thousands separators or decimal commas; write plain integers");
    }
    return values;
  }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... cause) const {
    throw std::invalid_argument(text("line ", number(), ": ", cause...));
  }

 private:
  std::uint64_t integer(std::string_view field) const {
    std::uint64_t value = 0;
    const auto [stop, status] = std::from_chars(field.data(), field.data() + field.size(), value);
    const std::string_view rest = field.substr(static_cast<std::size_t>(stop - field.data()));
    if (status == std::errc() && rest.empty()) return value;
    if (status == std::errc() && (rest == ".0" || rest == ".00") && value >> 53 == 0) return value;

    std::string shown(field.substr(0, 40));
    std::replace_if(shown.begin(), shown.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
    if (status == std::errc::result_out_of_range) {
      fail("'", shown, "' is wider than 64 bits; 'wafom convert' keeps the first 64 digits");
    }
    if (status == std::errc() && rest.find_first_of("eE") != std::string_view::npos) {
      fail("'", shown, "' may have been rounded, as by a spreadsheet; use the original file");
    }
    fail("'", shown, field[0] == '-' ? "' is negative" : "' is not an integer");
  }

  std::string_view rest_;
  std::string_view data_;
  std::string_view comment_;
  std::size_t number_ = 0;
  bool open_ended_ = false;
};

}  // namespace wafom::detail
