// Choosing the value of a row from the scores of all 2^m.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include <wafom/detail/base/random.hpp>
#include <wafom/detail/search/rows/row_filter.hpp>
#include <wafom/detail/tables/deferred_table.hpp>

namespace wafom::detail {

inline std::array<float, 512> gumbel_quantiles() {
  std::array<float, 512> quantiles{};
  for (std::size_t k = 0; k < quantiles.size(); ++k) {
    const double share = (static_cast<double>(k) + 0.5) / quantiles.size();
    quantiles[k] = static_cast<float>(-std::log(-std::log(share)));
  }
  return quantiles;
}

/// The best value so far. It breaks the constraints least, and among those has the lowest key: its
/// score, less a random bonus of scale `noise`. Gumbel's bonuses make that a Boltzmann draw.
///
/// The choice for a row is what `offer` leaves, when it sees all values in rising order.
template <class Real>
class Leader {
 public:
  Leader(Word current, Real score, const RowFilter& filter, double noise, const Random& random)
      : filter_(&filter),
        noise_(noise),
        reach_(noise * bonuses_->back()),
        random_(random),
        value_(current),
        score_(score),
        breach_(filter.breach(current)),
        key_(key_of(current, score)) {}

  Word value() const { return value_; }
  bool is_allowed() const { return breach_ == 0; }
  /// How many values the constraints have turned away.
  Word refusals() const { return refusals_; }

  /// Once the leader is allowed, only scores below this can win.
  Real bound() const { return static_cast<Real>(key_ + reach_); }

  void offer(Word value, Real score) {
    if (is_allowed() && !(score < bound())) return;
    const double key = key_of(value, score);
    if (const auto breach = admit(value, key < key_)) lead(value, score, *breach, key);
  }

  /// The bound for `screen`.
  Real wide_bound() const {
    if (noise_ == 0 && !moved_) return bound();
    return std::nextafter(static_cast<Real>(key_ + reach_ + margin()),
                          std::numeric_limits<Real>::infinity());
  }

  /// The bound for `screen` on values above the leader's, which lose ties to it.
  Real bound_above() const { return std::max(bound(), score_); }

  /// As `offer`, for values in any order: tells whether the value might be the choice.
  bool screen(Word value, Real score) {
    const double key = key_of(value, score);
    const bool wins_tie = moved_ && key == key_ && value < value_;
    const auto breach = admit(value, key < key_ + margin() || wins_tie);
    if (breach && (*breach < breach_ || key < key_ || wins_tie)) lead(value, score, *breach, key);
    return breach.has_value();
  }

 private:
  static const std::array<float, 512>* bonuses() {
    static const auto quantiles = gumbel_quantiles();
    return &quantiles;
  }

  double key_of(Word value, Real score) const {
    return score - rounded(noise_ * (*bonuses_)[random_.at(value) % bonuses_->size()]);
  }

  /// With noise, keys and `bound` are rounded, so the order of offers decides between close keys.
  double margin() const {
    return noise_ == 0 ? 0 : (0x1p-19 * std::abs(key_ + reach_)) + (0x1p-48 * reach_);
  }

  /// The value's breach, if that is low enough to lead.
  std::optional<int> admit(Word value, bool has_lower_key) {
    const int needed = has_lower_key ? breach_ : breach_ - 1;
    if (needed < 0) return std::nullopt;
    const int breach = filter_->breach(value, needed);
    if (breach <= needed) return breach;
    ++refusals_;
    return std::nullopt;
  }

  void lead(Word value, Real score, int breach, double key) {
    value_ = value;
    score_ = score;
    breach_ = breach;
    key_ = key;
    moved_ = true;
  }

  const std::array<float, 512>* bonuses_ = bonuses();
  const RowFilter* filter_;
  double noise_;
  double reach_;
  Random random_;
  Word value_;
  Real score_;
  int breach_;
  double key_;
  bool moved_ = false;
  Word refusals_ = 0;
};

/// The values that might be the choice, among some that are seen in any order.
template <class Real>
struct alignas(64) Finalists {
  Leader<Real> leader;
  std::vector<std::pair<Word, Real>> values;

