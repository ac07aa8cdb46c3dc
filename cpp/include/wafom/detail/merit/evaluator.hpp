// Choosing a method of evaluation, and refusing what none can do.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <string>
#include <utility>

#include <wafom/detail/merit/exact_method.hpp>
#include <wafom/detail/merit/product_methods.hpp>
#include <wafom/detail/merit/split_method.hpp>
#include <wafom/detail/merit/transform_method.hpp>

namespace wafom::detail {

/// The relative error that the automatic choice of method stays below.
inline constexpr double auto_accuracy = 1e-6;

inline bool is_accurate(const Estimate& estimate) {
  return estimate.error <= auto_accuracy * estimate.value;
}

/// A net without dependent columns, which would only repeat points, and its rows.
struct ReducedNet {
  explicit ReducedNet(const DigitalNet& full) : net(full), rows(rows_of(full)) {
    if (independent_columns(rows, net.m()) != low_bits(net.m())) {
      net = without_dependent_columns(full);
      rows = rows_of(net);
    }
  }

  /// Whether the net is the whole grid, so that its dual is empty and its WAFOM zero.
  bool is_grid() const { return net.m() == net.s() * net.digits(); }

  DigitalNet net;
  Rows rows;
};

/// Evaluates nets with the same weights. Threads may share one.
class Evaluator {
 public:
  explicit Evaluator(Weights weights) : weights_(std::move(weights)), transform_(weights_) {}

  const Weights& weights() const { return weights_; }

  /// WAFOM, given the weight of the dual.
  double wafom_of(double value) const { return weights_.rms() ? std::sqrt(value) : value; }

  double fastest_seconds(int m) const {
    const int s = weights_.s();
    return std::min(ExactCost(s, m, weights_.digits()).seconds,
                    transform_.applies() ? TransformMethod::seconds(s, m) : table_seconds(s, m));
  }

  Estimate direct(const ReducedNet& net, const Crew& crew) const {
    require(direct_seconds(weights_.s(), net.net.m(), weights_.digits()), "direct", net);
    return direct_method(net.net, weights_, crew);
  }

  Estimate table(const ReducedNet& net, const Crew& crew) const {
    require(table_seconds(weights_.s(), net.net.m()), "table", net);
    return table_method(net.net, weights_, crew);
  }

  Estimate transform(const ReducedNet& net, const Crew& crew) const {
    if (!transform_.applies()) {
      throw std::invalid_argument(
          weights_.largest() >= 1
              ? "the transform method needs delta > -1; use the method \"auto\""
              : "products underflow in the transform method; use a larger delta, or the method "
                "\"auto\"");
    }
    require(TransformMethod::seconds(weights_.s(), net.net.m()), "transform", net);
    return transform_(net.rows, net.net.m(), crew);
  }

  /// The exact method with every row in its table. Its last bits break ties in seeded searches, so
  /// they must never change.
  Estimate exact(const ReducedNet& net, const Crew& crew) const {
    require_exact(net);
    return in_range(exact_method(net.rows, net.net.m(), weights_, crew), net);
  }

  /// As accurate as `exact`, and faster.
  Estimate precise(const ReducedNet& net, const Crew& crew) const {
    return within(exact_accuracy(weights_), 0, net, crew);
  }

  /// The fastest method, whatever its error. Where `refined` is bound to refuse, it does so early.
  Estimate fastest(const ReducedNet& net, const Crew& crew) const {
    const ExactCost cost(weights_.s(), net.net.m(), weights_.digits());
    if (cost.by_dual && cost.seconds <= fastest_seconds(net.net.m())) return exact(net, crew);
    const int m = net.net.m();
    if (!fits_in_memory(cost.bytes) && fastest_seconds(m) <= max_seconds) {
      // No prefix has a lower WAFOM, so a small one may show that the long way is in vain.
      for (int size = 16 + (m % 2); size <= m - 4; size += 2) {
        const Estimate above = by_points(ReducedNet(net.net.prefix(size)), crew);
        if (!is_accurate(above)) require_exact_table(above, m);
      }
    }
    return by_points(net, crew);
  }

