// Least squares on a growing set of products, each chosen among the neighbours of those so far.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/surrogate/orthonormal.hpp>

namespace wafom::detail {

/// How a candidate's score departs from the fall in the sum of squares that it would bring.
struct Preferences {
  /// Of the number of points, added to the candidate's squared norm. This holds back a product
  /// that is small at the points and large elsewhere.
  double ridge = 0;
  /// The factor for a candidate none of whose parents has been chosen. It rises to 1 with their
  /// share. A parent has one degree less in one variable.
  double orphan = 1;
  /// Each degree multiplies the score by this power of its variable's share of the variance.
  double importance = 0;
  /// Only the first `breadth` / variables terms have neighbours in variables that no term has.
  std::size_t breadth = 0;
};

/// Forward selection. The Cholesky factor of the normal equations gains a row with each term, so
/// nothing is fitted twice. Points past the first `taught` have no say, and measure each fit.
class GreedyFit {
 public:
  GreedyFit(FactorTable table, std::vector<double> values, std::size_t taught,
            Preferences preferences)
      : table_(std::move(table)),
        values_(std::move(values)),
        taught_(taught),
        preferences_(preferences),
        residuals_(values_),
        shares_(table_.variables()) {
    if (taught < 1 || taught > values_.size() || values_.size() != table_.count()) {
      throw std::invalid_argument("a fit needs a value at each point, and a point to learn from");
    }
    admit(trial({}, 1));
    refine();
  }

  /// In the order in which they were chosen, from the constant on.
  const std::vector<Product>& terms() const { return terms_; }

  /// Entry j is the sum of squares, at the held-out points, of the fit with j + 1 terms.
  const std::vector<double>& errors() const { return errors_; }

  /// Those of the least-squares fit with the first `count` terms.
  std::vector<double> coefficients(std::size_t count) const {
    if (count > terms_.size()) throw std::invalid_argument("the fit has fewer terms");
    std::vector<double> found(projections_.begin(), projections_.begin() + count);
    for (std::size_t j = count; j-- > 0;) {
      found[j] /= cholesky_[j][j];
      add(found.data(), -found[j], cholesky_[j].data(), j);
    }
    return found;
  }

  /// Ranks all candidates by their products with the residual. Of the first `shortlist`, it then
  /// adds up to `count`, one at a time, by what they gain when all terms are fitted together.
  void grow(std::size_t count, std::size_t shortlist) {
    std::vector<Trial> trials = screen(shortlist);
    for (; count > 0; --count) {
      const auto best = std::max_element(trials.begin(), trials.end(),
                                         [&](auto& a, auto& b) { return score(a) < score(b); });
      if (best == trials.end() || !(score(*best) > 0)) break;
      Trial chosen = std::move(*best);
      trials.erase(best);
      admit(std::move(chosen));
      for (Trial& other : trials) {
        project(other, terms_.size() - 1);
        other.product -= other.row.back() * projections_.back();
      }
    }
    refine();
  }

 private:
  /// A candidate, with the row that it would add to the Cholesky factor.
  struct Trial {
    Product term;
    double weight;
    std::vector<double> column;
    std::vector<double> row;
    double norm;     // The column's sum of squares.
    double left;     // What the terms so far leave of that.
    double product;  // With the residual.
  };

  static constexpr int chosen_mark = -1;
  static constexpr double dependent = 1e-7;  // Of a column's norm; the normal equations square it.

  static double dot(const double* a, const double* b, std::size_t count) {
    std::array<double, 8> sums{};  // Separate sums let the compiler use vectors.
    const std::size_t whole = count - (count % sums.size());
    for (std::size_t p = 0; p < whole; p += sums.size()) {
      for (std::size_t lane = 0; lane < sums.size(); ++lane)
        sums[lane] += a[p + lane] * b[p + lane];
    }
    double total = 0;
    for (std::size_t p = whole; p < count; ++p) total += a[p] * b[p];
    for (const double sum : sums) total += sum;
    return total;
  }

  static void add(double* to, double factor, const double* from, std::size_t count) {
    for (std::size_t p = 0; p < count; ++p) to[p] += factor * from[p];
  }

  /// The term with `step` more degrees in a variable.
  static Product moved(Product term, int variable, int step) {
    auto place = std::lower_bound(term.begin(), term.end(), Factor{variable, 0});
    if (place == term.end() || place->first != variable) place = term.insert(place, {variable, 0});
    place->second += step;
    if (place->second == 0) term.erase(place);
    return term;
  }

  double score(const Trial& trial) const {
    if (!(trial.left > dependent * trial.norm)) return 0;
    const double ridge = preferences_.ridge * static_cast<double>(taught_);
    return trial.weight * trial.product * trial.product / (trial.left + ridge);
  }

  Trial trial(const Product& term, double weight) {
    std::vector<double> column(values_.size(), 1.0);
    for (const Factor& factor : term) {
      const double* row = table_.values(factor);
      for (std::size_t p = 0; p < column.size(); ++p) column[p] *= row[p];
    }
    const double norm = dot(column.data(), column.data(), taught_);
    const double product = dot(column.data(), residuals_.data(), taught_);
    return {term, weight, std::move(column), {}, norm, norm, product};
  }

  void project(Trial& trial, std::size_t j) const {
    const double inner = dot(columns_[j].data(), trial.column.data(), taught_);
    trial.row.push_back((inner - dot(cholesky_[j].data(), trial.row.data(), j)) / cholesky_[j][j]);
    trial.left -= trial.row.back() * trial.row.back();
  }