  void see(Word value, Real score) {
    if (leader.screen(value, score)) values.emplace_back(value, score);
  }
};

template <class Real>
Leader<Real> choose_among(const std::vector<Finalists<Real>>& parts, Leader<Real> leader) {
  std::vector<std::pair<Word, Real>> values;
  for (const auto& part : parts)
    values.insert(values.end(), part.values.begin(), part.values.end());
  std::sort(values.begin(), values.end());
  for (const auto& [value, score] : values) leader.offer(value, score);
  return leader;
}

/// Goes through the low scores, and asks the constraints about each. It gives up if they refuse
/// more than `patience` in one part of the table.
template <class Real>
std::optional<Word> choose_by_scores(const DeferredTable<Real>& scores, const Leader<Real>& start,
                                     Word patience, const Crew& crew) {
  const auto find_below = real_kernels<Real>(scores.m()).find_below;
  std::vector<Finalists<Real>> parts(scores.parts(), {start, {}});
  std::atomic<bool> gave_up{false};
  scores.read(crew, [&](Word part, const auto& block) {
    Finalists<Real>& finalists = parts[part];
    const Leader<Real>& leader = finalists.leader;
    Word run_end = 0;  // Values rise within a run, and up to here they are above the leader's.
    for (Word k = 0; !gave_up; ++k) {
      if (leader.is_allowed()) {
        if (k < run_end) k = find_below(block.values, k, run_end, leader.bound_above());
        if (k >= run_end) k = find_below(block.values, k, block.size, leader.wide_bound());
      }
      if (k >= block.size) return true;
      finalists.see(block.index(k), block.values[k]);
      if (block.index(k) >= leader.value())
        run_end = std::min(block.size, (k | low_bits(block.run_bits)) + 1);
      if (leader.refusals() > patience) gave_up = true;
    }
    return false;
  });
  if (gave_up) return std::nullopt;
  return choose_among(parts, start).value();
}

/// Goes through some values. It gives up if that takes too many deferred entries, each of which
/// takes as long to look up as a thousand take to write.
template <class Real>
std::optional<Leader<Real>> leader_of(const Cosets& cosets, const DeferredTable<Real>& scores,
                                      const Leader<Real>& start, const Crew& crew) {
  const Word size = cosets.size();
  const Word tasks = std::clamp<Word>(size / 512, 1, scores.parts());
  std::vector<Finalists<Real>> parts(tasks, {start, {}});
  std::atomic<bool> gave_up{false};
  scores.readers(crew).each(tasks, [&](Word task, int /*thread*/) {
    Finalists<Real>& finalists = parts[task];
    Real bound = start.wide_bound();
    Word lookups_left = scores.is_written() ? size : bit(scores.m()) / 1024 / tasks;
    const Word last = task + 1 == tasks ? size : size / tasks * (task + 1);
    cosets.each(size / tasks * task, last, [&](Word value) {
      if (finalists.leader.is_allowed() && !(scores.at_least(value) < bound)) return true;
      if (lookups_left-- == 0) gave_up = true;
      if (gave_up) return false;
      finalists.see(value, scores[value]);
      bound = finalists.leader.wide_bound();
      return true;
    });
  });
  if (gave_up) return std::nullopt;
  return choose_among(parts, start);
}

/// Goes through the values that the constraints allow. It gives up if there are many or none, or if
/// listing them takes more than `tries`.
template <class Real>
std::optional<Word> choose_by_constraints(DeferredTable<Real>& scores, const Leader<Real>& start,
                                          const RowFilter& filter, Word tries, const Crew& crew) {
  const auto cosets = filter.few_values(bit(scores.m()) / 32, tries);
  if (!cosets) return std::nullopt;
  auto leader = leader_of(*cosets, scores, start, crew);
  if (!leader) {
    scores.written(crew);
    leader = leader_of(*cosets, scores, start, crew);
  }
  if (!leader || !leader->is_allowed()) return std::nullopt;
  return leader->value();
}

/// The choice for a row: see Leader. Where t is as low as it can be, nearly all values break its
/// bound, and then it is faster to start from the others. Every way gives the same value.
template <class Real>
Word choose_value(DeferredTable<Real>& scores, Word current, const RowFilter& filter, double noise,
                  const Random& random, const Crew& crew) {
  const Leader<Real> start(current, scores[current], filter, noise, random);
  const Word size = bit(scores.m());
  auto value = choose_by_constraints(scores, start, filter, size / 8192, crew);
  if (!value) value = choose_by_scores(scores, start, 64 + (size / scores.parts() / 256), crew);
  if (!value) value = choose_by_constraints(scores, start, filter, size / 32, crew);
  if (!value) value = choose_by_scores(scores, start, size, crew);
  return value.value_or(current);
}

template <class Real>
Word choose_value(const Real* scores, int m, Word current, const RowFilter& filter, double noise,
                  const Random& random, const Crew& crew) {
  if (m <= 18) {
    // A small table goes in order, which needs no list.
    Leader<Real> leader(current, scores[current], filter, noise, random);
    const auto find_below = real_kernels<Real>(m).find_below;
    for (Word value = 0; leader.refusals() <= 64 + (bit(m) / 256); ++value) {
      if (leader.is_allowed()) value = find_below(scores, value, bit(m), leader.bound());
      if (value >= bit(m)) return leader.value();
      leader.offer(value, scores[value]);
    }
  }
  DeferredTable<Real> table;
  table.reset(scores, nullptr, m);
  return choose_value(table, current, filter, noise, random, crew);
}

/// The best of a few allowed values, for a row that hardly matters and is not bounded by t.
template <class Real>
Word best_of_few(const Real* scores, const RowFilter& filter, Random& random) {
  Word best = 0;
  for (int k = 0; k < 8; ++k) {
    const Word value = filter.random_value(random);
    if (best == 0 || (value != 0 && scores[value] < scores[best])) best = value;
  }
  return best;
}

}  // namespace wafom::detail
