// LDData's dnet format, in which nets pass between C++, Python and QMCPy.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <ostream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/base/limits.hpp>
#include <wafom/detail/net/integer_lines.hpp>
#include <wafom/digital_net.hpp>

namespace wafom {

namespace detail {

inline constexpr std::string_view last_integer_is = "The last integer is ";
inline constexpr std::string_view how_to_convert =
    "the Python package's command 'wafom convert FILE -o net.txt' turns other formats into dnet";

class DnetReader {
 public:
  explicit DnetReader(std::string_view whole) : lines_(whole) {}

  DigitalNet read() {
    try {
      return read_net();
    } catch (const std::invalid_argument& refusal) {
      // Many dnet files lack the keyword, so only a failure shows that such a file may be another.
      if (kind_is_known_) throw;
      throw std::invalid_argument(
          text(refusal.what(), ". If the file is not dnet, ", how_to_convert));
    }
  }

 private:
  DigitalNet read_net() {
    read_header();
    std::vector<Word> row = next_row();
    const std::size_t first_line = lines_.number();
    const int m = columns_of(row.size());
    const int promised = m == 0 ? 0 : s_;
    std::vector<Word> columns;
    int rows = 0;
    for (; !row.empty(); row = next_row(), ++rows) {
      if (rows == promised) lines_.fail("the header promises ", promised, " rows, but has more");
      check_row(row, m);
      columns.insert(columns.end(), row.begin(), row.end());
      if (lines_.open_ended() && rows + 1 == promised) check_end(columns);
    }
    if (rows < promised) {
      lines_.fail("the file is cut short: the header promises ", s_, " rows, but there are ", rows);
    }
    check_unrounded(columns, first_line);
    return {s_, m, digits_, std::move(columns)};
  }

  /// The integers of the next line that has any, or none at the end.
  std::vector<Word> next_row() {
    while (lines_.next()) {
      std::vector<Word> values = lines_.integers(max_m);
      if (!values.empty()) return values;
      const std::string_view comment = lines_.comment();
      if (!kind_is_known_ && !past_comments_) check_keyword(comment);
      const std::size_t at = comment.find(last_integer_is);
      if (digits_ != 0 && stated_last_.empty() && at != std::string_view::npos) {
        const std::string_view rest = comment.substr(at + last_integer_is.size());
        stated_last_ = rest.substr(0, rest.find_first_not_of("0123456789"));
      }
    }
    return {};
  }

  void check_keyword(std::string_view comment) {
    std::string word;
    for (const char c : comment.substr(0, 80)) {
      if (c == '#' || IntegerLines::separators.find(c) != std::string_view::npos) continue;
      word += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    }
    kind_is_known_ = word == "dnet";
    for (const char* other : {"sobol", "soboljk", "plattice"}) {
      if (word == other) refuse_other("the file declares itself ", other, ", not dnet");
    }
    for (const char* other : {"lattice", "dshift", "lmscramble"}) {
      if (word != other) continue;
      kind_is_known_ = true;
      lines_.fail("the file declares itself ", other, ", not dnet, and holds no digital net");
    }
    if (starts_with(word, "parametersfor")) refuse_other("the file is LatNet Builder's, not dnet");
  }

  template <class... Parts>
  [[noreturn]] void refuse_other(const Parts&... cause) {
    kind_is_known_ = true;
    lines_.fail(cause..., "; ", how_to_convert);
  }

  void read_header() {
    std::vector<Word> values;
    std::size_t used = 0;
    const auto take = [&](const char* name) {
      if (used == values.size()) {
        values = next_row();
        used = 0;
        past_comments_ = true;
      }
      if (values.empty()) lines_.fail("the file is cut short: the header lacks its ", name);
      return values[used++];
    };
    const auto take_up_to = [&](const char* name, int high) {
      const Word value = take(name);
      if (value < 1 || value > static_cast<Word>(high)) {
        lines_.fail("the header's ", name, " must be from 1 to ", high, ", not ", value);
      }
      return static_cast<int>(value);
    };
    const Word base = take("base");
    if (base != 2 && !kind_is_known_) {
      refuse_other("the file is not dnet in base 2, which would start with 2, not ", base);
    }
    if (base != 2) lines_.fail("the base is ", base, ", but only base 2 is supported");
    s_ = take_up_to("s", max_s);
    size_ = take("number of points");
    size_line_ = lines_.number();
    digits_ = take_up_to("digits", max_digits);
    if (used < values.size()) lines_.fail("the header has more than its four values");
  }

