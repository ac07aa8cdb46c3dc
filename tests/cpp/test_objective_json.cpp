// An objective's JSON, and the calls that make objectives from tables and projections.
#include <clocale>
#include <cmath>
#include <cstddef>
#include <fstream>
#include <locale>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <wafom/detail/base/json.hpp>
#include <wafom/objective.hpp>
#include <wafom/search.hpp>
#include <wafom/sobol.hpp>
#include <wafom/w_alpha.hpp>

#include "check.hpp"

namespace {

using wafom::Objective;
using wafom::detail::json_number;
using wafom::detail::JsonReader;

/// The texts in a fixture, which Python wrote, and their values for `fixture_net`.
std::vector<std::pair<std::string, double>> fixture(const std::string& name) {
  const std::string source = __FILE__;
  std::ifstream file(source.substr(0, source.rfind("test_objective_json")) + "../fixtures/" + name);
  std::vector<std::pair<std::string, double>> entries;
  for (std::string line; std::getline(file, line);) {
    const std::size_t start = line.find(R"({"format")");
    if (start == std::string::npos) continue;
    const std::size_t end = line.rfind('}');
    entries.emplace_back(line.substr(start, end - start),
                         JsonReader::read(line.substr(0, end + 1)).find("value")->number);
  }
  return entries;
}

/// The catalogue's best_net(3, 8).
wafom::DigitalNet fixture_net() {
  return {
      3, 8, 64, {0xb78b03e1f5fd0337, 0x181400404def5813, 0xab4a77b12c208ae2, 0xe7effbf9703d2f2f,
                 0x2e84e047496d9990, 0x3d1b43a3a160eeb0, 0xef9124069a405943, 0x38da359f1f905377,
                 0x20d2e5681d0aa154, 0x6cdc66f47b3fa3c4, 0xa3a2300a5c00086c, 0xd302d99bce60e7c0,
                 0x555941d43822a374, 0x77770a480c37105b, 0xcc2d63043297184f, 0x418fd7bf631d0827,
                 0x664091428695e182, 0x87e58e3e5010b098, 0xf15060213800ea6b, 0xb89067cab57353e0,
                 0x15aebe7e5484928f, 0xc82a90009e8c4214, 0x216e3845589c0e96, 0x6cbe5175e097e9fd}};
}

void check_fixtures() {
  for (const char* name : {"objectives-v1.json", "objectives-v1-projections.json"}) {
    const auto entries = fixture(name);
    CHECK(entries.size() >= 3);
    for (const auto& [text, value] : entries) {
      const Objective objective = Objective::from_json(text);
      CHECK(check::close(objective(fixture_net()), value, 1e-11));
      CHECK(objective.to_json() == text);
    }
  }
}

std::string document(const std::string& tree) {
  return R"({"format": "wafom objective", "version": 1, "objective": )" + tree + "}";
}

struct Commas : std::numpunct<char> {
  char do_decimal_point() const override { return ','; }
  char do_thousands_sep() const override { return '.'; }
  std::string do_grouping() const override { return "\1"; }
};

}  // namespace

TEST(what_python_wrote_has_its_value_and_is_written_back_as_it_was) { check_fixtures(); }

TEST(a_locale_with_decimal_commas_changes_nothing) {
  const std::locale before = std::locale::global({std::locale::classic(), new Commas});
  // The C library's numbers change too, where the system has this locale.
  static_cast<void>(std::setlocale(LC_ALL, "de_DE.UTF-8"));  // NOLINT(concurrency-mt-unsafe)
  check_fixtures();
  std::locale::global(before);
}

TEST(a_fit_made_in_python_can_be_searched) {
  const auto [text, best_nets_value] = fixture("objectives-v1.json").at(3);
  wafom::SearchOptions options;
  const Objective fit = Objective::from_json(text);
  options.objective = fit;
  options.sweeps = 20;
  const wafom::SearchResult result = wafom::search(3, 8, options);
  CHECK(result.value == fit(result.net) && result.value < best_nets_value);
  CHECK(fit.weights().size() == 3);
}

