// The term that `fit` adjusts to an integrand. A coordinate with n digits j in a word, the last of
// which is J, brings the factor
//
//     h[n] * product of 4^-j  +  jump * 4^-J  +  kink * 8^-J.
//
// The first digit's 4^-1 has a further factor, `lead`. A plain product over the digits would not
// do: a function that is symmetric in a coordinate has no words with one digit there, but many with
// two. And one that repeats itself after half of the coordinate has none with the first digit.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <wafom/detail/objective/coordinate_tables.hpp>
#include <wafom/detail/objective/count_planes.hpp>
#include <wafom/detail/objective/last_digit_rows.hpp>

namespace wafom::detail {

/// The weights of one coordinate.
struct FittedKernel {
  CountWeights counts;
  double jump;
  double kink;
  double lead = 1;

  double digit(int j) const { return digit_weight(j, lead); }
  bool is_rough() const { return jump > 0 || kink > 0; }

  LastDigitWeights last_digits() const {
    LastDigitWeights weights{};
    double eighths = kink;
    for (int j = 0; j < 64; ++j) weights[j] = (jump * quarter_to(j + 1)) + (eighths /= 8);
    return weights;
  }

  /// The weight of the jumps and kinks whose last row is row j or a later one, to any depth.
  double rough_tail(int j) const { return std::ldexp(jump, -j - 1) + (kink * quarter_to(j) / 6); }
};

template <class Real>
class FittedTables;

class FittedTerm final : public TermWith<FittedTerm, FittedTables> {
 public:
  FittedTerm(std::vector<FittedKernel> kernels, int digits)
      : kernels_(std::move(kernels)), digits_(digits) {
    for (const FittedKernel& kernel : kernels_) {
      const CountWeights totals = count_totals(kernel.counts, kernel.lead, std::min(digits, 40));
      double total = kernel.rough_tail(0) - kernel.rough_tail(digits);
      double joined = 0;
      for (int n = 0; n <= max_planes; ++n) {
        total += totals[n];
        joined += rounded(count_ratio(kernel.counts, n) * totals[n]);
      }
      own_.push_back({total, joined});
      log2_total_ += std::log2(total);
      jumps_ += kernel.jump / total;
      kinks_ += kernel.kink / total;
    }
  }

  static std::unique_ptr<Term> read(Parameters& parameters, const Shape& shape) {
    std::vector<FittedKernel> kernels(shape.s);
    const auto each = [&](const std::string& name, double least, const auto& field) {
      const std::vector<double> values = parameters.each(name, least, 1e30);
      for (int i = 0; i < shape.s; ++i) field(kernels[i]) = values[i];
    };
    for (int n = 0; n <= max_planes; ++n) {
      each(n < max_planes ? text("h", n + 1) : "growth", 1e-100,
           [n](FittedKernel& kernel) -> double& { return kernel.counts[n]; });
    }
    each("jump", 0, [](FittedKernel& kernel) -> double& { return kernel.jump; });
    each("kink", 0, [](FittedKernel& kernel) -> double& { return kernel.kink; });
    if (parameters.has("lead")) {
      const std::vector<double> leads = parameters.each("lead", 1e-10, 1e3);
      for (int i = 0; i < shape.s; ++i) kernels[i].lead = leads[i];
    }
    auto term = std::make_unique<FittedTerm>(std::move(kernels), shape.digits);
    require_total(term->log2_total(), "it is no objective that fit returned");
    return term;
  }

  const FittedKernel& kernel(int i) const { return kernels_[i]; }

  /// The words that reach past the size, of which no regular net has more or fewer than any other.
  double floor(int size) const {
    return std::ldexp(FittedKernel{{}, jumps_, kinks_}.rough_tail(size),
                      static_cast<int>(log2_total_) - size);
  }

  double log2_total() const override { return log2_total_; }

  bool needs_doubles() const override {
    return std::any_of(kernels_.begin(), kernels_.end(), [](const FittedKernel& kernel) {
      for (int n = 0; n <= max_planes; ++n) {
        if (count_ratio(kernel.counts, n) > 0x1p24) return true;
      }
      return false;
    });
  }

  /// The share of the smooth words alone. It is raised for a light first digit, so that it falls
  /// with j.
  double smooth_share(Place place) const {
    const auto [total, joined] = own_[place.i];
    const double weight = digit_weight(place.j, std::max(kernels_[place.i].lead, 1.0));
    return std::min(joined * weight, total - 1 + joined * 0x1p-50) / total;
  }

  double row_share(Place place) const override {
    return smooth_share(place) + (kernels_[place.i].rough_tail(place.j) / own_[place.i].total);
  }

