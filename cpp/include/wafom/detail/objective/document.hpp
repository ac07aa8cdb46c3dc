// An objective's JSON, for C++ and Python alike. docs/formats.md has the schema.
#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include <wafom/detail/base/json.hpp>
#include <wafom/detail/objective/formula.hpp>

namespace wafom::detail {

inline constexpr const char* objective_format = "wafom objective";
inline constexpr int objective_version = 1;

/// A value in a few words, for a message.
inline std::string described(const Json* json) {
  if (json == nullptr) return "nothing";
  if (json->type == Json::Type::list) return "a list";
  if (json->type == Json::Type::object) return "an object";
  if (json->type == Json::Type::number) return text(json->number);
  return json->type == Json::Type::string ? '"' + json->string.substr(0, 40) + '"' : json->string;
}

/// Parses a document, and throws std::invalid_argument unless it has a known format and version.
inline Json objective_document(std::string_view source) {
  const std::string foreign = "this is not an objective's JSON: ";
  Json document;
  try {
    document = JsonReader::read(source);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(foreign + error.what());
  }
  const Json* format = document.find("format");
  if (format == nullptr || format->string != objective_format) {
    throw std::invalid_argument(text(foreign, R"(it lacks "format": ")", objective_format, '"'));
  }
  const Json* version = document.find("version");
  if (version == nullptr || version->number < objective_version) {
    throw std::invalid_argument(text(foreign, R"(its "version" must be the number )",
                                     objective_version, ", not ", described(version)));
  }
  if (version->number > objective_version) {
    throw std::invalid_argument(
        text("this objective has version ", version->number, "; upgrade wafom to read it"));
  }
  return document;
}

inline double number_of(const Json& json, const std::string& name) {
  if (json.type == Json::Type::number) return json.number;
  throw std::invalid_argument(text(name, " must be numbers, not ", described(&json)));
}

inline std::vector<double> list_of(const Json& json, const std::string& name) {
  if (json.type != Json::Type::list) {
    throw std::invalid_argument(text(name, " must have a list in place of ", described(&json)));
  }
  std::vector<double> list;
  list.reserve(json.items.size());
  for (const Json& item : json.items) list.push_back(number_of(item, name));
  return list;
}

inline Numbers numbers_of(const Json& json) {
  if (json.type != Json::Type::list) return number_of(json, json.name);
  if (json.items.empty() || json.items[0].type != Json::Type::list) return list_of(json, json.name);
  std::vector<std::vector<double>> rows;
  rows.reserve(json.items.size());
  for (const Json& row : json.items) rows.push_back(list_of(row, json.name));
  return Numbers::table(rows);
}

/// The formula is not yet checked, but its names can be written back as they are.
inline Formula formula_of(const Json* json, int depth = 0) {
  require_depth(depth);
  const Json* kind = json == nullptr ? nullptr : json->find("kind");
  if (kind == nullptr || kind->type != Json::Type::string) {
    throw std::invalid_argument(
        text(R"(expected a term, a sum or a product with its "kind", not )", described(json)));
  }
  Formula formula{kind->string, {}, {}};
  for (const Json& member : json->items) {
    const std::string& word = &member == kind ? kind->string : member.name;
    if (word.size() > 40 || word.find_first_of("\"\\?") != std::string::npos) {
      throw std::invalid_argument(
          text("no kind or parameter is called '", word.substr(0, 40), "'"));
    }
    if (member.name == "parts") {
      if (member.type != Json::Type::list) {
        throw std::invalid_argument("parts must be a list, not " + described(&member));
      }
      for (const Json& part : member.items) formula.parts.push_back(formula_of(&part, depth + 1));
    } else if (&member != kind) {
      formula.parameters[member.name] = numbers_of(member);
    }
  }
  return formula;
}

/// A document's weights, which are empty if it has none.
inline std::vector<double> weights_of(const Json& document) {
  const Json* weights = document.find("weights");
  return weights == nullptr ? std::vector<double>() : list_of(*weights, "weights");
}

/// A JSON list of the texts item(0) to item(count - 1).
template <class Item>
std::string json_list(std::size_t count, const Item& item) {
  std::string list = "[";
  for (std::size_t k = 0; k < count; ++k) list.append(k > 0 ? ", " : "").append(item(k));
  return list + ']';
}

inline std::string json_of(const Numbers& numbers, bool as_integers = false) {
  const auto number = [&](std::size_t k) {
    std::string written = json_number(numbers.values[k]);
    if (as_integers && written.rfind(".0") == written.size() - 2)
      written.resize(written.size() - 2);
    return written;
  };
  if (!numbers.is_list) return number(0);
  if (numbers.width == 0) return json_list(numbers.length(), number);
  return json_list(numbers.length(), [&](std::size_t i) {
    return json_list(numbers.width, [&](std::size_t j) { return number((i * numbers.width) + j); });
  });
}

inline std::string json_of(const Formula& formula) {
  std::string json = R"({"kind": ")" + formula.kind + '"';
  for (const auto& [name, numbers] : formula.parameters) {
    json += ", \"" + name + "\": " + json_of(numbers, name == "coordinates");
  }
  if (!formula.parts.empty()) {
    json += R"(, "parts": )" + json_list(formula.parts.size(),
                                         [&](std::size_t k) { return json_of(formula.parts[k]); });
  }
  return json + '}';
}

inline std::string document_text(const Formula& formula, const std::vector<double>& weights) {
  return text(R"({"format": ")", objective_format, R"(", "version": )", objective_version,
              R"(, "objective": )", json_of(formula),
              weights.empty() ? "" : R"(, "weights": )" + json_of(Numbers(weights)), '}');
}

}  // namespace wafom::detail
