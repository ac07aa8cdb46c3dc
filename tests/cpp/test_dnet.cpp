#include <cstddef>
#include <fstream>
#include <iomanip>
#include <locale>
#include <random>
#include <sstream>
#include <stdexcept>
#include <string>

#include <wafom/dnet.hpp>
#include <wafom/random_net.hpp>

#include "check.hpp"

namespace {

using wafom::DigitalNet;
using Refusal = std::invalid_argument;

DigitalNet parsed(const std::string& text) {
  std::istringstream in(text);
  return wafom::read_dnet(in);
}

std::string written(const DigitalNet& net) {
  std::ostringstream out;
  wafom::write_dnet(out, net);
  return out.str();
}

std::string replaced(const std::string& text, char from, const std::string& to) {
  std::string result;
  for (const char c : text) result += c == from ? to : std::string(1, c);
  return result;
}

DigitalNet small() { return {2, 3, 4, {8, 4, 2, 8, 12, 10}}; }

}  // namespace

TEST(writes_what_python_writes) {
  CHECK(written(small()) ==
        "# dnet\n2 # base\n2 # dimensions\n8 # 2^3 points\n4 # digits\n"
        "# The columns of one generating matrix a line. The last integer is 10.\n"
        "8 4 2\n8 12 10\n");
}

TEST(nets_of_every_shape_come_back) {
  for (const int s : {1, 2, 62}) {
    for (const int m : {0, 1, 2, 4, 33, 62}) {
      for (const int digits : {1, 31, 64}) {
        const DigitalNet net = wafom::random_net(s, m, 64, 1).with_digits(digits);
        CHECK(parsed(written(net)) == net);
      }
    }
  }
}

TEST(the_third_value_may_be_m) {
  CHECK(parsed("# dnet\n2\n2\n3\n4\n8 4 2\n8 12 10\n") == small());
  CHECK(parsed("2 2 8 4\n8 4 2.0\n8 12 10") == small());
}

TEST(files_as_people_save_them_read_like_clean_ones) {
  const DigitalNet net = wafom::random_net(3, 5, 64, 2);
  const std::string clean = written(net);
  for (const char* end : {"\r\n", "\r", "\r\r\n", " \t\n", "\n\n", ",,\n", " # Universit\xe9\n"}) {
    CHECK(parsed(replaced(clean, '\n', end)) == net);
  }
  for (const char* gap : {"\t", ",", ", ", ";", "   ", "\",\"", "\xc2\xa0"}) {
    CHECK(parsed(replaced(clean, ' ', gap)) == net);
  }
  CHECK(parsed("\xef\xbb\xbf#DNET" + clean.substr(6, clean.size() - 7)) == net);
  CHECK(parsed("sep=;\n" + replaced(clean, ' ', ";")) == net);
  std::string little = "\xff\xfe";
  std::string big = "\xfe\xff";
  for (const char c : clean) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  CHECK(parsed(little) == net);
  CHECK(parsed(big) == net);
}

TEST(damage_is_refused_with_its_line_and_cause) {
  const std::string header = "# dnet\r\n2\r\n2\r\n8\r\n4\r\n";
  CHECK_THROWS(Refusal, "line 1: the file is cut short", parsed(""));
  CHECK_THROWS(Refusal, "line 2: the base is 3", parsed("# dnet\n3\n1\n3\n1\n1\n"));
  CHECK_THROWS(Refusal, "line 1: the file declares itself dshift", parsed("# DShift\n2\n1\n1\n1"));
  CHECK_THROWS(Refusal, "line 2: the header's s must be", parsed("2\n5000000000\n8\n4\n8 4 2\n"));
  CHECK_THROWS(Refusal, "line 3: 1000 is neither", parsed("2\n1\n1000\n4\n8 4 2\n"));
  CHECK_THROWS(Refusal, "line 4: the header's digits must be", parsed("2\n1\n2\n65\n1\n"));
  CHECK_THROWS(Refusal, "line 6: the file is cut short", parsed(header + "8 4 2\n"));
  CHECK_THROWS(Refusal, "line 7: the file is cut short", parsed(header + "8 4 2\n8 12"));
  CHECK_THROWS(Refusal, "line 6: the row has 2 integers, not 3", parsed(header + "8 4\n8 4 2\n"));
  CHECK_THROWS(Refusal, "line 8: the header promises 2", parsed(header + "1 2 3\n1 2 3\n1 2 3\n"));
  CHECK_THROWS(Refusal, "line 6: 16 has 5 bits", parsed(header + "8 16 2\n"));
  CHECK_THROWS(Refusal, "line 6: '-4' is negative", parsed(header + "8 -4 2\n"));
  CHECK_THROWS(Refusal, "line 6: '4.5' is not an integer", parsed(header + "8 4.5 2\n"));
  CHECK_THROWS(Refusal, "spreadsheet", parsed(header + "8 1.2E+18 2\n"));
  CHECK_THROWS(Refusal, "thousands", parsed(header + "1,002 3\n"));
  CHECK_THROWS(Refusal, "wider than 64 bits", parsed(header + "18446744073709551616 1 1\n"));
  CHECK_THROWS(Refusal, "line 2: from here on, integers have been rounded",
               parsed("2 1 4 64\n16202678553356500000 12236411233676600000\n"));
  CHECK_THROWS(Refusal, "seems cut short", parsed("2 1 16 32\n1234567 2345678 3456789 45"));
  CHECK_THROWS(Refusal, "seems cut short", parsed("2 2 4 32\n1234567 2345678\n3456789 45"));
  CHECK_THROWS(Refusal, "seems cut short", parsed("2 2 2 32\n12345678\n45"));
}

