// The kernel of W_alpha. Its weights are powers of two, so fusing their products changes no bit.

/// Where the vectors of a coset of three rows are, from its first.
struct Coset {
  Word offsets[8];
  Shuffle shuffles[8];
};

WAFOM_INLINE void load_coset(Doubles* x, const double* table, Word index, const Coset& coset) {
  x[0] = load(table + index);
  WAFOM_UNROLL
  for (int c = 1; c < 8; ++c)
    x[c] = shuffled(load(table + (index ^ coset.offsets[c])), coset.shuffles[c]);
}

WAFOM_INLINE void store_coset(double* table, const Doubles* x, Word index, const Coset& coset) {
  store(table + index, x[0]);
  WAFOM_UNROLL
  for (int c = 1; c < 8; ++c)
    store(table + (index ^ coset.offsets[c]), shuffled(x[c], coset.shuffles[c]));
}

/// Gives one coset of a state's table its rows. `lower[k]` is the state below as row k finds it,
/// and `seen[k]`, unless that is null, becomes the same for this state.
template <bool Closing>
WAFOM_INLINE void advance_state(const StatePass& pass, Doubles* x, const Doubles* const* lower,
                                Doubles (*seen)[8]) {
  WAFOM_UNROLL
  for (int k = 0; k < max_fused; ++k) {
    const Doubles below = broadcast(pass.below[k]);
    const Doubles own = broadcast(pass.own[k]);
    WAFOM_UNROLL
    for (int c = 0; c < 8; ++c) {
      if ((c >> k & 1) != 0) continue;
      const int d = c | (1 << k);
      const Doubles low = x[c];
      const Doubles high = x[d];
      if (seen != nullptr) {
        seen[k][c] = low;
        seen[k][d] = high;
      }
      x[c] = multiply_add(below, lower[k][d], low);
      x[d] = multiply_add(below, lower[k][c], high);
      if constexpr (Closing) {
        x[c] = multiply_add(own, high, x[c]);
        x[d] = multiply_add(own, low, x[d]);
      }
    }
  }
}

/// `Highest` is the pass's, where knowing it makes the loops much shorter, or else 0.
template <int Highest>
inline void advance_states_up_to(const StatePass& shared, Word first, Word last) {
  static_assert(max_fused == 3);
  constexpr Word lane_mask = lanes<double> - 1;
  constexpr Word lead = 512 / sizeof(Doubles);
  const StatePass pass = shared;
  const int highest = Highest > 0 ? Highest : pass.highest;
  const double* first_table = pass.tables[0];
  double* last_table = pass.tables[highest];
  Coset coset;
  for (int c = 0; c < 8; ++c) {
    const Word sum = combine(pass.rows.data(), c);
    coset.shuffles[c] = make_shuffle((sum & lane_mask) * sizeof(double));
    coset.offsets[c] = sum & ~lane_mask;
  }
  Word index = index_at(pass.strides, first);
  Word ahead = pass.prefetch ? index_at(pass.strides, first + lead) : 0;
  for (Word step = first; step != last; index ^= pass.strides[lowest_bit(++step)]) {
    if (pass.prefetch) {
      for (int state = 0; state <= highest; ++state) {
        WAFOM_UNROLL
        for (const Word offset : coset.offsets)
          __builtin_prefetch(pass.tables[state] + (ahead ^ offset));
      }
      ahead ^= pass.strides[lowest_bit(step + lead + 1)];
    }
    Doubles finished[8];
    Doubles seen[2][max_fused][8];
    load_coset(finished, first_table, index, coset);
    const Doubles* lower[max_fused] = {finished, finished, finished};
    Doubles x[8];
    for (int state = 1; state < highest; ++state) {
      load_coset(x, pass.tables[state], index, coset);
      advance_state<false>(pass, x, lower, seen[state & 1]);
      store_coset(pass.tables[state], x, index, coset);
      for (int k = 0; k < max_fused; ++k) lower[k] = seen[state & 1][k];
    }
    load_coset(x, last_table, index, coset);
    if (pass.own[0] == 0) {
      advance_state<false>(pass, x, lower, nullptr);
    } else {
      advance_state<true>(pass, x, lower, nullptr);
    }
    store_coset(last_table, x, index, coset);
  }
}

inline void advance_states(const StatePass& pass, Word first, Word last) {
  if (pass.highest == 1) {
    advance_states_up_to<1>(pass, first, last);
  } else if (pass.highest == 2) {
    advance_states_up_to<2>(pass, first, last);
  } else if (pass.highest > 2) {
    advance_states_up_to<0>(pass, first, last);
  }
}
