// The kernel of the transform method: scatter, Walsh-Hadamard transform, exponentiate and sum.

using Doubles = Vector<double>;
using Words = Vector<Word>;

inline constexpr auto exp2_coefficients = exp2_polynomial<exp2_table_bits, exp2_degree>();

/// sum + 2^x, for -1022 < x < 1023. The power is good to 2.5 roundings.
WAFOM_INLINE Doubles add_exp2(Doubles sum, Doubles x) {
  // Adding `magic` leaves x, rounded to a step of the table, in the low bits of the mantissa.
  constexpr double magic = 0x1.8p52 / (1 << exp2_table_bits);
  const Doubles shifted = x + magic;
  const Doubles rest = past_step(x, shifted - magic);
  Doubles polynomial = broadcast(exp2_coefficients[exp2_degree]);
  WAFOM_UNROLL
  for (int k = exp2_degree - 1; k >= 0; --k) {
    polynomial = multiply_add(polynomial, rest, broadcast(exp2_coefficients[k]));
  }
  return multiply_add(exp2_of_steps(bits_as<Words>(shifted)), polynomial, sum);
}

template <int Stages>
WAFOM_INLINE void butterflies(Doubles* x) {
  WAFOM_UNROLL
  for (int k = 0; k < Stages; ++k) {
    WAFOM_UNROLL
    for (int c = 0; c < (1 << Stages); ++c) {
      if ((c >> k & 1) != 0) continue;
      const Doubles low = x[c];
      x[c] = low + x[c | (1 << k)];
      x[c | (1 << k)] = low - x[c | (1 << k)];
    }
  }
}

template <int Stages>
WAFOM_INLINE void transform_pass(double* block, Word size, Word stride) {
  for (double* group = block; group != block + size; group += stride << Stages) {
    for (double* at = group; at != group + stride; at += lanes<double>) {
      Doubles x[1 << Stages];
      WAFOM_UNROLL
      for (int c = 0; c < (1 << Stages); ++c) x[c] = load(at + (c * stride));
      butterflies<Stages>(x);
      WAFOM_UNROLL
      for (int c = 0; c < (1 << Stages); ++c) store(at + (c * stride), x[c]);
    }
  }
}

/// Knuth's two-sum: `error` collects what rounding takes from `sum`.
template <class V>
WAFOM_INLINE void add_compensated(V& sum, V& error, V term) {
  const V next = sum + term;
  const V taken = next - sum;
  error += (sum - (next - taken)) + (term - taken);
  sum = next;
}

inline void sum_exponentials(const SparseSpectrum& shared, Word first, Word last, double* block,
                             double* signed_coefficients, double* sum) {
  constexpr Word step = lanes<double>;
  const SparseSpectrum spectrum = shared;
  const Word size = bit(spectrum.block_bits);
  const Word eighth = size / 8;
  Doubles total{};
  Doubles error{};
  std::memcpy(signed_coefficients, spectrum.coefficients, spectrum.count * sizeof(double));
  for (Word n = first; n < last; ++n) {
    // The high bits of a point's index only flip signs, and Gray order changes one at a time.
    for (Word flips = n == first ? gray(n) : gray(n) ^ gray(n - 1); flips != 0;
         flips &= flips - 1) {
      const int position = spectrum.block_bits + lowest_bit(flips);
      for (std::size_t e = 0; e < spectrum.count; e += step) {
        const Words sign = (load(spectrum.rows + e) >> position) << 63;
        store(signed_coefficients + e,
              bits_as<Doubles>(bits_as<Words>(load(signed_coefficients + e)) ^ sign));
      }
    }
    // Scattering whole patterns of signs does the stages within a vector for free.
    for (std::size_t base = 0; base < spectrum.count; base += 8) {
      WAFOM_UNROLL
      for (std::size_t e = base; e < base + 8; ++e) {
        const Word row = spectrum.rows[e];
        double* at = block + (row & (size - step));
        const Doubles signs = load(lane_signs.data() + (8 * (row & (step - 1))));
        store(at, multiply_add(broadcast(signed_coefficients[e]), signs, load(at)));
      }
    }
    Word stride = step;
    for (; 8 * stride <= eighth; stride *= 8) transform_pass<3>(block, size, stride);
    if (4 * stride == eighth) transform_pass<2>(block, size, stride);
    if (2 * stride == eighth) transform_pass<1>(block, size, stride);
    for (double* at = block; at != block + eighth; at += step) {
      Doubles x[8];
      WAFOM_UNROLL
      for (int c = 0; c < 8; ++c) {
        x[c] = load(at + (c * eighth));
        store(at + (c * eighth), Doubles{});
      }
      butterflies<3>(x);
      Doubles even{};
      Doubles odd{};
      WAFOM_UNROLL
      for (int c = 0; c < 8; c += 2) {
        even = add_exp2(even, x[c]);
        odd = add_exp2(odd, x[c + 1]);
      }
      add_compensated(total, error, even + odd);
    }
  }
  double totals[step];
  double errors[step];
  store(totals, total);
  store(errors, error);
  sum[0] = sum[1] = 0;
  for (Word lane = 0; lane < step; ++lane) {
    add_compensated(sum[0], sum[1], totals[lane]);
    sum[1] += errors[lane];
  }
}