TEST(a_file_in_another_format_is_told_how_to_become_dnet) {
  for (const char* other : {"6801249358157958066 12 7\n3 2 1\n", "64 4 10\n1 2 3 4\n",
                            "d s a m_i\n2 1 0 1\n", "2 1 0 1\n3 2 1 1 3\n", "# soboljk\n2 1 0 1\n",
                            "# plattice\n2\n", "# Parameters for a digital net in base 2\n"}) {
    CHECK_THROWS(Refusal, "'wafom convert FILE -o net.txt'", parsed(other));
  }
  CHECK_THROWS(Refusal, "line 1: the file is not dnet", parsed("6801249358157958066 12 7\n"));
  CHECK_THROWS(Refusal, "wafom convert", parsed(std::string("SQLite format 3") + '\0'));
  try {
    parsed("# dnet\n2 2 8 4\n8 4 2\n");
    CHECK(false);
  } catch (const Refusal& refusal) {
    CHECK(std::string(refusal.what()).find("convert") == std::string::npos);
  }
}

TEST(a_cut_at_any_byte_is_refused) {
  const std::string whole = written(wafom::random_net(2, 4, 64, 3));
  for (std::size_t size = 0; size + 1 < whole.size(); ++size) {
    CHECK_THROWS(Refusal, "cut short", parsed(whole.substr(0, size)));
  }
}

TEST(mutations_give_a_net_or_a_refusal_with_a_line) {
  const std::string clean = written(wafom::random_net(3, 4, 20, 4));
  const std::string alphabet = std::string("0123456789 ,\n\r#.-e\xff\"") + '\0';
  std::mt19937 random(5);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat.
  int refused = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    std::string text = clean;
    const std::size_t at = random() % text.size();
    const std::size_t length = random() % 4;
    text.replace(at, length, 1, alphabet[random() % alphabet.size()]);
    try {
      const DigitalNet net = parsed(text);
      CHECK(parsed(written(net)) == net);
    } catch (const Refusal& refusal) {
      CHECK(std::string(refusal.what()).rfind("line ", 0) == 0);
      ++refused;
    }
  }
  CHECK(refused > 500 && refused < 2900);
}

TEST(the_state_of_the_stream_changes_nothing) {
  struct Thousands : std::numpunct<char> {
    std::string do_grouping() const override { return "\3"; }
  };
  const DigitalNet net = wafom::random_net(2, 20, 64, 6);
  std::stringstream stream;
  stream.imbue(std::locale(stream.getloc(), new Thousands));
  stream.exceptions(std::ios::failbit | std::ios::badbit);
  stream << std::hex << std::setw(200);
  wafom::write_dnet(stream, net);
  CHECK(stream.str() == written(net));
  CHECK(wafom::read_dnet(stream) == net);
}

TEST(a_failed_stream_is_reported) {
  std::ifstream missing("no such folder/net.txt");
  CHECK_THROWS(std::runtime_error, "cannot be read", wafom::read_dnet(missing));
  std::ofstream unwritable("no such folder/net.txt");
  CHECK_THROWS(std::runtime_error, "could not be written", wafom::write_dnet(unwritable, small()));
}

int main() { return check::run(); }
