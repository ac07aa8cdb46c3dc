// Shorter kernels for W_alpha with alpha = 2. Their weights are powers of two, so fusing their
// products changes no bit.

WAFOM_INLINE void prefetch_run(const double* table, Word index) {
  WAFOM_UNROLL
  for (Word line = 0; line < bit(ShiftPass::run_bits); line += 8) {
    __builtin_prefetch(table + (index ^ line), 0, 2);
  }
}

inline void add_shifts(const ShiftPass& shared, Word first, Word last) {
  constexpr Word step = lanes<double>;
  constexpr Word run = bit(ShiftPass::run_bits);
  // So many vectors stay in registers while all rows are added to them.
  constexpr Word held = run / step < 8 ? run / step : 8;
  constexpr Word lead = 4;
  const ShiftPass pass = shared;
  Shuffle shuffles[64];
  for (int k = 0; k < pass.count; ++k) {
    shuffles[k] = make_shuffle((pass.rows[k] & (step - 1)) * sizeof(double));
  }
  Word index = index_at(pass.strides, first);
  Word ahead = index;
  if (pass.prefetch) {
    // The first steps already read all over the block.
    for (Word n = first; n != last; ahead ^= pass.strides[lowest_bit(++n)]) {
      prefetch_run(pass.from, ahead);
    }
    ahead = index_at(pass.strides, first + lead);
  }
  for (Word n = first; n != last; index ^= pass.strides[lowest_bit(++n)]) {
    if (pass.prefetch) {
      prefetch_run(pass.to, ahead);
      ahead ^= pass.strides[lowest_bit(n + lead + 1)];
    }
    for (Word at = index; at != index + run; at += held * step) {
      Doubles x[held];
      WAFOM_UNROLL
      for (Word c = 0; c < held; ++c) x[c] = load(pass.to + at + (c * step));
      for (int k = 0; k < pass.count; ++k) {
        const Word source = (at ^ pass.rows[k]) & ~(step - 1);
        const Doubles weight = broadcast(pass.weights[k]);
        WAFOM_UNROLL
        for (Word c = 0; c < held; ++c) {
          const Doubles shifted = shuffled(load(pass.from + (source ^ (c * step))), shuffles[k]);
          x[c] = multiply_add(weight, shifted, x[c]);
        }
      }
      WAFOM_UNROLL
      for (Word c = 0; c < held; ++c) store(pass.to + at + (c * step), x[c]);
    }
  }
}

/// Gives a coset of state 1 its row k.
WAFOM_INLINE void add_last_one(Doubles* ones, const Doubles* finished, Doubles weight, int k) {
  WAFOM_UNROLL
  for (int c = 0; c < 8; ++c) ones[c] = multiply_add(weight, finished[c ^ (1 << k)], ones[c]);
}

// The rows after the one that takes a word to state 2 are free, and spread it over their part of
// the coset. So state 2 is made of a few sums.
inline void finish_two_states(const StatePass& shared, Word first, Word last) {
  constexpr Word lead = 512 / sizeof(Doubles);
  const StatePass pass = shared;
  double* const tables[3] = {pass.tables[0], pass.tables[1], pass.tables[2]};
  const Doubles below[3] = {broadcast(pass.below[0]), broadcast(pass.below[1]),
                            broadcast(pass.below[2])};
  Coset coset;
  for (int c = 0; c < 8; ++c) {
    const Word sum = combine(pass.rows.data(), c);
    coset.shuffles[c] = make_shuffle((sum & (lanes<double> - 1)) * sizeof(double));
    coset.offsets[c] = sum & ~(lanes<double> - 1);
  }
  Word index = index_at(pass.strides, first);
  Word ahead = pass.prefetch ? index_at(pass.strides, first + lead) : 0;
  for (Word step = first; step != last; index ^= pass.strides[lowest_bit(++step)]) {
    if (pass.prefetch) {
      WAFOM_UNROLL
      for (const Word offset : coset.offsets) {
        __builtin_prefetch(tables[0] + (ahead ^ offset));
        __builtin_prefetch(tables[1] + (ahead ^ offset));
      }
      ahead ^= pass.strides[lowest_bit(step + lead + 1)];
    }
    Doubles x[8];
    const Doubles total = load(tables[2] + (step * lanes<double>));
    Doubles finished[8];
    load_coset(finished, tables[0], index, coset);
    load_coset(x, tables[1], index, coset);
    const Doubles halves[2] = {multiply_add(below[0], (x[1] + x[3]) + (x[5] + x[7]), total),
                               multiply_add(below[0], (x[0] + x[2]) + (x[4] + x[6]), total)};
    add_last_one(x, finished, below[0], 0);
    Doubles quarters[4];
    WAFOM_UNROLL
    for (int c = 0; c < 4; ++c) {
      quarters[c] = multiply_add(below[1], x[c ^ 2] + x[c ^ 6], halves[c & 1]);
    }
    add_last_one(x, finished, below[1], 1);
    Doubles gains[8];
    WAFOM_UNROLL
    for (int c = 0; c < 8; ++c) gains[c] = multiply_add(below[2], x[c ^ 4], quarters[c & 3]) + x[c];
    add_last_one(gains, finished, below[2], 2);
    store(tables[2] + (step * lanes<double>), gains[0]);
    WAFOM_UNROLL
    for (int c = 0; c < 8; ++c) gains[c] += finished[c];
    store_coset(tables[0], gains, index, coset);
  }
}
