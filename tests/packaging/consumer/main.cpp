#include <exception>
#include <iostream>

#include <wafom/random_net.hpp>
#include <wafom/simd_level.hpp>
#include <wafom/version.hpp>

#include "other.hpp"

int main() try {
  const wafom::DigitalNet net = wafom::random_net(4, 10, 64, 1);
  std::cout.precision(17);
  std::cout << wafom::version << ' ' << wafom::simd_level() << ' ' << wafom_in_other_unit(net)
            << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
