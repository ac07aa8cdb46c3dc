// Interpolation on a sparse grid that grows where the interpolant's terms are large.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <numeric>
#include <queue>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/surrogate/index_set.hpp>
#include <wafom/detail/surrogate/sparse_polynomial.hpp>

namespace wafom::detail {

/// Each index of a downward closed set is both a node and a term, as in Chkifa, Cohen and Schwab,
/// "High-dimensional adaptive sparse polynomial interpolation", Found. Comput. Math. 14 (2014).
/// A node costs an evaluation, so a term's size is forecast from its parents' before it joins.
class SparseGrid {
 public:
  /// The bases should have norm 1. `effects` are guesses at the size of each variable's terms.
  SparseGrid(std::vector<NewtonBasis> bases, std::vector<double> effects)
      : bases_(std::move(bases)), effects_(std::move(effects)), set_(max_degrees(bases_)) {
    const auto positive = [](double x) { return x > 0 && std::isfinite(x); };
    if (effects_.size() != variables() ||
        !std::all_of(effects_.begin(), effects_.end(), positive)) {
      throw std::invalid_argument("a sparse grid needs one positive effect for each variable");
    }
    for (const NewtonBasis& basis : bases_) at_nodes_.push_back(basis_at_nodes(basis));
    learn_decay();
  }

  std::size_t variables() const { return bases_.size(); }
  std::size_t waiting() const { return set_.members() - known_; }

  /// Adds up to `count` nodes, and returns their degrees, as (nodes, variables).
  std::vector<std::uint8_t> propose(std::size_t count) {
    std::priority_queue<std::pair<double, std::int64_t>> queue;  // Ties go to the oldest.
    std::vector<std::uint8_t> degrees;
    std::size_t seen = 0;
    for (std::size_t n = 0; n < count; ++n) {
      for (; seen < set_.candidates(); ++seen) {
        if (set_.has_joined(seen)) continue;
        queue.emplace(forecast(set_.of_candidate(seen)), -static_cast<std::int64_t>(seen));
      }
      while (!queue.empty() && set_.has_joined(-queue.top().second)) queue.pop();
      if (queue.empty()) break;
      while (set_.has_joined(oldest_)) ++oldest_;
      const std::size_t next = set_.members() % exploring == 0 ? oldest_ : -queue.top().second;
      log_sizes_.push_back(forecast(set_.of_candidate(next)));
      set_.admit(next);
      degrees.resize(degrees.size() + variables());
      for (const Link& link : set_.of_member(set_.members() - 1)) {
        degrees[(n * variables()) + link.variable] = link.degree;
      }
    }
    return degrees;
  }

  /// Adds the nodes that `propose` returned in an earlier run, whatever it would choose now.
  void admit(const std::uint8_t* degrees, std::size_t count) {
    std::map<std::vector<std::uint8_t>, std::size_t> candidates;
    std::size_t seen = 0;
    for (std::size_t n = 0; n < count; ++n, degrees += variables()) {
      for (; seen < set_.candidates(); ++seen) {
        if (set_.has_joined(seen)) continue;
        std::vector<std::uint8_t> own(variables());
        for (const Link& link : set_.of_candidate(seen)) own[link.variable] = link.degree;
        candidates.emplace(std::move(own), seen);
      }
      const auto found = candidates.find({degrees, degrees + variables()});
      if (found == candidates.end()) throw std::invalid_argument("the stored nodes are damaged");
      log_sizes_.push_back(forecast(set_.of_candidate(found->second)));
      set_.admit(found->second);
      candidates.erase(found);
    }
  }

  /// Takes the finite values at the waiting nodes, as (nodes, components). A term's size is the
  /// largest of its coefficients, each divided by its component's unit.
  void accept(const double* values, const std::vector<double>& units) {
    if (known_ > 0 && units.size() != components_) {
      throw std::invalid_argument("the number of components has changed");
    }
    components_ = units.size();
    values_.insert(values_.end(), values, values + (waiting() * components_));
    known_ = set_.members();
    interpolate();
    measured_.clear();
    for (std::size_t t = 0; t < known_; ++t) {
      double size = 1e-17;
      for (std::size_t c = 0; c < components_; ++c) {
        size = std::max(size, std::abs(coefficients_[(t * components_) + c]) / units[c]);
      }
      measured_.push_back(std::log(std::min(size, 1e100)));
    }
    learn_decay();
    for (std::size_t t = 1; t < known_; ++t) {
      log_sizes_[t] = std::max(measured_[t], forecast(set_.of_member(t)) + std::log(memory));
    }
  }

