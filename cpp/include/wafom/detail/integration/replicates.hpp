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
#include <wafom/detail/integration/jumps.hpp>
#include <wafom/detail/integration/region.hpp>
#include <wafom/detail/integration/seeds.hpp>
#include <wafom/detail/integration/tails.hpp>
#include <wafom/detail/net/point_writer.hpp>
#include <wafom/points.hpp>

namespace wafom::detail {

struct Integrand {
  /// Writes the k values of each of `count` points, a point after the other.
  std::function<void(const double* x, std::size_t count, double* values)> block;
  /// The rounding of the type in which it computes.
  double epsilon;
  std::size_t k;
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
  Replicates(Integrand f, const DigitalNet& net, Region region, int replicates, Word seed,
             const RunOptions& run)
      : f_(std::move(f)),
        // A shift of few digits would leave the points on a coarse grid, and the estimates biased.
        writer_(net.with_digits(max_digits), false),
        region_(std::move(region)),
        s_(net.s()),
        k_(f_.k),
        replicates_(replicates),
        threads_(thread_count(run.workers)),
        monitor_(run.poll) {
    const auto k = static_cast<double>(k_);
    require_memory(
        8.0 * replicates * (net.s() + 1 + (2 * k)) + (2048 * k),
        text("a set of ", replicates, " replicates", k_ > 1 ? text(" of ", k_, " values") : ""),
        "take fewer, and more points in each");
    records_.assign(k_, Record{std::vector<CompensatedSum>(replicates_), 0, {}});
    shifts_.resize(replicates_ * s_);
    Word* shift = shifts_.data();
    for (const Word child : child_seeds(seed, replicates_)) {
      draw_shifts(shift_seed(net, child), max_digits, shift, s_);
      shift += s_;
    }
  }

  /// Brings every replicate to `count` points: twice the present number, or a first few.
  void extend(Word count, bool seek_jumps) {
    first_ = std::exchange(count_, count);
    const Word fresh = count_ - first_;
    slabs_ = seek_jumps ? slab_count(s_, k_, fresh) : 0;
    slab_sums_.assign(s_ * slabs_ * (k_ + 1), 0);
    const Word watched = slabs_ == 0 ? 0 : std::max(profile_points, fresh);
    const std::size_t size = std::max(s_, k_);
    const Word block = std::min(fresh, std::max<Word>(points_within(bit(16), size), 64));
    const Word call = std::min({fresh, points_within(bit(15), size), most_in_a_call});
    const Word wave = std::max(block, points_within(values_in_a_wave, k_));
    // The new points of all the replicates are numbered in one run, and taken a wave at a time.
    const Word total = fresh * replicates_;
    for (Word done = 0; done < total; done += wave) {
      const Word points = std::min(total - done, wave);
      evaluate(done, points, call);
      for (std::size_t j = 0; j < k_; ++j) {
        const double* values = column(j, points);
        for (Word at = 0; at < points; at += block) add(j, done + at, values + at, block);
        records_[j].tails.add(values, points);
      }
      for (Word at = 0; at < points && done + at < watched; at += call) {
        watch(unit_points(done + at, call, scratch_[0]), &values_[at * k_], call);
      }
    }
  }

  /// Here and below, j numbers a value of the function.
  Statistics statistics(std::size_t j) const {
    const std::vector<CompensatedSum>& sums = records_[j].sums;
    const auto count = static_cast<double>(count_);
    const auto replicates = static_cast<double>(replicates_);
    const double magnitude = records_[j].magnitude / (count * replicates);
    // Differences from the first replicate keep digits that the sums themselves cannot hold.
    const auto offset = [&](const CompensatedSum& sum) {
      return ((sum.high - sums[0].high) + sum.low) / count;
    };
    double centre = 0;
    for (const CompensatedSum& sum : sums) centre += offset(sum);
    centre /= replicates;
    const double unit = magnitude > 0 ? magnitude : 1;  // Keeps the squares within range.
    double squares = 0;
    for (const CompensatedSum& sum : sums) squares += std::pow((offset(sum) - centre) / unit, 2);
    return {(sums[0].high / count) + centre,
            unit * std::sqrt(squares / (replicates - 1) / replicates),
            rounding_share(s_, f_.epsilon) * magnitude};
  }

