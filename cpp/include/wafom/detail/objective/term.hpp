// All that a search knows of one term of its objective. A term is a sum of positive weights over
// the nonzero dual words of a net.
#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <wafom/detail/net/rows.hpp>
#include <wafom/detail/objective/formula.hpp>
#include <wafom/detail/objective/sizes.hpp>
#include <wafom/detail/tables/deferred_table.hpp>

namespace wafom::detail {

using Matrix = std::array<Word, 64>;

/// Row j of coordinate i, both from 0.
struct Place {
  int i;
  int j;
};

/// The coordinates that a word uses, in order, each with a bit for each of its rows.
using DualWord = std::vector<std::pair<int, Word>>;

/// A sweep under way. It visits the first depth[i] rows of each coordinate in `order`. Only the
/// first present[i] count, so each of the others joins the net in its turn.
struct Sweep {
  const Rows* rows;
  std::vector<int> present;
  std::vector<int> depth;
  std::vector<int> order;
};

/// What stays the same from sweep to sweep.
struct TableSettings {
  Sizes sizes;
  /// The most tables for leaving out one row of a net, and one coordinate or one of its rows.
  std::size_t row_tables;
  std::size_t coordinate_tables;
  /// Coordinates that count in full, and are never visited.
  std::vector<int> fixed;
  Crew crew;
  /// Whether to add scores even if they are subnormal numbers, which are slow.
  bool keeps_tiny_scores = false;
};

/// The scores of all values of one row, at each size. A change of d in the row's score changes the
/// logarithm of that size's objective by about d * slope / level[size].
template <class Real>
struct Scores {
  SizedTables<Real> tables;
  BySize level;
  double slope;
  /// If there is one, it stands in for the tables.
  DeferredTable<Real>* deferred = nullptr;
};

/// A term's tables, through the sweeps of one thread.
template <class Real>
class TermTables {
 public:
  virtual ~TermTables() = default;

  /// The sweep must outlive the calls that follow.
  virtual void begin_sweep(const Sweep& sweep) = 0;
  virtual void begin_coordinate(int i) = 0;
  virtual void begin_row(Place place) = 0;

  /// The term's value for the rows present. It is above zero.
  virtual double value(int size) const = 0;

  /// Adds to each score `factor` times the share of `value` that the row would then bring.
  virtual void add_scores(Real* scores, double factor, int size) = 0;

  /// The term's own scores, if the caller may spoil them, which saves a table and two passes.
  virtual Scores<Real>* lend_scores() { return nullptr; }

  /// Says that the lent scores are of one size, and will only be read. So they may be deferred.
  virtual void allow_deferring() {}
};

/// What a term costs for each row visited, in passes over a table, and how many tables it keeps.
struct TermCost {
  double passes;
  double tables;
};

/// A term for nets of one shape. Threads may share one.
class Term {
 public:
  virtual ~Term() = default;

  /// Log2 of the weight of all words, dual or not, with 1 for the empty word.
  virtual double log2_total() const = 0;

  /// About what share of that total lies in the words that use a row. It does not rise with j.
  virtual double row_share(Place place) const = 0;

  /// The part of that which the row's value can change, in a regular net of m columns.
  virtual double open_share(Place place, int /*m*/) const { return row_share(place); }

  /// How hot to anneal it, relative to WAFOM. A square of that needs twice the heat.
  virtual double heat() const { return 2; }

  /// Whether the tables need the range of a double, whatever their values are.
  virtual bool needs_doubles() const { return false; }

  virtual TermCost cost(const TableSettings& settings) const = 0;

  /// The weight of one word.
  virtual double weigh(const DualWord& word) const = 0;

  /// The value of each prefix, afresh, and with the same bits on every instruction set.
  virtual BySize evaluate(const Rows& rows, const Sizes& sizes, const Crew& crew) const = 0;

  /// The first argument only chooses the type.
  virtual std::unique_ptr<TermTables<float>> tables(float, const TableSettings&) const = 0;
  virtual std::unique_ptr<TermTables<double>> tables(double, const TableSettings&) const = 0;
};

/// A term `Self` whose tables are Tables<Real>(self, settings).
template <class Self, template <class> class Tables>
class TermWith : public Term {
 public:
  std::unique_ptr<TermTables<float>> tables(float, const TableSettings& settings) const final {
    return std::make_unique<Tables<float>>(static_cast<const Self&>(*this), settings);
  }
  std::unique_ptr<TermTables<double>> tables(double, const TableSettings& settings) const final {
    return std::make_unique<Tables<double>>(static_cast<const Self&>(*this), settings);
  }

 private:
  TermWith() = default;
  friend Self;
};

/// 4^-j, for j from 0 to 511.
inline double quarter_to(int j) {
  return bit_cast<double>(static_cast<Word>(1023 - (2 * j)) << 52);
}

/// Throws std::overflow_error if a term's weights leave the range of a double.
inline void require_total(double log2_total, const char* advice) {
  if (!(log2_total <= 950)) {
    throw std::overflow_error(
        text("the objective overflows: its words weigh over 2^950 in all; ", advice));
  }
}

}  // namespace wafom::detail
