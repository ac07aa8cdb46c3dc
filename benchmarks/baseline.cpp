// The published method of Harase and Ohori, written as tightly as we can: points in Gray-code
// order, four 16-bit tables for the 64 digits of a coordinate, and a compensated sum.
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

extern "C" {

/// Fills the 4 * 65536 entries of `tables`. The benchmarks do this once, and do not time it.
void baseline_tables(double delta, double* tables) {
  for (int group = 0; group < 4; ++group) {
    for (int x = 0; x < 65536; ++x) {
      long double product = 1;
      for (int b = 0; b < 16; ++b) {
        const long double a = std::exp2(-((16 * group) + b + 1 + delta));
        product *= (x >> (15 - b) & 1) != 0 ? 1 - a : 1 + a;
      }
      tables[(group * 65536) + x] = static_cast<double>(product);
    }
  }
}

/// `columns` holds the s coordinates of the first column, then those of the second, and so on.
double baseline_wafom(const double* tables, const std::uint64_t* columns, int s, int m) {
  std::vector<std::uint64_t> point(s);
  const std::uint64_t count = std::uint64_t{1} << m;
  double sum = 0;
  double lost = 0;
  for (std::uint64_t n = 1; n <= count; ++n) {
    const std::uint64_t* column =
        columns + (static_cast<std::size_t>(n < count ? __builtin_ctzll(n) : 0) * s);
    double product = 1;
    for (int i = 0; i < s; ++i) {
      const std::uint64_t x = point[i];
      product *= (tables[x >> 48] * tables[65536 + ((x >> 32) & 65535)]) *
                 (tables[131072 + ((x >> 16) & 65535)] * tables[196608 + (x & 65535)]);
      point[i] = x ^ column[i];
    }
    const double term = (product - 1) - lost;
    const double next = sum + term;
    lost = (next - sum) - term;
    sum = next;
  }
  return sum / static_cast<double>(count);
}
}
