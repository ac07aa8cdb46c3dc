// The kernels of the variables, written once. kernels.hpp includes this file inside each
// instruction set's namespace and target region, so it has no includes, lambdas or allocation.
// No product meets a sum except in `fused`, so that every compiler rounds alike, and `rounded`
// keeps -ffast-math from regrouping the steps.

inline constexpr std::size_t lanes = sizeof(Reals) / 8;

// As bits, since -ffast-math may assume this number away.
inline constexpr Word infinity = 0x7ff0000000000000;

template <class To, class From>
WAFOM_INLINE To same_bits(From from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

WAFOM_INLINE Reals loaded(const double* from) {
  Reals x{};
  std::memcpy(&x, from, sizeof x);
  return x;
}

template <class V = Reals>
WAFOM_INLINE V all(double value) {
  return value - V{};
}

/// Several vectors go through each step together, since one alone would wait for its last step.
template <class V, std::size_t Count>
struct Group {
  V at[Count];  // NOLINT(modernize-avoid-c-arrays): std::array would drop the vector's alignment.
};

template <class V, std::size_t Count, std::size_t Terms>
WAFOM_INLINE Group<V, Count> polynomial(const std::array<double, Terms>& coefficients,
                                        const Group<V, Count>& x) {
  Group<V, Count> sum;
  WAFOM_UNROLL
  for (V& value : sum.at) value = all<V>(coefficients[0]);
  WAFOM_UNROLL
  for (std::size_t term = 1; term < Terms; ++term) {
    const V coefficient = all<V>(coefficients[term]);
    WAFOM_UNROLL
    for (std::size_t k = 0; k < Count; ++k) sum.at[k] = fused(sum.at[k], x.at[k], coefficient);
  }
  return sum;
}

#include <wafom/detail/variables/columns.inc>
#include <wafom/detail/variables/normal.inc>

inline constexpr VariableKernels kernels = {normal_quantiles, exponentials, evaluate_pieces,
                                            rescale};
