// The kernels that evaluate a sparse polynomial on a block of points; see PolynomialBlock. Lanes
// are points and no product is fused, so a value depends on neither its block nor the lane count.

inline constexpr Word horner_vectors = 8;
inline constexpr Word horner_points = horner_vectors * lanes<double>;

inline void newton_basis(double* rows, const double* x, const double* nodes, const double* scales,
                         int degree) {
  for (Word p = 0; p < polynomial_block; p += lanes<double>) {
    const Vector<double> variable = load(x + p);
    Vector<double> product = broadcast(1.0);
    for (int l = 0; l < degree; ++l) {
      product = product * ((variable - nodes[l]) * scales[l]);
      store(rows + (l * polynomial_block) + p, product);
    }
  }
}

inline void horner(const PolynomialBlock& block, double* values) {
  for (Word p = 0; p < polynomial_block; p += horner_points) {
    Vector<double> sum[horner_vectors] = {};
    int depth = 1;  // Of the terms that `sum` collects; shallower sums wait on the stack.
    for (std::size_t t = 0; t + 1 < block.terms; ++t) {
      const double* factor = block.basis + (block.rows[t] * polynomial_block) + p;
      const double coefficient = block.coefficients[t];
      for (; depth < block.depths[t]; ++depth) {
        WAFOM_UNROLL
        for (Word v = 0; v < horner_vectors; ++v) {
          store(block.stack + (depth * horner_points) + (v * lanes<double>), sum[v]);
          sum[v] = Vector<double>{};
        }
      }
      if (depth == block.depths[t]) {
        WAFOM_UNROLL
        for (Word v = 0; v < horner_vectors; ++v) {
          sum[v] += rounded(coefficient * load(factor + (v * lanes<double>)));
        }
      } else {
        --depth;
        WAFOM_UNROLL
        for (Word v = 0; v < horner_vectors; ++v) {
          sum[v] = load(block.stack + (depth * horner_points) + (v * lanes<double>)) +
                   rounded((sum[v] + coefficient) * load(factor + (v * lanes<double>)));
        }
      }
    }
    WAFOM_UNROLL
    for (Word v = 0; v < horner_vectors; ++v) {
      store(values + p + (v * lanes<double>), sum[v] + block.coefficients[block.terms - 1]);
    }
  }
}