  double open_share(Place place, int m) const override {
    return place.j < m ? row_share(place) : smooth_share(place);
  }

  TermCost cost(const TableSettings& settings) const override {
    const std::size_t most = settings.coordinate_tables;
    const double planes = max_planes * (tables_for(32, most) + 1);
    return {jumps_ + kinks_ > 0 ? 7.0 : 5.0,
            tables_for(static_cast<double>(kernels_.size()), most) + planes + 12};
  }

  double weigh(const DualWord& word) const override {
    double product = 1;
    for (const auto& [i, used] : word) {
      double smooth = 1;
      int n = 0;
      for (Word rest = used; rest != 0; rest &= rest - 1) {
        smooth *= count_ratio(kernels_[i].counts, std::min(n++, max_planes)) *
                  kernels_[i].digit(lowest_bit(rest));
      }
      const int last = highest_bit(used) + 1;
      product *= rounded(smooth) + std::ldexp(kernels_[i].jump, -2 * last) +
                 std::ldexp(kernels_[i].kink, -3 * last);
    }
    return product;
  }

  BySize evaluate(const Rows& rows, const Sizes& sizes, const Crew& crew) const override;

 private:
  /// The weight of all of a coordinate's words, and that of its smooth ones with one more digit,
  /// apart from that digit's weight.
  struct Totals {
    double total;
    double joined;
  };

  std::vector<FittedKernel> kernels_;
  std::vector<Totals> own_;
  int digits_;
  double log2_total_ = 0;
  double jumps_ = 0;
  double kinks_ = 0;
};

/// Joins the words of a table to those of one coordinate, part by part.
template <class Real>
class FittedJoiner {
 public:
  FittedJoiner(const Sizes& sizes, Real unit, const Crew& crew)
      : m_(sizes.m),
        unit_(unit),
        crew_(crew),
        base_(m_),
        planes_(m_ + planes_bits),
        rough_(sizes, crew) {}

  /// Calls visit(n, table) for the smooth words with n + 1 of the first `depth` rows. If `leading`
  /// is given, it becomes the table of all those words that have the first row.
  template <class Visit>
  void smooth(const Real* from, const FittedKernel& kernel, const Matrix& matrix, int depth,
              const Visit& visit, Real* leading = nullptr) {
    const Real* base = with_empty_word(from);
    int filled = 0;
    const auto join = [&](int j) {
      filled = add_to_planes(planes_.data(), planes_.data(), filled, base, m_, matrix[j],
                             kernel.digit(j), kernel.counts, crew_);
    };
    for (int j = 1; j < depth; ++j) join(j);
    if (leading != nullptr) {
      crew_.fill(leading, m_, Real{0});
      for (int n = 0; n <= filled; ++n) {
        crew_.scale_add(leading, count_ratio(kernel.counts, n) * kernel.digit(0),
                        n == 0 ? base : plane(n - 1), leading, m_);
      }
      for (Word r = 0; r < bit(m_); ++r) {
        if (r < (r ^ matrix[0])) std::swap(leading[r], leading[r ^ matrix[0]]);
      }
    }
    if (depth > 0) join(0);
    for (int n = 0; n < filled; ++n) visit(n, plane(n));
  }

  /// Makes `to` the table `from`, which may be the same, with one more coordinate.
  void add(Real* to, const Real* from, const FittedKernel& kernel, const Matrix& matrix,
           int smooth_depth, int rough_depth) {
    const Real* sum = from;
    const auto gather = [&](int /*n*/, const Real* part) {
      crew_.scale_add(to, 1, part, sum, m_);
      sum = to;
    };
    const Real* rough = kernel.is_rough() && rough_depth > 0
                            ? rough_.joined(from, unit_, kernel.last_digits(), matrix, rough_depth)
                            : nullptr;
    smooth(from, kernel, matrix, smooth_depth, gather);
    if (rough != nullptr) gather(0, rough);
    if (sum != to) crew_.copy(to, from, m_);
  }

  /// A copy of a table that holds the empty word too. It lasts until the next join.
  const Real* with_empty_word(const Real* from) {
    crew_.copy(base_.data(), from, m_);
    base_[0] += unit_;
    return base_.data();
  }

  LastDigitRows<Real>& rough() { return rough_; }

 private:
  const Real* plane(int n) const { return &planes_[static_cast<Word>(n) << m_]; }

  int m_;
  Real unit_;
  Crew crew_;
  Table<Real> base_;
  Table<Real> planes_;
  LastDigitRows<Real> rough_;
};

template <class Real>
class FittedTables final : public CoordinateTables<Real> {
  using Base = CoordinateTables<Real>;
  using Base::crew, Base::place, Base::sizes, Base::sweep, Base::unit, Base::values;

