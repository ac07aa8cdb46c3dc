// The kernel of the split method. It works on lines of eight doubles, whatever the width of a
// vector, and fuses no inexact product, so that it rounds alike on every instruction set.

/// Multiplies x[c] by the heavy rows' factors at lane `lane` of line `line` + 64 c.
WAFOM_INLINE void multiply_by_groups(Doubles* x, const Remainder& job, const Word* patterns,
                                     Word line, Word lane) {
  for (std::size_t g = 0; g < job.group_count; ++g) {
    const FactorGroup& group = job.groups[g];
    const double* factors = group.factors.data() + lane;
    const Word first = patterns[g] ^ group.by_line[line];
    WAFOM_UNROLL
    for (int c = 0; c < 8; ++c) x[c] *= load(factors + (first ^ group.by_eighth[c]));
  }
}

/// Replaces each of four x by x^lowest times the job's polynomial.
WAFOM_INLINE void take_remainders(Doubles* x, const Remainder& job) {
  Doubles sum[4];
  WAFOM_UNROLL
  for (Doubles& each : sum) each = broadcast(job.series[job.highest]);
  for (int k = job.highest - 1; k >= job.lowest; --k) {
    WAFOM_UNROLL
    for (int c = 0; c < 4; ++c) sum[c] = rounded(sum[c] * x[c]) + job.series[k];
  }
  WAFOM_UNROLL
  for (int c = 0; c < 4; ++c) x[c] = (job.lowest == 3 ? sum[c] * x[c] : sum[c]) * (x[c] * x[c]);
}

inline void sum_remainders(const Remainder& shared, Word first_point, const Word* patterns,
                           const double* high_factors, double* block, double* sums) {
  constexpr Word size = bit(Remainder::block_bits);
  constexpr Word eighth = size / 8;
  const Remainder job = shared;
  for (std::size_t e = 0; e < job.light_count; ++e) {
    const Word row = job.light_rows[e];
    const Word sign = static_cast<Word>(__builtin_parityll(row & first_point)) << 63;
    const Doubles coefficient = broadcast(bits_as<double>(bits_as<Word>(job.logarithms[e]) ^ sign));
    double* at = block + (row & (size - 8));
    const double* signs = lane_signs.data() + (8 * (row & 7));
    WAFOM_UNROLL
    for (Word lane = 0; lane < 8; lane += lanes<double>) {
      store(at + lane, multiply_add(coefficient, load(signs + lane), load(at + lane)));
    }
  }
  transform_pass<3>(block, size, 8);
  transform_pass<3>(block, size, 64);
  for (Word lane = 0; lane < 8; lane += lanes<double>) {
    Doubles total = load(sums + lane);
    Doubles error = load(sums + 8 + lane);
    for (Word line = 0; line < eighth / 8; ++line) {
      double* at = block + (8 * line) + lane;
      Doubles x[8];
      WAFOM_UNROLL
      for (int c = 0; c < 8; ++c) {
        x[c] = load(at + (c * eighth));
        store(at + (c * eighth), Doubles{});
      }
      butterflies<3>(x);
      take_remainders(x, job);
      take_remainders(x + 4, job);
      multiply_by_groups(x, job, patterns, line, lane);
      WAFOM_UNROLL
      for (int c = 0; c < 8; ++c) x[c] = rounded(x[c] * high_factors[c]);
      const Doubles sum = ((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7]));
      add_compensated(total, error, rounded(sum * load(job.low_factors + (8 * line) + lane)));
    }
    store(sums + lane, total);
    store(sums + 8 + lane, error);
  }
}