  /// The interpolant of all the values so far.
  TermTree tree() const {
    if (known_ == 0) throw std::invalid_argument("the sparse grid has no values yet");
    std::vector<std::size_t> order(known_);
    std::iota(order.begin(), order.end(), 0);
    // Falling lexicographic order puts a term right after those that extend it.
    std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
      const Links x = set_.of_member(b);
      const Links y = set_.of_member(a);
      return std::lexicographical_compare(
          x.begin(), x.end(), y.begin(), y.end(), [](const Link& p, const Link& q) {
            return std::pair(p.variable, p.degree) < std::pair(q.variable, q.degree);
          });
    });
    TermTree tree;
    for (const std::size_t t : order) {
      const Links links = set_.of_member(t);
      tree.depths.push_back(links.size());
      tree.variables.push_back(t == 0 ? 0 : links.last[-1].variable);
      tree.degrees.push_back(t == 0 ? 0 : links.last[-1].degree);
    }
    for (std::size_t c = 0; c < components_; ++c) {
      for (const std::size_t t : order) {
        tree.coefficients.push_back(coefficients_[(t * components_) + c]);
      }
    }
    return tree;
  }

 private:
  // A term may vanish by symmetry or by chance, which must not hide those behind it. So it counts
  // as at least this share of its forecast, and every so often the oldest candidate joins.
  static constexpr double memory = 0.01;
  static constexpr std::size_t exploring = 16;
  // The ratio of a term to its parent: before any is known, and at most where none is known.
  static constexpr double first_decay = 0.3;
  static constexpr double slowest_decay = 0.9;
  static constexpr double steepest = 8;  // Bounds the logarithm of one such ratio.

  static std::vector<int> max_degrees(const std::vector<NewtonBasis>& bases) {
    std::vector<int> degrees;
    for (const NewtonBasis& basis : bases) {
      const std::size_t nodes = basis.nodes.size();
      if (nodes < 1 || nodes > 256 || basis.scales.size() + 1 < nodes) {
        throw std::invalid_argument("a basis needs 1 to 256 nodes, and a scale between each two");
      }
      degrees.push_back(nodes - 1);
    }
    return degrees;
  }

  /// Entry [l][j], for j <= l, is the polynomial of degree j at node l.
  static std::vector<std::vector<double>> basis_at_nodes(const NewtonBasis& basis) {
    std::vector<std::vector<double>> table;
    for (const double x : basis.nodes) {
      std::vector<double> row{1};
      for (std::size_t j = 0; j < table.size(); ++j) {
        row.push_back(row.back() * ((x - basis.nodes[j]) * basis.scales[j]));
      }
      table.push_back(std::move(row));
    }
    return table;
  }

  /// On a downward closed set, the coefficients come from a triangular solve along every line of
  /// the grid, one variable after another.
  void interpolate() {
    std::vector<std::vector<std::pair<std::int32_t, Link>>> lines(variables());
    for (std::size_t t = 0; t < known_; ++t) {
      for (const Link& link : set_.of_member(t)) lines[link.variable].emplace_back(t, link);
    }
    coefficients_ = values_;
    std::vector<std::int32_t> line;  // The members below one, nearest first.
    const Kernels& with = kernels();
    const std::size_t wide = components_ >> with.double_lane_bits << with.double_lane_bits;
    for (std::size_t i = 0; i < variables(); ++i) {
      for (const auto& [t, link] : lines[i]) {
        const std::vector<double>& row = at_nodes_[i][link.degree];
        line.assign(1, link.parent);
        while (line.size() < row.size() - 1) line.push_back(set_.parent(line.back(), i));
        double* own = &coefficients_[t * components_];
        for (std::size_t j = 0; j < line.size(); ++j) {
          const double* lower = &coefficients_[line[line.size() - 1 - j] * components_];
          if (wide > 0) with.doubles.scale_add(own, -row[j], lower, own, wide);
          for (std::size_t c = wide; c < components_; ++c) own[c] += rounded(-row[j] * lower[c]);
        }
        for (std::size_t c = 0; c < components_; ++c) own[c] /= row.back();
      }
    }
  }

  /// Finds by how much the logarithm of a term's size falls with each degree of each variable.
  void learn_decay() {
    std::vector<std::vector<std::pair<double, double>>> sums;  // Of the steps, and their number.
    sums.reserve(variables());
    for (const NewtonBasis& basis : bases_) sums.emplace_back(basis.nodes.size());
    for (std::size_t t = 1; t < known_; ++t) {
      for (const Link& link : set_.of_member(t)) {
        if (link.parent == 0) continue;
        auto& [sum, count] = sums[link.variable][link.degree];
        sum += std::clamp(measured_[t] - measured_[link.parent], -steepest, steepest);
        count += 1;
      }
    }
    decay_.clear();
    for (std::size_t i = 0; i < variables(); ++i) {
      std::vector<double> steps{0};
      std::vector<double> heights{0};  // The sums of the steps past degree 1.
      for (std::size_t l = 1; l < sums[i].size(); ++l) {
        // Each mean has one more step in it, a guess.
        const double guess = l == 1 ? std::log(first_decay * effects_[i]) : next_step(heights);
        const auto [sum, count] = sums[i][l];
        steps.push_back((sum + guess) / (count + 1));
        if (l > 1) heights.push_back(heights.back() + steps.back());
      }
      decay_.push_back(std::move(steps));
    }
  }

  /// Returns the step to the envelope of the last few heights. Terms swing far below it, by how
  /// near their nodes are to where f is hardest, and one low term must not end a line.
  static double next_step(const std::vector<double>& heights) {
    const std::size_t n = heights.size();
    const double slope = (heights.back() + std::log(first_decay)) / n;
    double top = heights.back();
    for (std::size_t back = 1; back < std::min(n, 2 + (n / 4)); ++back) {
      top = std::max(top, heights[n - 1 - back] + (back * std::min(slope, 0.0)));
    }
    return top + std::min(slope, std::log(slowest_decay)) - heights.back();
  }

  /// The logarithm of the size that a term's parents suggest.
  double forecast(Links links) const {
    if (links.size() == 0) return 0;
    if (links.first->parent == 0) return std::log(effects_[links.first->variable]);
    double sum = 0;
    for (const Link& link : links) {
      sum += log_sizes_[link.parent] + decay_[link.variable][link.degree];
    }
    return sum / links.size();
  }

  std::vector<NewtonBasis> bases_;
  std::vector<double> effects_;
  IndexSet set_;
  std::vector<std::vector<std::vector<double>>> at_nodes_;
  std::vector<std::vector<double>> decay_;
  std::size_t oldest_ = 0;
  std::size_t known_ = 0;
  std::size_t components_ = 0;
  std::vector<double> values_;
  std::vector<double> coefficients_;
  std::vector<double> measured_;
  std::vector<double> log_sizes_;
};

}  // namespace wafom::detail