  /// The height of any jump along one coordinate that the newest points show.
  double jump(std::size_t j) const {
    return SlabMeans(slab_sums_.data(), s_, slabs_, k_, j).roughness(f_.epsilon).jump;
  }

  std::string doubt(std::size_t j) const { return records_[j].tails.doubt(f_.epsilon); }

 private:
  static constexpr Word profile_points = 1024;
  static constexpr Word most_in_a_call = 1024;
  static constexpr Word values_in_a_wave = bit(18);

  /// What is kept of one value of the function.
  struct Record {
    /// Its sum over each replicate.
    std::vector<CompensatedSum> sums;
    /// The sum of its absolute values over all of them.
    double magnitude;
    Tails tails;
  };

  struct Scratch {
    std::vector<Word> state;
    std::vector<double> x;
  };

  /// The largest power of two of points, of `each` numbers, that fits in `numbers`, or else 1.
  static Word points_within(Word numbers, Word each) {
    return bit(highest_bit((numbers / each) | 1));
  }

  double* unit_points(Word number, Word count, Scratch& scratch) const {
    const Word fresh = count_ - first_;
    const Word index = first_ + (number % fresh);
    scratch.state.resize(s_);
    scratch.x.resize(count * s_);
    writer_.seek(&shifts_[number / fresh * s_], index, scratch.state.data());
    writer_.walk(scratch.state.data(), index, index + count, scratch.x.data());
    return scratch.x.data();
  }

  void evaluate(Word first, Word points, Word call) {
    scratch_.resize(threads_);
    values_.resize(points * k_);
    parallel_for(points / call, threads_, monitor_, [&](Word task, int thread) {
      double* x = unit_points(first + (task * call), call, scratch_[thread]);
      region_.map(x, call);
      double* values = &values_[task * call * k_];
      // So that a value which f forgets to write is refused.
      std::fill_n(values, call * k_, std::numeric_limits<double>::quiet_NaN());
      f_.block(x, call, values);
    });
  }

  /// Value j at each point of the wave, side by side.
  const double* column(std::size_t j, Word points) {
    if (k_ == 1) return values_.data();
    column_.resize(points);
    for (Word n = 0; n < points; ++n) column_[n] = values_[(n * k_) + j];
    return column_.data();
  }

  void watch(const double* x, const double* values, Word count) {
    for (Word n = 0; n < count; ++n, x += s_, values += k_) {
      add_to_slabs(x, s_, values, k_, slab_sums_.data(), static_cast<int>(slabs_));
    }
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

  void add(std::size_t j, Word number, const double* values, Word size) {
    Record& record = records_[j];
    record.magnitude += pairwise(values, size, [](double value) { return std::abs(value); });
    if (!std::isfinite(record.magnitude)) refuse(j, number, values, size);
    record.sums[number / (count_ - first_)].add(
        pairwise(values, size, [](double value) { return value; }));
  }

  [[noreturn]] void refuse(std::size_t j, Word number, const double* values, Word size) {
    for (Word k = 0; k < size; ++k) {
      if (std::isfinite(values[k])) continue;
      double* x = unit_points(number + k, 1, scratch_[0]);
      region_.map(x, 1);
      std::ostringstream point;
      point.imbue(std::locale::classic());
      point.precision(17);
      for (std::size_t i = 0; i < std::min<std::size_t>(s_, 16); ++i) {
        point << (i == 0 ? "" : ", ") << x[i];
      }
      throw std::invalid_argument(text("f must give finite values, but gave ", values[k],
                                       k_ > 1 ? text(" as value ", j) : "", " at x = (",
                                       point.str(), s_ > 16 ? ", ...)" : ")"));
    }
    throw std::overflow_error("the sum of f's values is too large for a double; scale f down");
  }

  Integrand f_;
  PointWriter<double> writer_;
  Region region_;
  std::size_t s_;
  std::size_t k_;
  std::size_t replicates_;
  int threads_;
  Monitor monitor_;
  std::vector<Word> shifts_;
  std::vector<Record> records_;
  /// The newest points of a replicate are first_ to count_ - 1.
  Word first_ = 0;
  Word count_ = 0;
  /// The newest values, summed over so many slabs of each coordinate; none if no jump is sought.
  std::size_t slabs_ = 0;
  std::vector<double> slab_sums_;
  std::vector<Scratch> scratch_;
  std::vector<double> values_;
  std::vector<double> column_;
  std::vector<double> halves_;
};

}  // namespace wafom::detail
