// Kernels on tables over F2^m; interface.hpp states what each computes.
//
// XOR with a row moves whole vectors by the row's high bits, and shuffles lanes by its low bits.
// A pass visits each coset of its rows once. Where rows are dependent, it holds some vectors twice,
// and both copies come out the same.

/// Number `count` among the integers that have the bits of `pivots` clear.
WAFOM_INLINE Word skipping(Word count, Word pivots) {
  for (; pivots != 0; pivots &= pivots - 1) {
    const Word below = (pivots & (~pivots + 1)) - 1;
    count = (count & below) | ((count & ~below) << 1);
  }
  return count;
}

/// The part's first index, and the number of vectors of `lane_count` it starts, where the bits of
/// `pivots` are clear.
struct Walk {
  Word index;
  Word steps;
  Word skipped;
};

WAFOM_INLINE Walk walk(int m, Word lane_count, Word pivots, Part part) {
  const Word skipped = pivots | (lane_count - 1);
  const Word steps = (bit(m) >> __builtin_popcountll(skipped)) / part.parts;
  return {skipping(steps * part.index, skipped), steps, skipped};
}

WAFOM_INLINE void advance(Walk& at) {
  at.index = ((at.index | at.skipped) + 1) & ~at.skipped;
  --at.steps;
}

/// Where step `step` of a pass is: see RowPass::strides.
WAFOM_INLINE Word index_at(const Word* strides, Word step) {
  Word index = 0;
  for (Word rest = step ^ (step >> 1); rest != 0; rest &= rest - 1) {
    index ^= strides[lowest_bit(rest)];
  }
  return index;
}

template <class Real, int Count, bool Prefetch>
inline void add_across_vectors(const RowPass<Real>& pass, Word first, Word last) {
  constexpr int size = 1 << Count;
  constexpr Word lane_mask = lanes<Real> - 1;
  constexpr Word lead = (8192 / size) / sizeof(Vector<Real>);  // NOLINT(bugprone-sizeof-expression)
  Word offsets[size] = {};
  Shuffle shuffles[size];
  Vector<Real> weights[Count];
  WAFOM_UNROLL
  for (int k = 0; k < Count; ++k) {
    for (int c = 0; c < (1 << k); ++c) offsets[(1 << k) + c] = offsets[c] ^ pass.rows[k];
    weights[k] = broadcast(pass.weights[k]);
  }
  WAFOM_UNROLL
  for (int c = 0; c < size; ++c) {
    shuffles[c] = make_shuffle((offsets[c] & lane_mask) * sizeof(Real));
    offsets[c] &= ~lane_mask;
  }
  const Real* from = pass.from;
  Real* to = pass.to;
  const Word* strides = pass.strides;
  Word index = index_at(strides, first);
  Word ahead = Prefetch ? index_at(strides, first + lead) : 0;
  for (Word step = first; step != last; index ^= strides[lowest_bit(++step)]) {
    Vector<Real> x[size];
    x[0] = load(from + index);
    WAFOM_UNROLL
    for (int c = 1; c < size; ++c) x[c] = shuffled(load(from + (index ^ offsets[c])), shuffles[c]);
    if constexpr (Prefetch) {
      // The hardware cannot foresee the order that XOR gives to the lines of a page.
      WAFOM_UNROLL
      for (int c = 0; c < size; ++c) {
        __builtin_prefetch(from + (ahead ^ offsets[c]));
        __builtin_prefetch(to + (ahead ^ offsets[c]));
      }
      ahead ^= strides[lowest_bit(step + lead + 1)];
    }
    WAFOM_UNROLL
    for (int k = 0; k < Count; ++k) {
      WAFOM_UNROLL
      for (int c = 0; c < size; ++c) {
        if ((c >> k & 1) != 0) continue;
        const Vector<Real> low = x[c];
        const Vector<Real> high = x[c | (1 << k)];
        x[c] = low + rounded(weights[k] * high);
        x[c | (1 << k)] = high + rounded(weights[k] * low);
      }
    }
    store(to + index, x[0]);
    WAFOM_UNROLL
    for (int c = 1; c < size; ++c) store(to + (index ^ offsets[c]), shuffled(x[c], shuffles[c]));
  }
}

template <class Real, bool Prefetch>
inline void add_by_count(const RowPass<Real>& pass, Word first, Word last) {
  if (pass.count == 3) {
    add_across_vectors<Real, 3, Prefetch>(pass, first, last);
  } else if (pass.count == 2) {
    add_across_vectors<Real, 2, Prefetch>(pass, first, last);
  } else {
    add_across_vectors<Real, 1, Prefetch>(pass, first, last);
  }
}

template <class Real>
inline void add_rows(const RowPass<Real>& pass, Word first, Word last) {
  if (pass.prefetch) {
    add_by_count<Real, true>(pass, first, last);
  } else {
    add_by_count<Real, false>(pass, first, last);
  }
}

template <class Real>
inline void gather(Real* to, const Real* from, const Runs& shared) {
  constexpr Word line = 64 / sizeof(Real);
  const Runs runs = shared;
  for (std::size_t k = 0; k < runs.count; ++k) {
    const Real* run = from + (runs.origin ^ runs.starts[k]);
    for (Word r = 0; r < runs.length; r += line, to += line) {
      WAFOM_UNROLL
      for (Word lane = 0; lane < line; lane += lanes<Real>) store(to + lane, load(run + r + lane));
    }
  }
}