  /// `first` if it is accurate enough, and else the value to `auto_accuracy`.
  Estimate refined(const Estimate& first, const ReducedNet& net, const Crew& crew) const {
    if (is_accurate(first)) return first;
    require_exact_table(first, net.net.m());
    return within(auto_accuracy, std::max(0.0, first.value - first.error), net, crew);
  }

  /// The value to `auto_accuracy`.
  Estimate automatic(const ReducedNet& net, const Crew& crew) const {
    if (looks_too_good(net)) return within(auto_accuracy, 0, net, crew);
    return refined(fastest(net, crew), net, crew);
  }

 private:
  bool splits(int m) const {
    return SplitMethod::applies(weights_, m) &&
           !ExactCost(weights_.s(), m, weights_.digits()).by_dual;
  }

  /// The value to a relative `accuracy`, at any magnitude. It is `known` to be at least that much.
  Estimate within(double accuracy, double known, const ReducedNet& net, const Crew& crew) const {
    const int m = net.net.m();
    if (!splits(m)) return exact(net, crew);
    require_exact(net);
    return in_range(SplitMethod(weighted_rows(net.rows, weights_), m, accuracy)(known, crew), net);
  }

  /// Whether the transform is likely to be in vain. A wrong guess only costs time.
  bool looks_too_good(const ReducedNet& net) const {
    const int m = net.net.m();
    const int s = weights_.s();
    if (!splits(m)) return false;
    // Words with one row outside the basis tell little unless such rows are light together.
    const int level = std::min(m / s, 63);
    double outside = 0;
    for (int i = 0; i < s; ++i) outside += weights_(i, level);
    if (outside > 1.0 / 16) return false;
    // The transform gives six digits down to about 2^-28, and those words are seldom less than a
    // sixteenth of the whole.
    constexpr double threshold = 0x1p-32;
    return heaviest_words(weighted_rows(net.rows, weights_, (3 * level) + 2), threshold) <
               threshold &&
           fits_in_memory(ExactCost(s, m, weights_.digits()).bytes);
  }

  void require_exact(const ReducedNet& net) const {
    const int m = net.net.m();
    const ExactCost cost(weights_.s(), m, weights_.digits());
    if (!fits_in_memory(cost.bytes)) {
      require_memory(cost.bytes, text("the exact method at m = ", m),
                     "use a smaller m, or the method \"transform\"");
    }
    require(cost.seconds, "exact", net);
  }

  Estimate in_range(const Estimate& estimate, const ReducedNet& net) const {
    if (estimate.value < 0x1p-960 && !net.is_grid()) {
      throw std::underflow_error(text("WAFOM underflows: it is below 2^-",
                                      weights_.rms() ? 480 : 960,
                                      "; use a smaller delta, or fewer digits"));
    }
    return estimate;
  }

  Estimate by_points(const ReducedNet& net, const Crew& crew) const {
    return transform_.applies() ? transform(net, crew) : table(net, crew);
  }

  void require_exact_table(const Estimate& inaccurate, int m) const {
    const ExactCost cost(weights_.s(), m, weights_.digits());
    if (fits_in_memory(cost.bytes)) return;
    require_memory(
        cost.bytes,
        text("WAFOM is at most ", wafom_of(std::abs(inaccurate.value) + inaccurate.error),
             ", too small for the fast methods to give six digits, and the exact one"),
        "use a smaller m or a smaller delta");
  }

  static void require(double seconds, const char* method, const ReducedNet& net) {
    if (seconds <= max_seconds) return;
    require_time(seconds, text("the ", method, " method at m = ", net.net.m()),
                 "evaluate a prefix with a smaller m");
  }

  Weights weights_;
  TransformMethod transform_;
};

/// Throws unless s is within the limit, and there is room for the rows of a net and work on them.
inline void require_room_for_rows(int s) {
  if (s > max_evaluated_s) {
    throw std::invalid_argument(text("WAFOM and the searches take s up to ", max_evaluated_s,
                                     ", not ", s, "; project the net to fewer coordinates"));
  }
  if (fits_in_memory(3e3 * s)) return;
  require_memory(3e3 * s, text("a net with s = ", s), "project it to fewer coordinates");
}

}  // namespace wafom::detail
