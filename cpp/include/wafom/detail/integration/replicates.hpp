// Running sums of a function over independently shifted copies of a net.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <limits>
#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <wafom/detail/base/parallel.hpp>
#include <wafom/detail/integration/box.hpp>
#include <wafom/detail/integration/jumps.hpp>
#include <wafom/detail/integration/seeds.hpp>
#include <wafom/detail/integration/tails.hpp>
#include <wafom/detail/net/point_writer.hpp>
#include <wafom/points.hpp>

namespace wafom::detail {

struct Integrand {
  /// Writes the values at `count` points.
  std::function<void(const double* x, std::size_t count, double* values)> block;
  /// The rounding of the type in which it computes.
  double epsilon;
};

/// The mean over all replicates, its standard error, and the error that rounding may hide.
struct Statistics {
  double mean;
  double spread;
  double rounding;
};

/// Threads only evaluate. The caller's thread adds the values, in the order of Python's integrate,
/// so no result depends on the number of threads.
class Replicates {
 public:
  Replicates(Integrand f, const DigitalNet& net, Box box, int replicates, Word seed,
             const RunOptions& run)
      : f_(std::move(f)),
        // A shift of few digits would leave the points on a coarse grid, and the estimates biased.
        writer_(net.with_digits(max_digits), false),
        box_(std::move(box)),
        s_(net.s()),
        threads_(thread_count(run.workers)),
        monitor_(run.poll),
        profile_(s_, 1) {
    require_memory(8.0 * replicates * (net.s() + 3), text("a set of ", replicates, " replicates"),
                   "take fewer, and more points in each");
    sums_.resize(replicates);
    shifts_.resize(sums_.size() * s_);
    Word* shift = shifts_.data();
    for (const Word child : child_seeds(seed, sums_.size())) {
      draw_shifts(shift_seed(net, child), max_digits, shift, s_);
      shift += s_;
    }
  }

  /// Brings every replicate to `count` points: twice the present number, or a first few.
  void extend(Word count, bool seek_jumps) {
    first_ = std::exchange(count_, count);
    const Word fresh = count_ - first_;
    profile_ = Profile(s_, seek_jumps ? fresh : 1);
    const Word watched = profile_.empty() ? 0 : std::max(profile_points, fresh);
    const Word block = std::min(fresh, std::max<Word>(points_within(bit(16)), 64));
    const Word call = std::min({fresh, points_within(bit(15)), most_in_a_call});
    // The new points of all the replicates are numbered in one run, and taken a wave at a time.
    const Word total = fresh * sums_.size();
    for (Word done = 0; done < total; done += values_.size()) {
      values_.resize(std::min(total - done, most_in_a_wave));
      evaluate(done, call);
      for (Word at = 0; at < values_.size(); at += block) add(done + at, &values_[at], block);
      tails_.add(values_.data(), values_.size());
      for (Word at = 0; at < values_.size() && done + at < watched; at += call) {
        profile_.add(unit_points(done + at, call, scratch_[0]), &values_[at], call);
      }
    }
  }

  Statistics statistics() const {
    const auto count = static_cast<double>(count_);
    const auto replicates = static_cast<double>(sums_.size());
    const double magnitude = magnitude_ / (count * replicates);
    // Differences from the first replicate keep digits that the sums themselves cannot hold.
    const auto offset = [&](const CompensatedSum& sum) {
      return ((sum.high - sums_[0].high) + sum.low) / count;
    };
    double centre = 0;
    for (const CompensatedSum& sum : sums_) centre += offset(sum);
    centre /= replicates;
    const double unit = magnitude > 0 ? magnitude : 1;  // Keeps the squares within range.
    double squares = 0;
    for (const CompensatedSum& sum : sums_) squares += std::pow((offset(sum) - centre) / unit, 2);
    return {(sums_[0].high / count) + centre,
            unit * std::sqrt(squares / (replicates - 1) / replicates),
            rounding_share(s_, f_.epsilon) * magnitude};
  }

  /// The height of any jump along one coordinate that the newest points show.
  double jump() const { return profile_.height(f_.epsilon); }

  std::string doubt() const { return tails_.doubt(f_.epsilon); }

 private:
  static constexpr Word profile_points = 1024;
  static constexpr Word most_in_a_call = 1024;
  static constexpr Word most_in_a_wave = bit(18);

  struct Scratch {
    std::vector<Word> state;
    std::vector<double> x;
  };

  /// The largest power of two of points that has no more than so many coordinates, or else 1.
  Word points_within(Word numbers) const { return bit(highest_bit((numbers / s_) | 1)); }

  double* unit_points(Word number, Word count, Scratch& scratch) const {
    const Word fresh = count_ - first_;
    const Word index = first_ + (number % fresh);
    scratch.state.resize(s_);
    scratch.x.resize(count * s_);
    writer_.seek(&shifts_[number / fresh * s_], index, scratch.state.data());
    writer_.walk(scratch.state.data(), index, index + count, scratch.x.data());
    return scratch.x.data();
  }

  void evaluate(Word first, Word call) {
    scratch_.resize(threads_);
    parallel_for(values_.size() / call, threads_, monitor_, [&](Word task, int thread) {
      double* x = unit_points(first + (task * call), call, scratch_[thread]);
      box_.map(x, call);
      double* values = &values_[task * call];
      // So that a value which f forgets to write is refused.
      std::fill_n(values, call, std::numeric_limits<double>::quiet_NaN());
      f_.block(x, call, values);
    });
  }

  /// The pairwise sum of a power of two of terms.
  template <class Term>
  double pairwise(const double* values, Word size, Term term) {
    if (size == 1) return term(values[0]);
    halves_.resize(size / 2);
    double* sums = halves_.data();
    for (Word k = 0; k < size / 2; ++k) sums[k] = term(values[k]) + term(values[k + (size / 2)]);
    for (Word half = size / 4; half > 0; half /= 2) {
      for (Word k = 0; k < half; ++k) sums[k] += sums[k + half];
    }
    return sums[0];
  }

  void add(Word number, const double* values, Word size) {
    magnitude_ += pairwise(values, size, [](double value) { return std::abs(value); });
    if (!std::isfinite(magnitude_)) refuse(number, values, size);
    sums_[number / (count_ - first_)].add(
        pairwise(values, size, [](double value) { return value; }));
  }

  [[noreturn]] void refuse(Word number, const double* values, Word size) {
    for (Word k = 0; k < size; ++k) {
      if (std::isfinite(values[k])) continue;
      double* x = unit_points(number + k, 1, scratch_[0]);
      box_.map(x, 1);
      std::ostringstream point;
      point.imbue(std::locale::classic());
      point.precision(17);
      for (std::size_t i = 0; i < std::min<std::size_t>(s_, 16); ++i) {
        point << (i == 0 ? "" : ", ") << x[i];
      }
      throw std::invalid_argument(text("f must give finite values, but gave ", values[k],
                                       " at x = (", point.str(), s_ > 16 ? ", ...)" : ")"));
    }
    throw std::overflow_error("the sum of f's values is too large for a double; scale f down");
  }

  Integrand f_;
  PointWriter<double> writer_;
  Box box_;
  std::size_t s_;
  int threads_;
  Monitor monitor_;
  std::vector<Word> shifts_;
  std::vector<CompensatedSum> sums_;
  double magnitude_ = 0;
  /// The newest points of a replicate are first_ to count_ - 1.
  Word first_ = 0;
  Word count_ = 0;
  Profile profile_;
  Tails tails_;
  std::vector<Scratch> scratch_;
  std::vector<double> values_;
  std::vector<double> halves_;
};

}  // namespace wafom::detail
