// The algorithm of weight_enumerator.
#pragma once

#include <algorithm>
#include <bitset>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <stdexcept>
#include <vector>

#include <wafom/detail/base/parallel.hpp>
#include <wafom/detail/net/residues.hpp>
#include <wafom/digital_net.hpp>
#include <wafom/run_options.hpp>

namespace wafom::detail {

inline constexpr int max_enumerated_weight = 1'000'000;

inline std::int64_t heaviest_weight(const DigitalNet& net) {
  return std::int64_t{net.s()} * net.digits() * (net.digits() + 1) / 2;
}

inline int default_max_weight(const DigitalNet& net) {
  int weight = 16;
  for (int k = 0; k <= net.m(); ++k) weight += (k / net.s()) + 1;
  return static_cast<int>(std::min<std::int64_t>(weight, heaviest_weight(net)));
}

/// Enough bits for the number of all words of weight up to `last`. For each x in (0, 1], that
/// number is at most the product of (1 + x^j)^s over the digits j, divided by x^last.
inline double count_bits(int s, int digits, int last) {
  double least = static_cast<double>(s) * digits;
  for (int step = -48; step <= 20; ++step) {
    const double decay = std::exp2(step / 4.0);  // x = 2^-decay
    double bits = decay * last;
    for (int j = 1; j <= digits; ++j) bits += s * std::log2(1 + std::exp2(-decay * j));
    least = std::min(least, bits);
  }
  return least + 1;
}

/// MacWilliams' identity: the enumerator is the mean over the points of the product over the digits
/// j of (1 + x^j)^(s - k) (1 - x^j)^k, where k of the point's coordinates have a one in digit j.
class MacWilliamsSum {
 public:
  MacWilliamsSum(const DigitalNet& net, int last, const RunOptions& options)
      : net_(net),
        last_(last),
        digits_(std::min(net.digits(), last)),
        degree_(std::min(net.s(), last)),
        words_((net.s() + 63) / 64),
        prime_count_(static_cast<int>(count_bits(net.s(), digits_, last) / prime_bits) + 1),
        threads_(thread_count(options.workers)),
        monitor_(options.poll) {
    for (int j = 1; j <= digits_; ++j) {
      const double terms = std::min(degree_, last / j);
      steps_ += (terms * (last - (j * terms / 2))) + (8.0 * last) + (4.0 * words_);
    }
    const double table = (net.s() + 1.0) * (degree_ + 1);
    const double garner = 4.0 * last * prime_count_;
    const auto what = text("the weight enumerator up to weight ", last, " with s = ", net.s(),
                           " and m = ", net.m());
    const char* advice = "lower max_weight, or measure a prefix with a smaller m";
    require_time((std::ldexp(steps_, net.m()) + table + garner) * prime_count_ * 5e-10, what,
                 advice);
    require_memory((4 * table) + (2 * garner) + (20.0 * last * threads_), what, advice);
  }

  MixedRadix counts() {
    slice_columns();
    MixedRadix counts;
    for (int k = 0; k < prime_count_; ++k) {
      const Residue prime = counts.next_prime();
      counts.add(prime, mean_modulo(prime));
    }
    return counts;
  }

 private:
  /// Regroups each column by digit, so that one word holds a digit of 64 coordinates.
  void slice_columns() {
    slices_.assign(net_.m() * digits_ * words_, 0);
    for (int i = 0; i < net_.s(); ++i) {
      for (int k = 0; k < net_.m(); ++k) {
        for (int j = 0; j < digits_; ++j) {
          const Word digit = (net_.column(i, k) >> (net_.digits() - 1 - j)) & 1;
          slices_[(((k * digits_) + j) * words_) + (i / 64)] |= digit << (i % 64);
        }
      }
      monitor_.check();
    }
  }

  /// Row k of the table holds the coefficients of (1 + y)^(s - k) (1 - y)^k.
  void tabulate_krawtchouk(Residue prime) {
    const std::size_t width = degree_ + 1;
    krawtchouk_.clear();
    krawtchouk_.reserve((net_.s() + 1) * width);
    std::vector<Residue> row{1};
    for (Word t = 1; t < width; ++t) {
      const Word product = row.back() * (net_.s() - t + 1) % prime;
      row.push_back(static_cast<Residue>(product * reciprocal(t, prime) % prime));
    }
    for (int k = 0; k <= net_.s(); ++k) {
      krawtchouk_.insert(krawtchouk_.end(), row.begin(), row.end());
      const Residue* old = &krawtchouk_[k * width];
      for (std::size_t t = 1; t < width; ++t) {
        row[t] = (old[t] + (2 * prime) - old[t - 1] - row[t - 1]) % prime;
      }
      monitor_.check();
    }
  }

