// Harase's search: writes the best of many linear scrambles of a Niederreiter-Xing net.
#include <exception>
#include <iostream>
#include <stdexcept>
#include <string>

#include <wafom/wafom.hpp>

int main(int argc, char** argv) try {
  if (argc != 5) throw std::invalid_argument("usage: scramble_search S M TRIALS SEED");
  const wafom::DigitalNet start = wafom::niederreiter_xing(std::stoi(argv[1]), std::stoi(argv[2]));

  wafom::TrialOptions options;
  options.trials = std::stoll(argv[3]);
  options.seed = std::stoull(argv[4]);
  const wafom::SearchResult result = wafom::scramble_search(start, options);

  std::cerr << "WAFOM " << result.wafom << " at delta " << result.delta.front() << '\n';
  wafom::write_dnet(std::cout, result.net);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
