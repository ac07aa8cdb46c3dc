// WAFOM, or the square of its RMS variant, as a term. A word's weight is a product over its rows,
// so the tables leave out one row at a time.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <wafom/delta.hpp>
#include <wafom/detail/merit/evaluator.hpp>
#include <wafom/detail/objective/growing.hpp>
#include <wafom/detail/objective/many_rows.hpp>
#include <wafom/detail/objective/term.hpp>
#include <wafom/detail/tables/leave_one_out.hpp>
#include <wafom/detail/tables/scale.hpp>
#include <wafom/detail/tables/weight_table.hpp>

namespace wafom::detail {

/// With T the weight table of the other rows, a row of weight a and value r gives the net a WAFOM
/// of T[0] + a * (T[r] + [r = 0]). So that last factor is the row's score. This turns T into it.
template <class Real>
Scores<Real> weight_scores(const SizedTables<Real>& tables, const WeightedRow& current, Real unit,
                           const Crew& crew) {
  Scores<Real> scores{tables, {}, current.weight};
  fold_prefixes(tables, tables.sizes, crew);
  for (int size = tables.sizes.first_size; size <= tables.sizes.m; ++size) {
    Real* table = tables(size);
    scores.level[size] = table[0];
    table[0] += unit;
    scores.level[size] += rounded(current.weight * table[current.row & low_bits(size)]);
  }
  return scores;
}

template <class Real>
class WafomTables;

class WafomTerm final : public TermWith<WafomTerm, WafomTables>, public GrowableWith<WafomTerm> {
 public:
  /// The last bits of a value break ties, so a search by keywords needs `lasting_bits`, which are
  /// the same in every release. Without them, evaluation is faster and as accurate.
  WafomTerm(std::vector<double> delta, std::shared_ptr<const Evaluator> evaluator,
            bool lasting_bits = true)
      : delta_(std::move(delta)), evaluator_(std::move(evaluator)), lasting_bits_(lasting_bits) {}

  /// Without `delta`, it is automatic.
  static std::unique_ptr<Term> read(Parameters& parameters, const Shape& shape) {
    auto delta = parameters.has("delta") ? parameters.each("delta", -Parameters::largest)
                                         : Delta::automatic().values(shape.s);
    Weights weights(delta, shape.digits, parameters.one("rms", 0, 1) != 0);
    return std::make_unique<WafomTerm>(delta, std::make_shared<Evaluator>(std::move(weights)),
                                       false);
  }

  const Weights& weights() const { return evaluator_->weights(); }

  double log2_total() const override { return weights().log2_total(); }
  double heat() const override { return power(); }

  double row_share(Place place) const override {
    const double weight = weights()(place.i, place.j);
    return weight / (1 + weight);
  }

  TermCost cost(const TableSettings& settings) const override {
    const double rows = 8.0 * weights().s();
    return {1, std::min(static_cast<double>(settings.row_tables), std::log2(rows) + 3) + 2};
  }

  double weigh(const DualWord& word) const override {
    double weight = 1;
    for (const auto& [i, used] : word) {
      const double per_digit = std::exp2(-power() * delta_[i]);
      for (Word rest = used; rest != 0; rest &= rest - 1) {
        weight *= std::ldexp(per_digit, -power() * (lowest_bit(rest) + 1));
      }
    }
    return weight;
  }

  BySize evaluate(const Rows& rows, const Sizes& sizes, const Crew& crew) const override {
    if (has_many_rows(rows, sizes.m)) {
      const auto weight = [this](Place place) { return weights()(place.i, place.j); };
      return sum_over_many_rows(rows, weights().digits(), weight, log2_total(), sizes, crew);
    }
    const DigitalNet net = net_of(rows, sizes.m, weights().digits());
    BySize values{};
    for (int size = sizes.first_size; size <= sizes.m; ++size) {
      const ReducedNet prefix(net.prefix(size));
      values[size] =
          (lasting_bits_ ? evaluator_->exact(prefix, crew) : evaluator_->precise(prefix, crew))
              .value;
    }
    return values;
  }

  template <class Real>
  std::unique_ptr<TermTables<Real>> grow(const TableSettings& settings) const {
    const auto weight = [this](Place place) { return weights()(place.i, place.j); };
    return std::make_unique<GrowingRows<Real>>(*this, weight, settings);
  }

 private:
  int power() const { return weights().rms() ? 2 : 1; }