  /// Multiplies `product`, of at most the given degree, by row `ones` of the table at y = x^j.
  /// Returns the new bound on its degree.
  int multiply(std::vector<Residue>& product, int degree, int j, std::size_t ones, Residue prime,
               std::vector<Word>& scratch) {
    const int terms = std::min(degree_, last_ / j);
    const int reach = std::min(last_, degree + (terms * j));
    const Residue* factor = &krawtchouk_[ones * (degree_ + 1)];
    std::copy(product.begin() + j, product.begin() + reach + 1, scratch.begin() + j);
    for (int t = 1; t <= terms; ++t) {
      const int shift = t * j;
      const int length = std::min(degree, reach - shift) + 1;
      const Word coefficient = factor[t];
      Word* target = scratch.data() + shift;
      for (int w = 0; w < length; ++w) target[w] += coefficient * product[w];
      if (t % products_per_word == 0) {
        for (int w = j; w <= reach; ++w) scratch[w] %= prime;
        monitor_.check();
      }
    }
    for (int w = j; w <= reach; ++w) product[w] = static_cast<Residue>(scratch[w] % prime);
    return reach;
  }

  /// Adds the products of the points `first` to `stop` - 1, in Gray order, to `sum`.
  void add_points(Word first, Word stop, Residue prime, std::vector<Word>& sum) {
    std::vector<Word> point(digits_ * words_);
    std::vector<Residue> product(last_ + 1);
    std::vector<Word> scratch(last_ + 1);
    Word index = 0;
    for (Word n = first; n < stop; ++n) {
      for (Word change = index ^ gray(n); change != 0; change &= change - 1) {
        const Word* column = slices_.data() + (lowest_bit(change) * point.size());
        for (std::size_t k = 0; k < point.size(); ++k) point[k] ^= column[k];
      }
      index = gray(n);
      std::fill(product.begin(), product.end(), 0);
      product[0] = 1;
      int degree = 0;
      for (int j = 1; j <= digits_; ++j) {
        std::size_t ones = 0;
        for (std::size_t k = 0; k < words_; ++k) {
          ones += std::bitset<64>(point[((j - 1) * words_) + k]).count();
        }
        degree = multiply(product, degree, j, ones, prime, scratch);
        if (steps_ > steps_per_task) monitor_.check();
      }
      for (int w = 0; w <= last_; ++w) sum[w] += product[w];
    }
    for (auto& entry : sum) entry %= prime;
  }

  std::vector<Word> mean_modulo(Residue prime) {
    tabulate_krawtchouk(prime);
    const Word size = bit(net_.m());
    const auto chunk = static_cast<Word>(steps_per_task / steps_) + 1;
    std::vector<std::vector<Word>> sums(threads_, std::vector<Word>(last_ + 1));
    parallel_for((size + chunk - 1) / chunk, threads_, monitor_, [&](Word task, int thread) {
      add_points(task * chunk, std::min(size, (task + 1) * chunk), prime, sums[thread]);
    });
    const Word scale = reciprocal(size, prime);
    std::vector<Word> mean(last_ + 1);
    for (const auto& sum : sums) {
      for (int w = 0; w <= last_; ++w) mean[w] = (mean[w] + (sum[w] * scale)) % prime;
    }
    return mean;
  }

  static constexpr double steps_per_task = 4e6;

  const DigitalNet& net_;
  int last_;
  int digits_;
  int degree_;
  std::size_t words_;
  int prime_count_;
  int threads_;
  Monitor monitor_;
  /// About how many multiplications one point takes for one prime.
  double steps_ = 16;
  std::vector<Word> slices_;
  std::vector<Residue> krawtchouk_;
};

/// The counts that weight_enumerator returns, at any size, but none past the heaviest word.
inline MixedRadix weight_counts(const DigitalNet& net, std::optional<int> wanted,
                                const RunOptions& options) {
  const int max_weight = wanted.value_or(default_max_weight(net));
  require_range("max_weight", max_weight, 0, max_enumerated_weight);
  const auto last = static_cast<int>(std::min<std::int64_t>(max_weight, heaviest_weight(net)));
  return MacWilliamsSum(net, last, options).counts();
}

}  // namespace wafom::detail
