// Owen's nested uniform scramble. nested_points.hpp defines the tree.

/// The levels of a tree whose 63 coins fit in one word.
inline constexpr int subtree_depth = 6;

/// Random::at, in each lane.
WAFOM_INLINE Vector<Word> random_at(Vector<Word> state, Vector<Word> index) {
  Vector<Word> x = state + ((index + 1) * Word{0x9e3779b97f4a7c15});
  x = (x ^ (x >> 30)) * Word{0xbf58476d1ce4e5b9};
  x = (x ^ (x >> 27)) * Word{0x94d049bb133111eb};
  return x ^ (x >> 31);
}

inline void scramble_nested(Word* values, const Word* states, Word size, int digits, int kept) {
  const int subtrees = (kept + subtree_depth - 1) / subtree_depth;
  for (Word at = 0; at < size; at += lanes<Word>) {
    const Vector<Word> x = load(values + at) << (64 - digits);
    const Vector<Word> state = load(states + at);
    // A node's number is a 1 followed by the digits that lead to it: the top of this word.
    const Vector<Word> path = (x >> 1) | bit(63);
    Vector<Word> flips{};
    for (int depth = 0; depth < subtrees * subtree_depth; depth += subtree_depth) {
      const Vector<Word> coins = random_at(state, path >> (63 - depth));
      const Vector<Word> below = ((x << depth) >> 1) | bit(63);
      Vector<Word> found{};
      WAFOM_UNROLL
      for (int level = 0; level < subtree_depth; ++level) {
        found = (found + found) | ((coins >> (below >> (63 - level))) & 1);
      }
      flips |= found << (64 - subtree_depth - depth);
    }
    store(values + at, x ^ flips);
  }
}
