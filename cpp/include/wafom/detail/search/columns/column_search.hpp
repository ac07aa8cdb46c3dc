// Adding columns to a sequence, one at a time and with no table, at a cost that hardly grows with
// the number of points.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <memory>
#include <numeric>
#include <set>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/search/columns/column_decoder.hpp>

namespace wafom::detail {

/// The dependency among the first m + 1 rows of a regular coordinate. The next prefix is regular
/// exactly if this word goes.
inline Word stratification_word(const std::array<Word, 64>& matrix, int m, Monitor& monitor) {
  const Rows alone{matrix};
  for (const DenseWord& word : ShortWords(alone, 0)(m, 1, monitor)) {
    if (highest_bit(word[0]) == m) return word[0];
  }
  throw std::invalid_argument("the net to extend must be regular");
}

/// Gives regular rows, of up to 64 of the goal's coordinates, the column that removes most weight
/// from these lists of dual words and keeps them regular.
inline void add_best_column(Rows& rows, int m, const std::vector<std::vector<DenseWord>>& lists,
                            const Goal& goal, const std::vector<int>& coordinates, int rounds,
                            const Random& random, Monitor& monitor) {
  std::vector<DenseWord> words;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    words.emplace_back(rows.size())[i] = stratification_word(rows[i], m, monitor);
  }
  std::set<DenseWord> seen(words.begin(), words.end());
  for (const auto& list : lists) {
    for (const DenseWord& word : list) {
      if (seen.insert(word).second) words.push_back(word);
    }
  }
  const auto column = ColumnDecoder(words, rows.size(), goal, coordinates)(rounds, random, monitor);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (int j = 0; j < 64; ++j) rows[i][j] |= (column[i] >> j & 1) << m;
  }
}

struct ColumnSearchSettings {
  /// The search minimises the log of squared RMS WAFOM at `delta` > -1, plus `rough` and
  /// `projections` times the logs of those variances.
  double delta;
  double rough;
  double projections;
  int rounds;
  Word seed;
};

/// Grows a regular net of 64 digits to m <= 40 columns, each prefix of which is regular. This built
/// the catalogue's sequences, and must go on repeating them.
inline DigitalNet extend_by_words(const DigitalNet& net, int m,
                                  const ColumnSearchSettings& settings, Monitor& monitor) {
  require_range("m", m, net.m(), 40);
  require_range("s", net.s(), 1, 64);
  require_range("digits", net.digits(), 64, 64);
  const int s = net.s();
  const Shape shape{s, 64};
  std::vector<std::pair<double, std::unique_ptr<Term>>> factors;
  factors.emplace_back(1,
                       read_term({"wafom", {{"delta", settings.delta}, {"rms", 1.0}}, {}}, shape));
  factors.emplace_back(settings.rough, read_term({"rough", {}, {}}, shape));
  factors.emplace_back(settings.projections, read_term({"projections", {}, {}}, shape));
  const Goal goal(std::move(factors), shape);
  constexpr std::size_t count = 2000;
  const double penalty = std::max(0.0, -std::log2(2.0 / s) / 2);
  std::vector<double> penalties(s);
  std::vector<int> coordinates(s);
  for (int i = 0; i < s; ++i) {
    penalties[i] = std::round(-4 * std::log2(ProductTerm::projections(shape).gamma(i))) / 8;
    coordinates[i] = i;
  }
  Rows rows = rows_of(net);
  for (int size = net.m(); size < m; ++size) {
    // About 2^20 pairs then meet, though many of them make the same word.
    const double sets = std::exp2(std::min(21.0, (size / 2.0) + 10));
    add_best_column(
        rows, size,
        {LightWords(rows, LightWords::by_digit(s, settings.delta))(sets, count, monitor),
         ShortWords(rows, penalty)(size, count, monitor),
         LightWords(rows, LightWords::by_digit(s, 0), penalties)(sets, count / 2, monitor)},
        goal, coordinates, settings.rounds, Random(settings.seed).stream(size), monitor);
  }
  return net_of(rows, m, 64);
}

/// A term's lister. It takes the term for a product over digits, with a factor for each coordinate.
inline LightWords light_words_of(const Term& term, const Rows& rows,
                                 const std::vector<int>& coordinates) {
  std::vector<LightWords::Row> listed;
  std::vector<double> penalties(coordinates.size());
  for (int i = 0; i < static_cast<int>(coordinates.size()); ++i) {
    const auto cost = [&](Word used) {
      return -std::log2(term.weigh({{coordinates[i], used}})) / 2;
    };
    const double penalty = cost(4) + cost(8) - cost(12);
    if (!std::isfinite(penalty)) {
      // Words on this coordinate alone may weigh nothing, as in a term of pairs.
      for (int j = 0; j < 56 && term.row_share({coordinates[i], j}) > 0; ++j) {
        listed.push_back({{i, j}, j + 1.0});
      }
      continue;
    }
    penalties[i] = std::max(0.0, std::round(8 * penalty) / 8);
    for (int j = 0; j < 56; ++j) {
      listed.push_back({{i, j}, std::max(0.5, std::round(8 * (cost(bit(j)) - penalties[i])) / 8)});
    }
  }
  std::stable_sort(listed.begin(), listed.end(),
                   [](const auto& a, const auto& b) { return a.cost < b.cost; });
  return {rows, listed, penalties};
}

/// How much work goes into a column. Longer lists gain far more than further rounds of decoding do.
struct ColumnEffort {
  /// The dual words listed, for all terms together.
  std::size_t words = 2000;
  /// They come from 2^(m / 2 + log2_sets) sets of rows for each term, but at most about 2^16.
  double log2_sets = 6;
  int rounds = 1;
};

/// The same for any goal and s, with shorter lists. The columns of all but the heaviest coordinates
/// are random.
inline DigitalNet extend_for_goal(const DigitalNet& net, int m, const Goal& goal, Word seed,
                                  Monitor& monitor, const ColumnEffort& effort = {}) {
  require_range("m", m, net.m(), 40);
  require_range("digits", net.digits(), 64, 64);
  std::vector<double> shares(net.s());
  for (const auto& term : goal.terms()) {
    for (int i = 0; i < net.s(); ++i) shares[i] += term->row_share({i, 0});
  }
  std::vector<int> heavy(net.s());
  std::iota(heavy.begin(), heavy.end(), 0);
  std::stable_sort(heavy.begin(), heavy.end(), [&](int a, int b) { return shares[a] > shares[b]; });
  heavy.resize(std::min<std::size_t>(heavy.size(), 32));
  Rows rows = rows_of(net);
  Rows chosen;
  for (const int i : heavy) chosen.push_back(rows[i]);
  std::vector<LightWords> listers;
  listers.reserve(goal.terms().size());
  for (const auto& term : goal.terms()) listers.push_back(light_words_of(*term, chosen, heavy));
  const std::size_t count = std::max<std::size_t>(effort.words / listers.size(), 4);
  for (int size = net.m(); size < m; ++size) {
    const Random random = Random(seed).stream(size);
    add_random_column(rows, size, 64, random.stream(0));
    std::vector<std::vector<DenseWord>> lists;
    lists.reserve(listers.size());
    const double sets = std::exp2(std::min(16.0, (size / 2.0) + effort.log2_sets));
    for (LightWords& lister : listers) lists.push_back(lister(sets, count, monitor));
    add_best_column(chosen, size, lists, goal, heavy, effort.rounds, random.stream(1), monitor);
  }
  for (std::size_t k = 0; k < heavy.size(); ++k) rows[heavy[k]] = chosen[k];
  return net_of(rows, m, 64);
}

}  // namespace wafom::detail
