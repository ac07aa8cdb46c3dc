// The kernels, written once. Each instruction set's header includes this file inside its namespace
// and target region, after defining its vector types and primitives; see scalar.hpp for the list.
// Keep it plain: no includes, lambdas, allocation or dynamically initialised globals.

template <class T>
inline constexpr Word lanes = sizeof(Vector<T>) / sizeof(T);  // NOLINT(bugprone-sizeof-expression)

template <class T>
inline constexpr int lane_bits = __builtin_ctzll(lanes<T>);

template <class T>
WAFOM_INLINE Vector<T> load(const T* from) {
  Vector<T> vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class T>
WAFOM_INLINE void store(T* to, Vector<T> vector) {
  std::memcpy(to, &vector, sizeof vector);
}

template <class To, class From>
WAFOM_INLINE To bits_as(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

template <class T>
WAFOM_INLINE Vector<T> broadcast(T value) {
  return value - Vector<T>{};
}

#include <wafom/detail/simd/nested.inc>
#include <wafom/detail/simd/planes.inc>
#include <wafom/detail/simd/surrogate.inc>
#include <wafom/detail/simd/tables.inc>
#include <wafom/detail/simd/transform.inc>
// These build on the two above.
#include <wafom/detail/simd/remainder.inc>
#include <wafom/detail/simd/states.inc>
// This builds on the last.
#include <wafom/detail/simd/alpha_two.inc>

inline constexpr Kernels kernels = {
    name,
    lane_bits<double>,
    {lane_bits<float>, add_rows<float>, gather<float>, scale_add<float>, fold_sum<float>,
     unfold<float>, find_below<float>, add_to_planes<float>},
    {lane_bits<double>, add_rows<double>, gather<double>, scale_add<double>, fold_sum<double>,
     unfold<double>, find_below<double>, add_to_planes<double>},
    scramble_nested,
    close_under_row,
    fold_minimum,
    interleave_minima,
    sum_exponentials,
    sum_remainders,
    add_shifts,
    advance_states,
    finish_two_states,
    newton_basis,
    horner};