template <class Real>
inline void scale_add(Real* to, Real factor, const Real* x, const Real* y, Word size) {
  const Vector<Real> factors = broadcast(factor);
  for (Word r = 0; r < size; r += lanes<Real>) {
    store(to + r, rounded(factors * load(x + r)) + load(y + r));
  }
}

template <class Real>
inline void fold_sum(Real* to, const Real* from, int m, Word row, Part part) {
  to += bit(m - 1) / part.parts * part.index;
  const Word offset = row & ~(lanes<Real> - 1);
  const Shuffle shuffle = make_shuffle((row - offset) * sizeof(Real));
  for (Walk at = walk(m, lanes<Real>, bit(highest_bit(row)), part); at.steps != 0; advance(at)) {
    store(to, load(from + at.index) + shuffled(load(from + (at.index ^ offset)), shuffle));
    to += lanes<Real>;
  }
}

template <class Real>
inline void unfold(Real* to, const Real* from, const Real* half, int m, Word row, Real weight,
                   Part part) {
  half += bit(m - 1) / part.parts * part.index;
  const Word offset = row & ~(lanes<Real> - 1);
  const Shuffle shuffle = make_shuffle((row - offset) * sizeof(Real));
  const Vector<Real> weights = broadcast(weight);
  for (Walk at = walk(m, lanes<Real>, bit(highest_bit(row)), part); at.steps != 0; advance(at)) {
    Vector<Real> here = load(half);
    Vector<Real> there = here;
    if (weight != 0) {
      here += rounded(weights * shuffled(load(from + (at.index ^ offset)), shuffle));
      there += rounded(weights * load(from + at.index));
    }
    store(to + at.index, here);
    store(to + (at.index ^ offset), shuffled(there, shuffle));
    half += lanes<Real>;
  }
}

template <class V>
WAFOM_INLINE V minimum(V a, V b) {
  return a < b ? a : b;
}

template <class Real>
inline Word find_below(const Real* table, Word start, Word size, Real bound) {
  constexpr Word step = lanes<Real>;
  const Vector<Real> bounds = broadcast(bound);
  Word r = start & ~(step - 1);
  if (r >= size) return size;
  const unsigned rest = lanes_below(load(table + r), bounds) >> (start - r);
  if (rest != 0) return start + lowest_bit(rest);
  for (r += step; r + (4 * step) <= size; r += 4 * step) {
    const Real* at = table + r;
    const Vector<Real> least = minimum(minimum(load(at), load(at + step)),
                                       minimum(load(at + (2 * step)), load(at + (3 * step))));
    if (lanes_below(least, bounds) != 0) break;
  }
  for (; r < size; r += step) {
    const unsigned found = lanes_below(load(table + r), bounds);
    if (found != 0) return r + lowest_bit(found);
  }
  return size;
}

inline void close_under_row(const ClosurePass& shared, Part part) {
  using Bytes = Vector<std::uint8_t>;
  constexpr Word lane_count = lanes<std::uint8_t>;
  const ClosurePass pass = shared;  // Stores of bytes might otherwise change it.
  const Word offset = pass.row & ~(lane_count - 1);
  const ByteShuffle shuffle = make_byte_shuffle(pass.row & (lane_count - 1));
  const Bytes weight = broadcast(pass.weight);
  const Word pivot = offset == 0 ? 0 : bit(highest_bit(offset));
  for (Walk at = walk(pass.m, lane_count, pivot, part); at.steps != 0; advance(at)) {
    const Word here = at.index;
    const Word there = at.index ^ offset;
    const Bytes closed =
        minimum(load(pass.open + here), shuffled(load(pass.open + there), shuffle));
    const Bytes mirrored = shuffled(closed, shuffle);
    store(pass.closed + here, closed);
    store(pass.closed + there, mirrored);
    store(pass.least + here, minimum<Bytes>(load(pass.before + here), closed + weight));
    store(pass.least + there, minimum<Bytes>(load(pass.before + there), mirrored + weight));
  }
}

inline void fold_minimum(std::uint8_t* to, const std::uint8_t* from, int m, Word row, Part part) {
  to += bit(m - 1) / part.parts * part.index;
  constexpr Word lane_count = lanes<std::uint8_t>;
  const Word offset = row & ~(lane_count - 1);
  const ByteShuffle shuffle = make_byte_shuffle(row & (lane_count - 1));
  for (Walk at = walk(m, lane_count, bit(highest_bit(row)), part); at.steps != 0; advance(at)) {
    store(to, minimum(load(from + at.index), shuffled(load(from + (at.index ^ offset)), shuffle)));
    to += lane_count;
  }
}

inline void interleave_minima(std::uint8_t* to, const std::uint8_t* from, int m, Word row,
                              Part part) {
  using Bytes = Vector<std::uint8_t>;
  constexpr Word lane_count = lanes<std::uint8_t>;
  const Word offset = row & ~(lane_count - 1);
  const ByteShuffle shuffle = make_byte_shuffle(row & (lane_count - 1));
  std::uint8_t upper[bit(max_byte_lane_bits)];
  for (Word r = 0; r < sizeof upper; ++r) upper[r] = (r >> highest_bit(row)) & 1;
  const Word size = bit(m - 1) / part.parts;
  const std::uint8_t* second = from + bit(m - 1);
  for (Word r = size * part.index; r < size * (part.index + 1); r += lane_count) {
    const Bytes low = minimum(load(from + r), shuffled(load(from + (r ^ offset)), shuffle));
    const Bytes high = minimum(load(second + r), shuffled(load(second + (r ^ offset)), shuffle));
    store<std::uint8_t>(to + r, load(upper + (r % sizeof upper)) != 0 ? high : low);
  }
}
