// Reading JSON (RFC 8259), and writing its numbers, alike in every locale.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <set>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <wafom/detail/base/limits.hpp>

namespace wafom::detail {

struct Json {
  enum class Type : unsigned char { literal, number, string, list, object };

  /// The member of an object with this name, or null.
  const Json* find(std::string_view wanted) const {
    const auto found = std::find_if(items.begin(), items.end(),
                                    [&](const Json& item) { return item.name == wanted; });
    return found == items.end() ? nullptr : &*found;
  }

  Type type = Type::literal;
  double number = 0;
  /// A string's text or a literal's spelling. Our strings and names are all keywords, so they are
  /// kept in lower case, and with '?' for whatever is not printable ASCII.
  std::string string;
  /// Its name in the object that holds it.
  std::string name;
  std::vector<Json> items;
};

class JsonReader {
 public:
  static constexpr int max_depth = 1000;

  /// Throws std::invalid_argument, with the line and column of the fault.
  static Json read(std::string_view source) {
    if (source.substr(0, 3) == "\xEF\xBB\xBF") source.remove_prefix(3);
    if (source.substr(0, 4).find('\0') != std::string_view::npos) {
      throw std::invalid_argument("it holds zero bytes; if it is UTF-16, save it as UTF-8");
    }
    JsonReader reader(source);
    Json json = reader.value(0);
    reader.skip_space();
    if (reader.at_ < source.size()) reader.expected("the end of the text");
    return json;
  }

 private:
  explicit JsonReader(std::string_view source) : source_(source) {}

  [[noreturn]] void fail(const std::string& fault) const {
    const std::string_view before = source_.substr(0, at_);
    const std::size_t line_start = before.rfind('\n') + 1;  // It is 0 if there is none.
    throw std::invalid_argument(text(fault, " at line ",
                                     std::count(before.begin(), before.end(), '\n') + 1,
                                     ", column ", at_ - line_start + 1));
  }

  [[noreturn]] void expected(const char* what) const {
    fail(text("expected ", what, at_ == source_.size() ? ", but the text ends" : ""));
  }

  bool sees(std::string_view word) const { return source_.substr(at_, word.size()) == word; }

  bool take(std::string_view word) {
    if (!sees(word)) return false;
    at_ += word.size();
    return true;
  }

  /// Takes the longest run of these characters.
  std::string_view take_all(const char* characters) {
    const std::size_t start = at_;
    at_ = std::min(source_.find_first_not_of(characters, at_), source_.size());
    return source_.substr(start, at_ - start);
  }

  void skip_space() { take_all(" \t\r\n"); }

  bool take_mark(std::string_view mark) {
    skip_space();
    return take(mark);
  }

  Json value(int depth) {
    if (depth > max_depth) fail(text("it is nested more than ", max_depth, " deep"));
    Json json;
    if (take_mark("[")) {
      json.type = Json::Type::list;
      while (has_item(json, "]", "',' or ']'")) json.items.push_back(value(depth + 1));
    } else if (take("{")) {
      json.type = Json::Type::object;
      std::set<std::string> names;
      while (has_item(json, "}", "',' or '}'")) {
        if (!take_mark("\"")) expected("a name in double quotes");
        std::string name = rest_of_string();
        if (name.find('?') == std::string::npos && !names.insert(name).second) {
          fail(text("the name '", name.substr(0, 40), "' is given twice"));
        }
        if (!take_mark(":")) expected("':'");
        json.items.emplace_back(value(depth + 1)).name = std::move(name);
      }
    } else if (take("\"")) {
      json.type = Json::Type::string;
      json.string = rest_of_string();
    } else {
      for (const char* literal : {"true", "false", "null"}) {
        if (!take(literal)) continue;
        json.string = literal;
        return json;
      }
      json.type = Json::Type::number;
      json.number = number();
    }
    return json;
  }

  bool has_item(const Json& so_far, std::string_view end, const char* marks) {
    if (take_mark(end)) return false;
    if (!so_far.items.empty() && !take(",")) expected(marks);
    return true;
  }

