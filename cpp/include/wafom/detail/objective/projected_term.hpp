// Any term, for the projection of a net onto some of its coordinates.
//
// An objective may have thousands of these. Only those that hold the coordinate whose turn it is
// have work to do, so small projections with the same term take turns at the same tables.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <wafom/detail/objective/term.hpp>

namespace wafom::detail {

/// What the projections share that have the same term and the same number of coordinates.
struct ProjectionFamily {
  std::unique_ptr<Term> term;
  /// How many members hold each coordinate of the net.
  std::map<int, int> holders;
  int members = 0;
  /// How many sets of tables they need, which are numbered from 0.
  int slots = 0;
  /// The coordinates of all the objective's projections, of any family.
  std::shared_ptr<std::set<int>> covered;
};

/// One thread's tables, by their family and slot.
template <class Real>
using TablePool =
    std::map<std::pair<const ProjectionFamily*, int>, std::shared_ptr<TermTables<Real>>>;

template <class Real>
class ProjectedTables;

class ProjectedTerm final : public TermWith<ProjectedTerm, ProjectedTables> {
 public:
  /// The term's coordinate k is the net's coordinates[k].
  ProjectedTerm(const std::shared_ptr<ProjectionFamily>& family, std::vector<int> coordinates)
      : family_(family), coordinates_(std::move(coordinates)) {
    for (int k = 0; k < static_cast<int>(coordinates_.size()); ++k) {
      const int i = coordinates_[k];
      if (term().row_share({k, 0}) > 0) counted_.emplace_back(i, k);
      slots_.push_back(borrows() ? family->holders[i]++ : family->members);
      family->slots = std::max(family->slots, slots_.back() + 1);
      family->covered->insert(i);
    }
    ++family->members;
    std::sort(counted_.begin(), counted_.end());
  }

  const ProjectionFamily& family() const { return *family_; }
  const Term& term() const { return *family_->term; }
  const std::vector<int>& coordinates() const { return coordinates_; }
  /// The slot of the tables in which coordinate k of the term has its turn.
  int slot(int k) const { return slots_[k]; }

  /// Whether it has tables only during the turn of one of its q coordinates. Filling them anew for
  /// each takes q^2 steps in a sweep, in place of q log2(q).
  bool borrows() const { return coordinates_.size() <= 8; }

  /// The term's number for a coordinate of the net, or -1 if words that use it weigh nothing.
  int own(int i) const {
    const auto found = std::lower_bound(counted_.begin(), counted_.end(), std::pair{i, 0});
    return found != counted_.end() && found->first == i ? found->second : -1;
  }

  double log2_total() const override { return term().log2_total(); }
  double heat() const override { return term().heat(); }
  bool needs_doubles() const override { return term().needs_doubles(); }

  double row_share(Place place) const override {
    const int k = own(place.i);
    return k < 0 ? 0 : term().row_share({k, place.j});
  }

  double open_share(Place place, int m) const override {
    const int k = own(place.i);
    return k < 0 ? 0 : term().open_share({k, place.j}, m);
  }

  /// It works for some of the rows only, and has a share in its family's tables.
  TermCost cost(const TableSettings& settings) const override {
    const TermCost whole = term().cost(settings);
    const double busy =
        static_cast<double>(coordinates_.size()) / static_cast<double>(family_->covered->size());
    return {whole.passes * busy, whole.tables * family_->slots / family_->members};
  }

  double weigh(const DualWord& word) const override {
    DualWord projected;
    for (const auto& [i, used] : word) {
      if (own(i) < 0) return 0;
      projected.emplace_back(own(i), used);
    }
    std::sort(projected.begin(), projected.end());
    return term().weigh(projected);
  }

  BySize evaluate(const Rows& rows, const Sizes& sizes, const Crew& crew) const override {
    crew.monitor->check();
    Rows projected;
    for (const int i : coordinates_) projected.push_back(rows[i]);
    return term().evaluate(projected, sizes, crew);
  }

 private:
  std::shared_ptr<const ProjectionFamily> family_;
  std::vector<int> coordinates_;
  std::vector<int> slots_;
  // Pairs of the net's number for a coordinate and the term's, in order.
  std::vector<std::pair<int, int>> counted_;
};

/// Runs a sweep of the projection beside that of the net. Between the turns of its coordinates, the
/// value is the last one that was seen, which misses the change of one row.
template <class Real>
class ProjectedTables final : public TermTables<Real> {
 public:
  ProjectedTables(const ProjectedTerm& term, const TableSettings& settings,
                  TablePool<Real>* shared = nullptr)
      : term_(&term), sizes_(settings.sizes), rows_(term.coordinates().size()) {
    const std::vector<int> none(rows_.size());
    own_ = {&rows_, none, none, {}};
    // Shared tables can keep nothing of one projection, so fixed coordinates count like the others.
    TableSettings unfixed = settings;
    unfixed.fixed.clear();
    TablePool<Real> alone;
    for (int k = 0; k < size(); ++k) {
      auto& tables = (shared != nullptr ? *shared : alone)[{&term.family(), term.slot(k)}];
      if (!tables) tables = term.term().tables(Real{}, unfixed);
      tables_.push_back(tables);
    }
  }