  /// The specification has m where real files have 2^m. The first row tells which is meant.
  int columns_of(std::size_t row_length) const {
    const int length = static_cast<int>(row_length);
    if (size_ == row_length || size_ == bit(length)) return length;
    const int log = highest_bit(size_ | 1);
    if (size_ == bit(log) && log <= max_m && (size_ > 64 || length <= log)) return log;
    if (size_ <= max_m) return static_cast<int>(size_);
    throw std::invalid_argument(text("line ", size_line_, ": ", size_, " is neither 2^m nor m, ",
                                     "for an m of at most ", max_m));
  }

  void check_row(const std::vector<Word>& row, int m) const {
    const int length = static_cast<int>(row.size());
    if (length < m && lines_.at_end()) {
      lines_.fail("the file is cut short: its last row has ", length, " of ", m, " integers");
    }
    if (length != m) lines_.fail("the row has ", length, " integers, not ", m);
    const Word widest = *std::max_element(row.begin(), row.end());
    if (widest > low_bits(digits_)) {
      lines_.fail(widest, " has ", highest_bit(widest) + 1,
                  " bits, and is wider than the header's ", digits_, " digits");
    }
  }

  /// Many sound files lack the last newline. Ours state their last integer; in others, one that is
  /// cut may be far shorter than its neighbours.
  void check_end(const std::vector<Word>& columns) const {
    const std::string last = std::to_string(columns.back());
    if (starts_with(stated_last_, last)) {
      if (stated_last_ == last) return;
      lines_.fail("the file is cut short: its last integer is ", last, ", and should be ",
                  stated_last_.substr(0, 20));
    }
    if (columns.size() < 2 || columns.back() == 0) return;
    const auto before =
        std::min<std::ptrdiff_t>(6, static_cast<std::ptrdiff_t>(columns.size()) - 1);
    const Word least = *std::min_element(columns.end() - 1 - before, columns.end() - 1);
    const std::size_t gap = before >= 3 ? 4 : 6;  // Few neighbours are weaker evidence.
    if (last.size() + gap <= std::to_string(least).size()) {
      lines_.fail("the file seems cut short inside its last integer, ", last,
                  "; if it is whole, end the line with a newline");
    }
  }

  /// A spreadsheet keeps 15 figures, and writes the rest as zeros.
  static void check_unrounded(const std::vector<Word>& columns, std::size_t line) {
    std::size_t zeros = 0;
    for (Word column : columns) {
      for (; column >= 1'000'000'000'000'000; column /= 10, ++zeros) {
        if (column % 10 != 0) return;
      }
    }
    if (zeros < 8) return;  // Fewer may come by chance.
    throw std::invalid_argument(text("line ", line, ": from here on, integers have been rounded ",
                                     "to 15 figures, as by a spreadsheet; use the original file"));
  }

  IntegerLines lines_;
  std::string_view stated_last_;
  bool kind_is_known_ = false;
  bool past_comments_ = false;
  int s_ = 0;
  int digits_ = 0;
  Word size_ = 0;
  std::size_t size_line_ = 0;
};

}  // namespace detail

/// Reads the rest of the stream, up to 256 MB, as one net in dnet format.
///
/// Takes any line ends, a byte order mark, UTF-16, tabs, commas, blank lines and # comments. The
/// header's third value may be 2^m or m. Throws std::invalid_argument, with the line and the cause,
/// for a file that is damaged, not in base 2, or has more than 64 digits or 62 columns; and
/// std::runtime_error for a stream that cannot be read. For a file in another format, the message
/// says how to convert it.
inline DigitalNet read_dnet(std::istream& in) {
  const std::string whole = detail::read_text(in);
  return detail::DnetReader(whole).read();
}

/// Writes the net in dnet format, whatever the stream's locale and flags, and flushes the stream.
/// Throws std::runtime_error if the stream fails, as on a full disk.
inline void write_dnet(std::ostream& out, const DigitalNet& net) {
  const auto put = [&](const std::string& part) {
    out.write(part.data(), static_cast<std::streamsize>(part.size()));
  };
  put(detail::text("# dnet\n2 # base\n", net.s(), " # dimensions\n", detail::bit(net.m()), " # 2^",
                   net.m(), " points\n", net.digits(), " # digits\n",
                   "# The columns of one generating matrix a line."));
  if (net.m() > 0) put(detail::text(" ", detail::last_integer_is, net.columns().back(), "."));
  put("\n");
  for (int i = 0; i < net.s(); ++i) {
    for (int k = 0; k < net.m(); ++k) {
      put(std::to_string(net.column(i, k)) + (k + 1 < net.m() ? ' ' : '\n'));
    }
  }
  if (!out.flush()) throw std::runtime_error("the net could not be written: the stream failed");
}

}  // namespace wafom