 public:
  FittedTables(const FittedTerm& term, const TableSettings& settings)
      : Base(term, settings, TableScale<Real>::steady_unit(term.log2_total())),
        term_(&term),
        joiner_(settings.sizes, unit(), settings.crew),
        own_rows_(settings.sizes.m + planes_bits, settings.coordinate_tables),
        whole_(settings.sizes.m),
        prefixes_(settings.sizes.count() > 1 ? settings.sizes.m : 0),
        scores_{whole_.data(), prefixes_.data(), settings.sizes} {}

  void add_coordinate(Real* to, const Real* from, int i, const Matrix& matrix,
                      int present) override {
    joiner_.add(to, from, term_->kernel(i), matrix, present, present);
  }

 protected:
  void begin_scoring(const Real* others, int i) override {
    const FittedKernel& kernel = term_->kernel(i);
    rest_ = sums_at_zero(others, sizes());
    for (int size = sizes().first_size; size <= sizes().m; ++size) {
      rest_[size] += rounded(unit() * term_->floor(size));
    }
    if (kernel.is_rough()) {
      joiner_.rough().begin(others, unit(), kernel.last_digits(), (*sweep().rows)[i],
                            sweep().present[i], false, rest_);
    }
    base_ = joiner_.with_empty_word(others);
    filled_.assign(1, {own_rows_.begin(sweep().depth[i]), 0});
  }

  void prepare_row() override {
    const int m = sizes().m;
    const int i = place().i;
    const FittedKernel& kernel = term_->kernel(i);
    const CountWeights& counts = kernel.counts;
    const Matrix& matrix = (*sweep().rows)[i];
    const Real* planes =
        own_rows_.next([&](Real* to, const Real* from, std::size_t first, std::size_t last) {
          int filled = filled_of(from);
          for (auto j = static_cast<int>(first);
               j < std::min(static_cast<int>(last), sweep().present[i]); ++j) {
            filled = add_to_planes(to, from, filled, base_, m, matrix[j], kernel.digit(j), counts,
                                   crew());
            from = to;
          }
          for (Word n = 0; from != to && n < static_cast<Word>(filled); ++n) {
            crew().copy(to + (n << m), from + (n << m), m);
          }
          filled_of(to) = filled;
        });
    // The row is one more digit in each word without it.
    BySize without = rest_;
    crew().fill(whole_.data(), m, Real{0});
    crew().scale_add(whole_.data(), counts[0], base_, whole_.data(), m);
    for (int n = 0; n < filled_of(planes); ++n) {
      const Real* plane = planes + (static_cast<Word>(n) << m);
      crew().scale_add(whole_.data(), count_ratio(counts, n + 1), plane, whole_.data(), m);
      const BySize own = sums_at_zero(plane, sizes());
      for (int size = sizes().first_size; size <= m; ++size) without[size] += own[size];
    }
    fold_prefixes(scores_, sizes(), crew());
    for (int size = sizes().first_size; size <= m; ++size) {
      values()[size] = without[size] + (kernel.digit(place().j) *
                                        scores_(size)[matrix[place().j] & low_bits(size)]);
    }
  }

  void score_row(Real* scores, double factor, int size) override {
    const auto [i, j] = place();
    factor /= values()[size];
    const double weight = factor * term_->kernel(i).digit(j);
    if (!this->is_tiny(weight)) crew().scale_add(scores, weight, scores_(size), scores, size);
    if (!term_->kernel(i).is_rough()) return;
    joiner_.rough().add_scores(scores, factor, size, (*sweep().rows)[i], j, sweep().present[i]);
  }

 private:
  /// How many planes of one of own_rows_'s blocks are in use.
  int& filled_of(const Real* block) {
    const auto found = std::find_if(filled_.begin(), filled_.end(),
                                    [&](const auto& entry) { return entry.first == block; });
    return (found != filled_.end() ? *found : filled_.emplace_back(block, 0)).second;
  }

  const FittedTerm* term_;
  FittedJoiner<Real> joiner_;
  LeaveOneOut<Real> own_rows_;
  std::vector<std::pair<const Real*, int>> filled_;
  const Real* base_ = nullptr;
  Table<Real> whole_;
  Table<Real> prefixes_;
  SizedTables<Real> scores_;
  BySize rest_{};
};

inline BySize FittedTerm::evaluate(const Rows& rows, const Sizes& sizes, const Crew& crew) const {
  return FittedTables<double>(*this, evaluation_settings(sizes, max_planes + 6, crew))
      .evaluate(rows, digits_);
}

}  // namespace wafom::detail
