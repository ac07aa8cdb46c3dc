// How well a sum of fitted terms explains what an integrand did on some nets.
//
// The Walsh-Hadamard transform of f on a shifted net gives a periodogram p[r]. Its mean is the
// energy of all words whose rows add up to r, which is the table T[r] of the right objective. So
// the loss is Whittle's: the sum over r other than 0 of log T[r] + p[r] / T[r]. The tables hold
// positive numbers only, so they resolve any variance, however far below that of f.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include <wafom/detail/objective/fitted_term.hpp>

namespace wafom::detail {

struct Periodogram {
  Rows rows;
  int m;
  /// p[r], of which `noise` is rounding.
  std::vector<double> power;
  double noise;
  /// A weight too small to show in any p[r].
  double negligible;
};

/// A sum of terms. Its parameters are logarithms: for each term that of its factor, and then for
/// each group of coordinates those of h[1] to h[max_planes], of jump, of kink and, if it
/// `has_leads`, of lead.
struct SpectrumModel {
  std::vector<double> factors;
  std::vector<FittedTerm> terms;
  /// The group of each coordinate. The first `heavy` groups have one coordinate each.
  std::vector<int> group_of;
  int heavy = 0;
  int groups = 0;
  bool has_leads = false;

  std::size_t per_group() const { return max_planes + (has_leads ? 3 : 2); }
  std::size_t per_term() const { return 1 + (per_group() * groups); }
  std::size_t parameters() const { return terms.size() * per_term(); }
};

/// With J[r, a] the derivative of log T[r] by parameter a, these are sums over r.
struct Evidence {
  explicit Evidence(std::size_t parameters)
      : expected(parameters), observed(parameters), information(parameters * parameters) {}

  void add(const Evidence& other) {
    loss += other.loss;
    for (const auto field : {&Evidence::expected, &Evidence::observed, &Evidence::information}) {
      for (std::size_t k = 0; k < (this->*field).size(); ++k)
        (this->*field)[k] += (other.*field)[k];
    }
  }

  double loss = 0;
  /// Of J, and of J p / T. The loss's gradient is their difference.
  std::vector<double> expected;
  std::vector<double> observed;
  /// Of J J', without its entries below a few thousandths: Fisher's information.
  std::vector<double> information;
};

/// The evidence of one periodogram.
class Whittle {
 public:
  Whittle(const SpectrumModel& model, const Periodogram& seen, Monitor& monitor)
      : model_(&model),
        seen_(&seen),
        crew_{1, &monitor},
        size_(bit(seen.m)),
        sum_(size_, seen.noise) {
    for (int i = 0; i < static_cast<int>(model.group_of.size()); ++i) {
      (model.group_of[i] < model.heavy ? heavy_ : light_).push_back(i);
    }
    for (std::size_t t = 0; t < model.terms.size(); ++t) {
      TermPart& part = parts_.emplace_back(model.terms[t], model.factors[t], seen, crew_);
      crew_.fill(part.light.data(), seen.m, TableScale<float>::floor);
      for (const int i : light_) part.add(part.light.data(), part.light.data(), i);
      crew_.copy(part.all.data(), part.light.data(), seen.m);
      for (const int i : heavy_) part.add(part.all.data(), part.all.data(), i);
      for (Word r = 0; r < size_; ++r) sum_[r] += rounded(part.scale * part.all[r]);
    }
  }

  double loss() const {
    double loss = 0;
    for (Word r = 1; r < size_; ++r) loss += std::log(sum_[r]) + (seen_->power[r] / sum_[r]);
    return loss;
  }

  Evidence evidence() {
    evidence_ = Evidence(model_->parameters());
    evidence_.loss = loss();
    entries_.resize(size_ * most_entries);
    counts_.assign(size_, 0);
    ratio_.resize(size_);
    inverse_.resize(size_);
    for (Word r = 1; r < size_; ++r)
      ratio_[r] = static_cast<float>(std::min(seen_->power[r] / sum_[r], 1e30));
    for (std::size_t t = 0; t < parts_.size(); ++t)
      differentiate(parts_[t], t * model_->per_term());
    const std::size_t parameters = model_->parameters();
    for (Word r = 1; r < size_; ++r) {
      const Entry* first = &entries_[r * most_entries];
      for (const Entry* a = first; a != first + counts_[r]; ++a) {
        double* row = &evidence_.information[a->parameter * parameters];
        for (const Entry* b = first; b != a; ++b) row[b->parameter] += rounded(a->value * b->value);
        row[a->parameter] += rounded(a->value * a->value) / 2;
      }
    }
    // Each product has gone to one side of the diagonal.
    auto& information = evidence_.information;
    for (std::size_t a = 0; a < parameters; ++a) {
      for (std::size_t b = 0; b <= a; ++b) {
        information[(b * parameters) + a] = information[(a * parameters) + b] +=
            information[(b * parameters) + a];
      }
    }
    return std::move(evidence_);
  }

 private:
  static constexpr std::size_t most_entries = 64;

  struct Entry {
    std::uint32_t parameter;
    float value;
  };

  /// One term's tables: of the light coordinates, and of all.
  struct TermPart {
    TermPart(const FittedTerm& own, double factor, const Periodogram& pilot, const Crew& crew)
        : term(&own),
          seen(&pilot),
          unit(TableScale<float>::steady_unit(own.log2_total())),
          scale(factor / unit),
          least_share(pilot.negligible / factor / std::exp2(own.log2_total())),
          joiner({pilot.m, pilot.m}, unit, crew),
          light(pilot.m),
          all(pilot.m) {}