  void begin_sweep(const Sweep& sweep) override {
    sweep_ = &sweep;
    current_ = -1;
    measure();
    if (term_->borrows()) return;
    own_.order.clear();
    for (const int i : sweep.order) {
      if (const int k = term_->own(i); k >= 0) own_.order.push_back(k);
    }
    if (!own_.order.empty()) begin_own_sweep(sweep.depth);
  }

  void begin_coordinate(int i) override {
    if (current_ >= 0) update(current_);
    current_ = term_->own(i);
    if (current_ < 0) return;
    if (term_->borrows()) {
      own_.order.assign(1, current_);
      begin_own_sweep(sweep_->depth);
    }
    tables_[current_]->begin_coordinate(current_);
  }

  void begin_row(Place place) override {
    if (current_ < 0) return;
    update(current_);
    begin_own_row({current_, place.j});
  }

  double value(int size) const override { return values_[size]; }

  void add_scores(Real* scores, double factor, int size) override {
    if (current_ >= 0) tables_[current_]->add_scores(scores, factor, size);
  }

 private:
  static constexpr double least = std::numeric_limits<double>::min();

  int size() const { return static_cast<int>(rows_.size()); }

  void update(int k) {
    const int i = term_->coordinates()[k];
    rows_[k] = (*sweep_->rows)[i];
    own_.present[k] = sweep_->present[i];
  }

  /// Begins a sweep of the coordinates in own_.order, each to the depth that `depth` has for it in
  /// the net. The others follow them in the order, so that they count, but their turn never comes.
  void begin_own_sweep(const std::vector<int>& depth) {
    std::fill(own_.depth.begin(), own_.depth.end(), -1);
    for (const int k : own_.order) own_.depth[k] = depth[term_->coordinates()[k]];
    for (int k = 0; k < size(); ++k) {
      update(k);
      if (own_.depth[k] >= 0) continue;
      own_.depth[k] = own_.present[k];
      if (own_.present[k] > 0) own_.order.push_back(k);
    }
    tables_[own_.order[0]]->begin_sweep(own_);
  }

  void begin_own_row(Place place) {
    TermTables<Real>& tables = *tables_[place.i];
    tables.begin_row(place);
    for (int m = sizes_.first_size; m <= sizes_.m; ++m)
      values_[m] = std::max(tables.value(m), least);
  }

  /// Finds the values for the rows present, since an earlier sweep may have been of another net.
  void measure() {
    values_.fill(least);
    for (const int i : term_->coordinates()) {
      const int k = term_->own(i);
      if (k < 0 || sweep_->present[i] == 0) continue;
      own_.order.assign(1, k);
      begin_own_sweep(sweep_->present);
      tables_[k]->begin_coordinate(k);
      begin_own_row({k, 0});
      return;
    }
  }

  // The term's number for the coordinate whose turn it is, or -1.
  int current_ = -1;
  const ProjectedTerm* term_;
  Sizes sizes_;
  const Sweep* sweep_ = nullptr;
  Rows rows_;
  Sweep own_{};
  std::vector<std::shared_ptr<TermTables<Real>>> tables_;
  BySize values_{};
};

/// Makes the projected terms of one objective, and finds their families.
class ProjectionFamilies {
 public:
  using Reader = std::unique_ptr<Term> (*)(const Formula&, const Shape&);

  ProjectionFamilies(Reader read, int digits) : read_(read), digits_(digits) {}

  /// The formula is of a term, and must outlive this.
  std::unique_ptr<ProjectedTerm> project(const Formula& formula, const std::vector<int>& onto) {
    const int s = static_cast<int>(onto.size());
    auto& [known, family] = families_[{s, formula.kind, formula.parameters}];
    // NaN has no place in an order, so a wrong formula may have found another's family.
    if (!family || !(*known == formula)) {
      known = &formula;
      family = std::make_shared<ProjectionFamily>(
          ProjectionFamily{read_(formula, {s, digits_}), {}, 0, 0, covered_});
    }
    return std::make_unique<ProjectedTerm>(family, onto);
  }

 private:
  using Key = std::tuple<int, const std::string&, const std::map<std::string, Numbers>&>;

  Reader read_;
  int digits_;
  std::map<Key, std::pair<const Formula*, std::shared_ptr<ProjectionFamily>>> families_;
  std::shared_ptr<std::set<int>> covered_ = std::make_shared<std::set<int>>();
};

}  // namespace wafom::detail