  std::vector<Trial> screen(std::size_t shortlist) {
    for (; offered_ < terms_.size(); ++offered_) offer_neighbours(offered_);
    std::vector<double> logs(shares_.size());
    for (std::size_t i = 0; i < logs.size(); ++i) {
      logs[i] = preferences_.importance * std::log(shares_[i] + unexplained_);
    }
    struct Ranked {
      double score;
      double weight;
      const Product* term;
    };
    std::vector<Ranked> ranked;
    Stems stems(table_, {residuals_.begin(), residuals_.begin() + taught_});
    for (const auto& [term, parents] : parents_) {
      if (parents == chosen_mark) continue;
      double exponent = 0;
      for (const auto& [variable, degree] : term) exponent += degree * logs[variable];
      const double share = parents / static_cast<double>(term.size());
      const double weight = std::exp(exponent) * (share + ((1 - share) * preferences_.orphan));
      const double product = dot(stems.of(term), table_.values(term.back()), taught_);
      const double rough = weight * product * product;
      if (rough > 0 && std::isfinite(rough)) ranked.push_back({rough, weight, &term});
    }
    shortlist = std::min(shortlist, ranked.size());
    std::partial_sort(ranked.begin(), ranked.begin() + shortlist, ranked.end(),
                      [](const Ranked& a, const Ranked& b) {
                        return a.score != b.score ? a.score > b.score : *a.term < *b.term;
                      });
    std::vector<Trial> trials;
    trials.reserve(shortlist);
    for (std::size_t t = 0; t < shortlist; ++t) {
      trials.push_back(trial(*ranked[t].term, ranked[t].weight));
    }
    for (std::size_t j = 0; j < terms_.size(); ++j) {
      for (Trial& each : trials) project(each, j);
    }
    return trials;
  }

  /// A neighbour has one degree less, or one or two more, in one variable. Steps of two reach the
  /// terms of an even or odd function.
  void offer_neighbours(std::size_t member) {
    const Product& term = terms_[member];
    const bool wide = member * shares_.size() <= preferences_.breadth;
    for (int i = 0; i < table_.variables(); ++i) {
      if (!wide && shares_[i] == 0) continue;
      const auto own = std::lower_bound(term.begin(), term.end(), Factor{i, 0});
      const int degree = own != term.end() && own->first == i ? own->second : 0;
      if (degree > 0) offer(moved(term, i, -1));
      if (degree + 1 <= table_.degree(i)) offer(moved(term, i, 1));
      if (degree + 2 <= table_.degree(i) && (wide || degree > 0)) offer(moved(term, i, 2));
    }
  }

  void offer(const Product& term) {
    int& parents = parents_[term];
    if (parents == chosen_mark) return;
    parents = 0;
    for (const Factor& factor : term) {
      const auto found = parents_.find(moved(term, factor.first, -1));
      if (found != parents_.end() && found->second == chosen_mark) ++parents;
    }
  }

  void admit(Trial trial) {
    const std::size_t held = values_.size() - taught_;
    const double pivot = std::sqrt(trial.left);
    std::vector<double> unit(trial.column.begin() + taught_, trial.column.end());
    for (std::size_t j = 0; j < terms_.size(); ++j) {
      add(unit.data(), -trial.row[j], held_units_[j].data(), held);
    }
    for (double& value : unit) value /= pivot;
    projections_.push_back(trial.product / pivot);
    double* misses = residuals_.data() + taught_;
    add(misses, -projections_.back(), unit.data(), held);
    errors_.push_back(dot(misses, misses, held));
    trial.row.push_back(pivot);
    parents_[trial.term] = chosen_mark;
    terms_.push_back(std::move(trial.term));
    columns_.push_back(std::move(trial.column));
    cholesky_.push_back(std::move(trial.row));
    held_units_.push_back(std::move(unit));
  }

  /// Computes the residuals afresh, so that rounding does not build up, and the variables' shares.
  void refine() {
    const std::vector<double> found = coefficients(terms_.size());
    std::copy_n(values_.begin(), taught_, residuals_.begin());
    std::fill(shares_.begin(), shares_.end(), 0.0);
    double variance = 0;
    for (std::size_t j = 0; j < found.size(); ++j) {
      add(residuals_.data(), -found[j], columns_[j].data(), taught_);
      if (j > 0) variance += found[j] * found[j];
      for (const Factor& factor : terms_[j]) shares_[factor.first] += found[j] * found[j];
    }
    unexplained_ =
        dot(residuals_.data(), residuals_.data(), taught_) / static_cast<double>(taught_);
    variance += unexplained_;
    if (!(variance > 0)) return;
    unexplained_ /= variance;
    for (double& share : shares_) share /= variance;
  }

  FactorTable table_;
  std::vector<double> values_;
  std::size_t taught_;
  Preferences preferences_;
  std::vector<double> residuals_;
  std::vector<double> shares_;
  double unexplained_ = 0;
  std::map<Product, int> parents_;  // Of each candidate, how many have been chosen.
  std::size_t offered_ = 0;         // The terms whose neighbours are candidates.
  std::vector<Product> terms_;
  std::vector<std::vector<double>> columns_;
  std::vector<std::vector<double>> cholesky_;    // By rows, up to the diagonal.
  std::vector<std::vector<double>> held_units_;  // The orthogonalised columns, where held out.
  std::vector<double> projections_;              // Of the values on those.
  std::vector<double> errors_;
};

}  // namespace wafom::detail