    int smooth_depth(int i) const {
      int depth = 0;
      while (depth < 48 && term->smooth_share({i, depth}) > least_share) ++depth;
      return depth;
    }

    int rough_depth(int i) const {
      return term->kernel(i).rough_tail(0) > least_share ? seen->m + 6 : 0;
    }

    void add(float* to, const float* from, int i) {
      joiner.add(to, from, term->kernel(i), seen->rows[i], smooth_depth(i), rough_depth(i));
    }

    /// Calls visit(k, table) for the words of `others` joined to each part k of coordinate i. The
    /// words with its first digit are a part too if there is a table, `leading`, to hold them.
    template <class Visit>
    void split(const float* others, int i, float* leading, const Visit& visit) {
      const FittedKernel& kernel = term->kernel(i);
      joiner.smooth(others, kernel, seen->rows[i], smooth_depth(i), visit, leading);
      if (leading != nullptr) visit(max_planes + 2, leading);
      if (rough_depth(i) == 0) return;
      int k = max_planes;
      for (const FittedKernel& alone :
           {FittedKernel{{}, kernel.jump, 0}, FittedKernel{{}, 0, kernel.kink}}) {
        if (alone.rough_tail(0) > least_share / 2) {
          visit(k, joiner.rough().joined(others, unit, alone.last_digits(), seen->rows[i],
                                         rough_depth(i)));
        }
        ++k;
      }
    }

    const FittedTerm* term;
    const Periodogram* seen;
    float unit;
    double scale;
    double least_share;
    FittedJoiner<float> joiner;
    Table<float> light;
    Table<float> all;
  };

  void differentiate(TermPart& part, std::size_t first_parameter) {
    const int m = seen_->m;
    for (Word r = 1; r < size_; ++r)
      inverse_[r] = static_cast<float>(std::min(part.scale / sum_[r], 1e30));
    const auto parameter_of = [&](int group, std::size_t k) {
      return first_parameter + 1 + (model_->per_group() * group) + k;
    };
    note(first_parameter, part.all.data());
    const Table<float> scratch(m);
    float* leading = model_->has_leads ? scratch.data() : nullptr;
    LeaveOneOut<float> others(m, 32);
    crew_.copy(others.begin(heavy_.size()), part.light.data(), m);
    for (const int i : heavy_) {
      crew_.monitor->check();
      const float* table =
          others.next([&](float* to, const float* from, std::size_t first, std::size_t last) {
            for (std::size_t k = first; k < last; ++k, from = to) part.add(to, from, heavy_[k]);
          });
      part.split(table, i, leading, [&](int k, const float* words) {
        note(parameter_of(model_->group_of[i], k), words);
      });
    }
    // A light coordinate hardly changes the table, so it need not be left out.
    const Table<float> sums(m + planes_bits);
    for (int group = model_->heavy; group < model_->groups; ++group) {
      crew_.fill(sums.data(), m + planes_bits, 0.0F);
      for (const int i : light_) {
        if (model_->group_of[i] != group) continue;
        crew_.monitor->check();
        part.split(part.all.data(), i, leading, [&](int k, const float* words) {
          crew_.scale_add(&sums[k * size_], 1, words, &sums[k * size_], m);
        });
      }
      for (std::size_t k = 0; k < model_->per_group(); ++k)
        note(parameter_of(group, k), &sums[k * size_]);
    }
  }

  /// Takes in the words whose weight goes with one parameter.
  void note(std::size_t parameter, const float* words) {
    double expected = 0;
    double observed = 0;
    for (Word r = 1; r < size_; ++r) {
      const float share = rounded(words[r] * inverse_[r]);
      if (share < 1e-6F) continue;
      expected += share;
      observed += rounded(share * ratio_[r]);
      if (share > 0.004F && counts_[r] < most_entries) {
        entries_[(r * most_entries) + counts_[r]++] = {static_cast<std::uint32_t>(parameter),
                                                       share};
      }
    }
    evidence_.expected[parameter] = expected;
    evidence_.observed[parameter] = observed;
  }

  const SpectrumModel* model_;
  const Periodogram* seen_;
  Crew crew_;
  Word size_;
  std::vector<double> sum_;
  std::vector<int> heavy_;
  std::vector<int> light_;
  std::vector<TermPart> parts_;
  Evidence evidence_{0};
  // For each r: p / T, the current term's stored weights' share of T, and the larger entries of J.
  std::vector<float> ratio_;
  std::vector<float> inverse_;
  std::vector<Entry> entries_;
  std::vector<std::uint8_t> counts_;
};

/// The evidence of all periodograms, or only their loss. It does not depend on the threads.
inline Evidence weigh_evidence(const SpectrumModel& model,
                               const std::vector<const Periodogram*>& seen, bool loss_only,
                               int threads, Monitor& monitor) {
  Evidence sum(loss_only ? 0 : model.parameters());
  const auto too_large = [](const FittedTerm& term) { return !(term.log2_total() < 50); };
  if (std::any_of(model.terms.begin(), model.terms.end(), too_large)) {
    sum.loss = std::numeric_limits<double>::infinity();
    return sum;
  }
  std::vector<Evidence> each(seen.size(), Evidence(0));
  parallel_for(seen.size(), threads, monitor, [&](Word k, int) {
    Whittle whittle(model, *seen[k], monitor);
    if (loss_only) {
      each[k].loss = whittle.loss();
    } else {
      each[k] = whittle.evidence();
    }
  });
  for (const Evidence& own : each) sum.add(own);
  return sum;
}

}  // namespace wafom::detail
