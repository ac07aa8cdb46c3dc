// One program is two copies of this file, of which one is compiled with -ffast-math and -DFAST.
// For each pair "S SEED" of the input, both draw from an engine of their own, and from one made
// here.
#include <cstdint>
#include <exception>
#include <iostream>

#include <wafom/catalogue.hpp>
#include <wafom/engine.hpp>

namespace {

void print(wafom::Engine engine) {
  engine.discard(1000);
  for (int n = 0; n < 600; ++n) {
    const double* x = n < 300 ? engine.next() : engine.next_normal();
    for (int i = 0; i < engine.s(); ++i) std::cout << x[i] << ' ';
  }
  std::cout << '\n';
}

wafom::Engine engine_for(int s, std::uint64_t seed) {
  if (s <= 32) return wafom::Engine(wafom::best_sequence(s), seed);
  return wafom::Engine(wafom::scrambled(wafom::joe_kuo(s, 32), seed), seed);
}

}  // namespace

void print_in_fast_file(int s, std::uint64_t seed, const wafom::Engine& given);

#ifdef FAST
void print_in_fast_file(int s, std::uint64_t seed, const wafom::Engine& given) {
  print(engine_for(s, seed));
  print(given);
}
#else
int main() try {
  std::cout.precision(17);
  std::uint64_t seed = 0;
  for (int s = 0; std::cin >> s >> seed;) {
    print(engine_for(s, seed));
    print_in_fast_file(s, seed, engine_for(s, seed));
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
#endif