  std::vector<double> delta_;
  std::shared_ptr<const Evaluator> evaluator_;
  bool lasting_bits_;
};

template <class Real>
class WafomTables final : public TermTables<Real> {
 public:
  /// The term is any that has Weights.
  template <class AnyTerm>
  WafomTables(const AnyTerm& term, const TableSettings& settings)
      : weights_(&term.weights()),
        settings_(settings),
        unit_(TableScale<Real>::unit(term.log2_total())),
        others_(settings.sizes.m, settings.row_tables),
        prefixes_(settings.sizes.count() > 1 ? settings.sizes.m : 0) {}

  void begin_sweep(const Sweep& sweep) override {
    const int m = settings_.sizes.m;
    sweep_ = &sweep;
    places_.clear();
    for (const int i : sweep.order) {
      for (int j = 0; j < sweep.depth[i]; ++j) places_.push_back({i, j});
    }
    if (!fixed_ && !settings_.fixed.empty()) add_fixed(fixed_.emplace(m).data());
    Real* start = others_.begin(places_.size(), defers_ ? DeferredTable<Real>::max_rows : 0);
    fixed_ ? settings_.crew.copy(start, fixed_->data(), m)
           : settings_.crew.fill(start, m, TableScale<Real>::floor);
  }

  void begin_coordinate(int /*i*/) override {}

  void begin_row(Place place) override {
    const int m = settings_.sizes.m;
    Real* table =
        others_.next([&](Real* to, const Real* from, std::size_t first, std::size_t last) {
          add_rows(to, from, m, rows_between(first, last), unit_, settings_.crew);
        });
    const WeightedRow current = row_at(place);
    if (others_.deferred().empty()) {
      scores_ = weight_scores<Real>({table, prefixes_.data(), settings_.sizes}, current, unit_,
                                    settings_.crew);
    } else {
      deferred_.reset(table, others_.spare(), m);
      for (const auto [first, last] : others_.deferred())
        deferred_.add(rows_between(first, last), unit_);
      scores_ = {{nullptr, nullptr, settings_.sizes}, {}, current.weight, &deferred_};
      scores_.level[m] = deferred_[0];
      deferred_.add_at(0, unit_);
      scores_.level[m] += rounded(current.weight * deferred_[current.row]);
    }
    values_ = scores_.level;
  }

  double value(int size) const override { return values_[size] / unit_; }

  void add_scores(Real* scores, double factor, int size) override {
    factor *= scores_.slope / values_[size];
    if (factor < TableScale<Real>::least_factor) return;
    settings_.crew.scale_add(scores, factor, scores_.tables(size), scores, size);
  }

  Scores<Real>* lend_scores() override { return &scores_; }

  void allow_deferring() override { defers_ = DeferredTable<Real>::pays(settings_.sizes.m); }

 private:
  WeightedRow row_at(Place place) const {
    return {(*sweep_->rows)[place.i][place.j], (*weights_)(place.i, place.j)};
  }

  /// The rows present among the places from `first` to `last` - 1.
  const std::vector<WeightedRow>& rows_between(std::size_t first, std::size_t last) {
    batch_.clear();
    for (std::size_t k = first; k < last; ++k) {
      if (places_[k].j < sweep_->present[places_[k].i]) batch_.push_back(row_at(places_[k]));
    }
    return batch_;
  }

  void add_fixed(Real* table) {
    settings_.crew.fill(table, settings_.sizes.m, TableScale<Real>::floor);
    for (const int i : settings_.fixed) {
      settings_.crew.monitor->check();
      batch_.clear();
      for (int j = 0; j < sweep_->present[i]; ++j) {
        if ((*weights_)(i, j) >= TableScale<Real>::least_factor) batch_.push_back(row_at({i, j}));
      }
      add_rows(table, table, settings_.sizes.m, batch_, unit_, settings_.crew);
    }
  }

  const Weights* weights_;
  TableSettings settings_;
  Real unit_;
  LeaveOneOut<Real> others_;
  bool defers_ = false;
  DeferredTable<Real> deferred_;
  Table<Real> prefixes_;
  std::optional<Table<Real>> fixed_;
  const Sweep* sweep_ = nullptr;
  std::vector<Place> places_;
  std::vector<WeightedRow> batch_;
  Scores<Real> scores_{};
  BySize values_{};
};

}  // namespace wafom::detail
