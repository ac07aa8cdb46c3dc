// The kernel on tables that keep words apart by their number of digits in one coordinate.

template <class Real>
inline void add_to_planes(const PlanePass<Real>& shared, Part part) {
  const PlanePass<Real> pass = shared;
  const Word offset = pass.row & ~(lanes<Real> - 1);
  const Shuffle shuffle = make_shuffle((pass.row - offset) * sizeof(Real));
  // Each pair of vectors is visited through the one whose top bit of the offset is clear.
  const Word below = offset == 0 ? ~Word{0} : bit(highest_bit(offset)) - 1;
  const Word count = (bit(pass.m) >> (offset == 0 ? 0 : 1)) / part.parts;
  const Vector<Real> growth = broadcast(pass.factors[max_planes]);
  for (Word k = count * part.index; k < count * (part.index + 1); k += lanes<Real>) {
    const Word here = (k & below) | ((k & ~below) << 1);
    const Word there = here ^ offset;
    Vector<Real> fewer_here = load(pass.base + here);
    Vector<Real> fewer_there = shuffled(load(pass.base + there), shuffle);
    for (int n = 0; n < pass.planes; ++n) {
      const Word plane = static_cast<Word>(n) << pass.m;
      const Vector<Real> factor = broadcast(pass.factors[n]);
      Vector<Real> old_here{};
      Vector<Real> old_there{};
      if (n < pass.filled) {
        old_here = load(pass.from + plane + here);
        old_there = shuffled(load(pass.from + plane + there), shuffle);
      }
      Vector<Real> new_here = old_here + rounded(factor * fewer_there);
      Vector<Real> new_there = old_there + rounded(factor * fewer_here);
      if (n == max_planes - 1) {
        new_here += rounded(growth * old_there);
        new_there += rounded(growth * old_here);
      }
      store(pass.to + plane + here, new_here);
      store(pass.to + plane + there, shuffled(new_there, shuffle));
      fewer_here = old_here;
      fewer_there = old_there;
    }
  }
}
