// Tables for a net that only gains rows. Since no row is taken out again, one table serves them
// all.
#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <wafom/detail/objective/term.hpp>
#include <wafom/detail/tables/scale.hpp>

namespace wafom::detail {

/// A term that may have growing tables. They serve sweeps of one net, each of which goes on from
/// the last, and visits only the rows from present[i] to depth[i] - 1. Their `value` is that of the
/// rows before the current one. They need not be told of a row that is too light to matter to them.
class Growable {
 public:
  virtual ~Growable() = default;

  virtual bool can_grow() const { return true; }

  /// The first argument only chooses the type.
  virtual std::unique_ptr<TermTables<float>> growing_tables(float, const TableSettings&) const = 0;
  virtual std::unique_ptr<TermTables<double>> growing_tables(double,
                                                             const TableSettings&) const = 0;
};

/// A term `Self` whose growing tables are made by its member template grow<Real>(settings).
template <class Self>
class GrowableWith : public Growable {
 public:
  std::unique_ptr<TermTables<float>> growing_tables(float,
                                                    const TableSettings& settings) const final {
    return static_cast<const Self&>(*this).template grow<float>(settings);
  }
  std::unique_ptr<TermTables<double>> growing_tables(double,
                                                     const TableSettings& settings) const final {
    return static_cast<const Self&>(*this).template grow<double>(settings);
  }

 private:
  GrowableWith() = default;
  friend Self;
};

inline bool can_grow(const std::vector<std::unique_ptr<Term>>& terms) {
  return std::all_of(terms.begin(), terms.end(), [](const auto& term) {
    const auto* growable = dynamic_cast<const Growable*>(term.get());
    return growable != nullptr && growable->can_grow();
  });
}

/// The growing tables of terms that can all grow.
template <class Real>
std::vector<std::unique_ptr<TermTables<Real>>> growing_tables(
    const std::vector<std::unique_ptr<Term>>& terms, const TableSettings& settings) {
  std::vector<std::unique_ptr<TermTables<Real>>> tables;
  tables.reserve(terms.size());
  for (const auto& term : terms) {
    tables.push_back(dynamic_cast<const Growable&>(*term).growing_tables(Real{}, settings));
  }
  return tables;
}

/// The growing tables of a term in which a word's weight is a product over its rows. The weight
/// table of the rows so far is the score of the next, whichever that is.
template <class Real>
class GrowingRows final : public TermTables<Real> {
 public:
  GrowingRows(const Term& term, std::function<double(Place)> weight, const TableSettings& settings)
      : weight_(std::move(weight)),
        sizes_(settings.sizes),
        crew_(settings.crew),
        unit_(TableScale<Real>::unit(term.log2_total())),
        whole_(sizes_.m),
        spare_(sizes_.m),
        tables_{whole_.data(), spare_.data(), sizes_} {}

  void begin_sweep(const Sweep& sweep) override {
    if (std::exchange(sweep_, &sweep) != nullptr) return;
    crew_.fill(whole_.data(), sizes_.m, TableScale<Real>::floor);
    std::vector<WeightedRow> batch;
    for (int i = 0; i < static_cast<int>(sweep.present.size()); ++i) {
      for (int j = 0; j < sweep.present[i]; ++j) list({i, j}, batch);
      if (batch.size() < 48 && i + 1 < static_cast<int>(sweep.present.size())) continue;
      crew_.monitor->check();
      add_rows(whole_.data(), whole_.data(), sizes_.m, batch, unit_, crew_);
      batch.clear();
    }
    so_far_.reset(whole_.data(), whole_.data(), sizes_.m);
    scores_.level = sums_at_zero(whole_.data(), sizes_);
  }

  void begin_coordinate(int /*i*/) override {}

  void begin_row(Place place) override {
    std::vector<WeightedRow> chosen;
    if (last_) list(*last_, chosen);
    last_ = place;
    scores_.slope = weight_(place);
    if (scores_.deferred != nullptr) {
      if (so_far_.deferred() == DeferredTable<Real>::max_rows) so_far_.written(crew_);
      so_far_.add(chosen, unit_);
      scores_.level[sizes_.m] = so_far_[0];
      deferred_ = so_far_.with_room(spare_.data());
      deferred_.add_at(0, unit_);
      return;
    }
    add_rows(whole_.data(), whole_.data(), sizes_.m, chosen, unit_, crew_);
    fold_prefixes(tables_, sizes_, crew_);
    for (int size = sizes_.first_size; size <= sizes_.m; ++size) {
      scores_.level[size] = tables_(size)[0];
    }
  }

  double value(int size) const override { return scores_.level[size] / unit_; }

  void add_scores(Real* scores, double factor, int size) override {
    factor = std::min<double>(factor * (scores_.slope / scores_.level[size]),
                              std::numeric_limits<Real>::max());
    if (factor < TableScale<Real>::least_factor) return;
    crew_.scale_add(scores, factor, tables_(size), scores, size);
    scores[0] += rounded(static_cast<Real>(factor) * unit_);  // The word of this row alone.
  }

  /// The table must outlast the row, so only deferred scores can be lent. The caller must have no
  /// other term.
  Scores<Real>* lend_scores() override {
    if (sizes_.count() > 1 || !DeferredTable<Real>::pays(sizes_.m)) return nullptr;
    scores_.deferred = &deferred_;
    return &scores_;
  }

 private:
  void list(Place place, std::vector<WeightedRow>& rows) const {
    const double weight = weight_(place);
    if (weight < TableScale<Real>::least_factor) return;
    rows.push_back({(*sweep_->rows)[place.i][place.j], weight});
  }

  std::function<double(Place)> weight_;
  Sizes sizes_;
  Crew crew_;
  Real unit_;
  Table<Real> whole_;
  // The prefixes' tables, or room for the deferred scores.
  Table<Real> spare_;
  SizedTables<Real> tables_;
  Scores<Real> scores_{tables_, {}, 0};
  DeferredTable<Real> so_far_;
  DeferredTable<Real> deferred_;
  const Sweep* sweep_ = nullptr;
  // The last row visited. It is not in the table yet.
  std::optional<Place> last_;
};

}  // namespace wafom::detail