  std::string rest_of_string() {
    std::string string;
    while (!take("\"")) {
      if (at_ == source_.size() || static_cast<unsigned char>(source_[at_]) < ' ') {
        expected("a closing '\"'");
      }
      const long code = take("\\") ? escaped() : source_[at_++];
      const long lower = code >= 'A' && code <= 'Z' ? code - 'A' + 'a' : code;
      string += code >= ' ' && code <= '~' ? static_cast<char>(lower) : '?';
    }
    return string;
  }

  long escaped() {
    for (const char* plain : {"\"", "\\", "/"}) {
      if (take(plain)) return *plain;
    }
    for (const char* control : {"b", "f", "n", "r", "t"}) {
      if (take(control)) return 0;
    }
    const std::string code(take("u") ? source_.substr(at_, 4) : "");
    if (code.size() < 4 || code.find_first_not_of("0123456789abcdefABCDEF") != std::string::npos) {
      expected("an escape such as \\n or \\u00e9");
    }
    at_ += 4;
    return std::strtol(code.c_str(), nullptr, 16);
  }

  std::string_view digits(const char* what) {
    const std::string_view run = take_all("0123456789");
    if (run.empty()) expected(what);
    return run;
  }

  /// The decimal point is all that strtod takes from the locale, so it is given none. Not every
  /// standard library has std::from_chars for doubles.
  double number() {
    std::string plain = take("-") ? "-" : "";
    if (sees("NaN") || sees("Infinity")) fail("numbers must be finite, but one is NaN or infinite");
    plain += take("0") ? "0" : digits("a value");
    const std::string_view fraction = take(".") ? digits("a digit") : "";
    long long exponent = 0;
    if (take("e") || take("E")) {
      const int sign = !take("+") && take("-") ? -1 : 1;
      for (const char digit : digits("a digit")) {
        exponent = std::min((10 * exponent) + (digit - '0'), 1LL << 50);
      }
      exponent *= sign;
    }
    plain.append(fraction).append("e");
    plain += std::to_string(exponent - static_cast<long long>(fraction.size()));
    const double number = std::strtod(plain.c_str(), nullptr);
    if (std::isinf(number)) fail("numbers must be finite, but one is above 1.8e308");
    return number;
  }

  std::string_view source_;
  std::size_t at_ = 0;
};

/// A finite number in the fewest digits, from 15 on, that give it back. The layout is Python's.
inline std::string json_number(double number) {
  std::string digits;
  int exponent = 0;
  for (int count = 15; count <= 17; ++count) {
    std::array<char, 48> buffer{};
    static_cast<void>(
        std::snprintf(buffer.data(), buffer.size(), "%.*e", count - 1, std::abs(number)));
    // The locale's decimal point lies between the first digit and the others.
    const std::string printed = buffer.data();
    const std::size_t mark = printed.rfind('e');
    digits = printed[0] + printed.substr(mark - (count - 1), count - 1);
    exponent = std::stoi(printed.substr(mark + 1));
    const std::string plain = digits + 'e' + std::to_string(exponent - (count - 1));
    if (std::strtod(plain.c_str(), nullptr) == std::abs(number)) break;
  }
  digits.resize(std::max<std::size_t>(digits.find_last_not_of('0') + 1, 1));
  const std::string sign = std::signbit(number) ? "-" : "";
  if (exponent < -4 || exponent >= 16) {
    if (digits.size() > 1) digits.insert(1, ".");
    return sign + digits + (exponent < 0 ? "e-" : "e+") + (std::abs(exponent) < 10 ? "0" : "") +
           std::to_string(std::abs(exponent));
  }
  if (exponent < 0) return sign + "0." + std::string(-exponent - 1, '0') + digits;
  digits.resize(std::max<std::size_t>(digits.size(), exponent + 2), '0');
  return sign + digits.insert(exponent + 1, ".");
}

}  // namespace wafom::detail
