#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <set>
#include <stdexcept>
#include <vector>

#include <wafom/dick_weight.hpp>
#include <wafom/dual.hpp>
#include <wafom/random_net.hpp>
#include <wafom/w_alpha.hpp>
#include <wafom/weight_enumerator.hpp>

#include "check.hpp"

namespace {

using Words = std::vector<std::uint64_t>;

std::vector<wafom::DigitalNet> small_nets() {
  return {wafom::random_net(1, 4, 10, 1),
          wafom::random_net(2, 5, 6, 2),
          wafom::random_net(3, 0, 3, 3),
          wafom::random_net(2, 6, 3, 4),
          wafom::random_net(5, 3, 2, 5),
          wafom::DigitalNet(2, 3, 4, {8, 2, 10, 4, 12, 8})};  // Dependent columns and zero rows.
}

/// The dual, by trying every word.
std::set<Words> dual_words(const wafom::DigitalNet& net) {
  std::set<Words> words;
  for (std::uint64_t bits = 0; bits >> (net.s() * net.digits()) == 0; ++bits) {
    Words word(net.s());
    for (int i = 0; i < net.s(); ++i) word[i] = (bits >> (i * net.digits())) % (1U << net.digits());
    int odd = 0;
    for (int k = 0; k < net.m(); ++k) {
      std::uint64_t common = 0;
      for (int i = 0; i < net.s(); ++i) common ^= word[i] & net.column(i, k);
      odd += wafom::detail::parity(common);
    }
    if (odd == 0) words.insert(word);
  }
  return words;
}

double weight(const Words& word, int digits, int alpha) {
  wafom::DickWeightOptions options;
  options.alpha = alpha;
  return wafom::dick_weight(word, digits, options);
}

wafom::WeightEnumeratorOptions up_to(int max_weight) {
  wafom::WeightEnumeratorOptions options;
  options.max_weight = max_weight;
  return options;
}

}  // namespace

TEST(dick_weight_of_the_papers_example) {
  const Words word{0b1001, 0b0111, 0b0010};
  CHECK(wafom::dick_weight(word, 4) == 17);
  CHECK(weight(word, 4, 2) == 15);
  wafom::DickWeightOptions options;
  options.delta = {1, -0.5, 10};
  CHECK(wafom::dick_weight(word, 4, options) == 17 + 2 - 1.5 + 10);
  CHECK_THROWS(std::invalid_argument, "wider", wafom::dick_weight(word, 3));
  CHECK_THROWS(std::invalid_argument, "alpha", weight(word, 4, 0));
  CHECK_THROWS(std::invalid_argument, "delta", wafom::dick_weight({1}, 4, options));
}

TEST(dual_is_a_basis_of_the_perpendicular_words) {
  for (const auto& net : small_nets()) {
    std::vector<Words> span{Words(net.s())};
    for (const auto& word : wafom::dual(net)) {
      for (std::size_t k = span.size(); k-- > 0;) {
        Words sum = span[k];
        for (int i = 0; i < net.s(); ++i) sum[i] ^= word[i];
        span.push_back(sum);
      }
    }
    std::sort(span.begin(), span.end());
    const auto expected = dual_words(net);
    CHECK(std::equal(span.begin(), span.end(), expected.begin(), expected.end()));
  }
}

TEST(w_alpha_is_the_sum_over_the_dual) {
  wafom::WAlphaOptions infinite;
  infinite.infinite = true;
  for (const auto& net : small_nets()) {
    for (const int alpha : {1, 2, 3, 100}) {
      double expected = 0;
      for (const auto& word : dual_words(net)) {
        const double mu = weight(word, net.digits(), alpha);
        if (mu > 0) expected += std::exp2(-mu);
      }
      CHECK(check::close(wafom::w_alpha(net, alpha), expected, 1e-14));
      if (alpha == 1) continue;
      CHECK(check::close(wafom::w_alpha(net, alpha, infinite),
                         wafom::w_alpha(net.with_digits(64), alpha), 1e-13));
    }
    CHECK_THROWS(std::invalid_argument, "diverges", wafom::w_alpha(net, 1, infinite));
  }
}

TEST(weight_enumerator_counts_the_dual) {
  for (const auto& net : small_nets()) {
    Words expected(61);
    for (const auto& word : dual_words(net)) {
      ++expected[static_cast<std::size_t>(wafom::dick_weight(word, net.digits()))];
    }
    CHECK(wafom::weight_enumerator(net, up_to(60)) == expected);
    const Words counts = wafom::weight_enumerator(net);
    CHECK(std::equal(counts.begin(), counts.end(), expected.begin()));
  }
}

TEST(weight_enumerator_fills_its_integers_and_then_refuses) {
  // Every word is dual to the single point, so the counts are binomial coefficients.
  CHECK(wafom::weight_enumerator({67, 0, 1, {}}, up_to(33))[33] == 14226520737620288370U);
  CHECK_THROWS(std::overflow_error, "64 bits", wafom::weight_enumerator({68, 0, 1, {}}, up_to(34)));
  CHECK_THROWS(std::overflow_error, "31 bits",
               wafom::weight_enumerator<std::int32_t>({34, 0, 1, {}}, up_to(17)));
}

TEST(threads_change_nothing) {
  const auto net = wafom::random_net(3, 18, 7, 6);
  wafom::WAlphaOptions options;
  options.workers = 1;
  const double value = wafom::w_alpha(net, 2, options);
  options.workers = 3;
  CHECK(wafom::w_alpha(net, 2, options) == value);
  wafom::WeightEnumeratorOptions counting;
  counting.workers = 1;
  const Words counts = wafom::weight_enumerator(net.prefix(13), counting);
  counting.workers = 3;
  CHECK(wafom::weight_enumerator(net.prefix(13), counting) == counts);
}

TEST(work_that_cannot_fit_or_finish_is_refused) {
  const auto net = wafom::random_net(4, 55, 64, 7);
  CHECK_THROWS(std::length_error, "GB", wafom::w_alpha(net, 2));
  CHECK_THROWS(std::invalid_argument, "days", wafom::weight_enumerator(net));
  CHECK_THROWS(std::length_error, "GB", wafom::dual({1'000'000, 0, 64, {}}));
  CHECK_THROWS(std::overflow_error, "double", wafom::w_alpha({5000, 0, 64, {}}, 2));
}

TEST(a_poll_that_throws_ends_the_work) {
  const auto stop = [] { throw std::runtime_error("enough"); };
  wafom::WAlphaOptions options;
  options.poll = stop;
  CHECK_THROWS(std::runtime_error, "enough",
               wafom::w_alpha(wafom::random_net(500, 18, 64, 8), 3, options));
  wafom::WeightEnumeratorOptions counting;
  counting.poll = stop;
  CHECK_THROWS(std::runtime_error, "enough",
               wafom::weight_enumerator(wafom::random_net(8, 26, 64, 9), counting));
}

int main() { return check::run(); }
