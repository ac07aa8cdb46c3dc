#include <algorithm>
#include <cmath>
#include <set>
#include <vector>

#include <wafom/detail/search/columns/column_search.hpp>
#include <wafom/detail/search/constraints.hpp>
#include <wafom/figure_of_merit.hpp>
#include <wafom/random_net.hpp>

#include "check.hpp"

using namespace wafom;
using namespace wafom::detail;

namespace {

/// The dual words within the first `digits` rows of three coordinates, by trying every set.
std::vector<DenseWord> all_words(const Rows& rows, int digits) {
  std::vector<DenseWord> words;
  for (Word set = 1; set < bit(3 * digits); ++set) {
    DenseWord word;
    Word sum = 0;
    for (int i = 0; i < 3; ++i) {
      word.push_back((set >> (i * digits)) & low_bits(digits));
      sum ^= combine(rows[i].data(), word[i]);
    }
    if (sum == 0) words.push_back(word);
  }
  return words;
}

bool is_dual(const DenseWord& word, const Rows& rows) {
  Word sum = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) sum ^= combine(rows[i].data(), word[i]);
  return sum == 0 && word != DenseWord(rows.size());
}

int dick_weight_of(const DenseWord& word) {
  int weight = 0;
  for (Word digits : word) {
    for (; digits != 0; digits &= digits - 1) weight += lowest_bit(digits) + 1;
  }
  return weight;
}

int last_digits_of(const DenseWord& word) {
  int weight = 0;
  for (const Word digits : word) weight += digits == 0 ? 0 : highest_bit(digits) + 1;
  return weight;
}

/// Whether `found` is a list of distinct dual words, with all those of weight at most `most`.
bool is_complete(const std::vector<DenseWord>& found, const Rows& rows,
                 int (*weight)(const DenseWord&), int most) {
  const std::set<DenseWord> distinct(found.begin(), found.end());
  int light = 0;
  for (const DenseWord& word : all_words(rows, 6)) {
    if (weight(word) > most) continue;
    if (distinct.count(word) == 0) return false;
    ++light;
  }
  return light > 3 && distinct.size() == found.size() &&
         std::all_of(found.begin(), found.end(),
                     [&](const DenseWord& word) { return is_dual(word, rows); });
}

}  // namespace

TEST(lists_hold_the_heaviest_words) {
  Monitor monitor;
  const Rows rows = rows_of(random_net(3, 5, 64, 1));
  CHECK(is_complete(LightWords(rows, LightWords::by_digit(3, 0))(5800, 500, monitor), rows,
                    dick_weight_of, 12));
  CHECK(is_complete(LightWords(rows, LightWords::by_digit(3, 0), {1, 2, 3})(5800, 500, monitor),
                    rows, dick_weight_of, 10));
  CHECK(is_complete(ShortWords(rows, 0)(5, 500, monitor), rows, last_digits_of, 9));
}

TEST(a_lister_follows_rows_that_change) {
  Monitor monitor;
  Rows rows = rows_of(random_net(3, 8, 64, 1));
  const auto lister = [&rows] { return LightWords(rows, LightWords::by_digit(3, 0), {1, 2, 3}); };
  LightWords kept = lister();
  const std::vector<DenseWord> before = kept(300, 50, monitor);
  add_random_column(rows, 8, 64, Random(2));
  for (const double sets : {300, 900}) {
    const std::vector<DenseWord> after = kept(sets, 50, monitor);
    CHECK(after != before && after == lister()(sets, 50, monitor));
  }
}

TEST(a_new_column_is_regular_and_beats_random_ones) {
  Constraints constraints;
  constraints.m = constraints.first_size = 6;
  Rows rows = rows_of(random_net(4, 6, 64, 2));
  make_regular(rows, 64, constraints, Random(3));
  const DigitalNet start = net_of(rows, 6, 64);
  Monitor monitor;
  const DigitalNet grown = extend_by_words(start, 7, {1, 0.01, 0, 8, 4}, monitor);
  CHECK(grown.prefix(6) == start);
  for (const auto& matrix : rows_of(grown)) CHECK(is_regular(matrix, 7, 64));

  WafomOptions options;
  options.delta = 1;
  options.rms = true;
  const double found = wafom::wafom(grown, options);
  Random random(5);
  for (int trial = 0; trial < 200; ++trial) {
    Rows other = rows;
    for (auto& matrix : other) {
      for (Word& row : matrix) row |= random() & bit(6);
    }
    CHECK(found < wafom::wafom(net_of(other, 7, 64), options));
  }
}

int main() { return check::run(); }