TEST(numbers_come_back_to_the_last_bit) {
  const wafom::detail::Random random(1);
  for (wafom::detail::Word k = 0; k < 3000; ++k) {
    const auto number = wafom::detail::bit_cast<double>(random.at(k) >> (k % 3 == 0 ? k % 64 : 0));
    CHECK(!std::isfinite(number) || JsonReader::read(json_number(number)).number == number);
  }
  CHECK(json_number(0) == "0.0" && json_number(-1200) == "-1200.0" &&
        json_number(1e-4) == "0.0001");
  CHECK(json_number(1e-5) == "1e-05" && json_number(1.5e16) == "1.5e+16");
  CHECK(JsonReader::read("-12.50E+1").number == -125);
  CHECK(JsonReader::read("1e-99999999999999999999999").number == 0);
}

TEST(text_as_people_save_it_reads_like_clean_text) {
  const std::string saved =
      "\xEF\xBB\xBF{\r\n\t\"note\": [\"caf\xC3\xA9 \\\"\\u00e9\\n\", null, true, {}],\r\n"
      "\t\"objective\" : {\"Alpha\":2,\"kind\":\"W\\u005falpha\"},\r\n"
      "\t\"version\": 1, \"format\": \"wafom objective\"\r\n}\r\n\r\n";
  CHECK(Objective::from_json(saved) == Objective::w_alpha(2));
}

TEST(every_truncation_is_refused) {
  const std::string text =
      (Objective::digits({{1e-7, 2.5}}).on({3}) + Objective::rough()).to_json();
  for (std::size_t length = 0; length < text.size(); ++length) {
    CHECK_THROWS(std::invalid_argument, "not an objective's JSON: expected",
                 Objective::from_json(text.substr(0, length)));
  }
}

TEST(bad_text_is_refused_with_its_cause) {
  for (const auto& bad : std::vector<std::pair<std::string, std::string>>{
           {std::string(1'000'000, '['), "nested more than 1000 deep"},
           {std::string("\xFF\xFE{\0}\0", 6), "save it as UTF-8"},
           {"{\n  \"version\": 1,\n}", "a name in double quotes at line 3, column 1"},
           {R"({"format": "wafom objective", "version": 2, "new": 0})", "version 2; upgrade"},
           {document(R"({"kind": "w_alpha", "alpha": NaN})"), "must be finite"},
           {document(R"({"kind": "w_alpha", "alpha": 1e999})"), "must be finite"},
           {document(R"({"kind": "w_alpha", "alpha": 2,5})"), "expected a name"},
           {document(R"({"kind": "other"})"), "no kind of term is called 'other'"},
           {document(R"({"kind": "rough"})") + "x", "expected the end"}}) {
    CHECK_THROWS(std::invalid_argument, bad.second, Objective::from_json(bad.first));
  }
}

TEST(the_calls_give_the_figures_that_they_name) {
  const wafom::DigitalNet net = fixture_net().with_digits(6);
  CHECK(Objective::w_alpha(2)(net) == wafom::w_alpha(net, 2));
  CHECK(Objective::rough().on({2, 0})(net) == Objective::rough()(net.project({2, 0})));
  const std::vector<double> halves{0.5, 0.25, 0.125, 0.0625, 0.03125, 0.015625};
  CHECK(check::close(Objective::digits({halves, halves, halves})(net), Objective::wafom()(net),
                     1e-12));
  CHECK_THROWS(std::invalid_argument, "one length", Objective::digits({halves, {1}}));
  CHECK_THROWS(std::invalid_argument, "must not be empty", Objective::digits({}));
  CHECK_THROWS(std::invalid_argument, "at least 1", Objective::w_alpha(0));
  CHECK_THROWS(std::invalid_argument, "at least 0, not -1", Objective::rough().on({-1}));
}

int main() { return check::run(); }
