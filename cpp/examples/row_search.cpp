// Searches row by row for a net of 2^M points in S dimensions, and writes it in dnet format.
#include <exception>
#include <iostream>
#include <stdexcept>
#include <string>

#include <wafom/wafom.hpp>

int main(int argc, char** argv) try {
  if (argc != 5) throw std::invalid_argument("usage: row_search S M SWEEPS SEED");
  wafom::SearchOptions options;
  options.sweeps = std::stoll(argv[3]);
  options.seed = std::stoull(argv[4]);
  const wafom::SearchResult result = wafom::search(std::stoi(argv[1]), std::stoi(argv[2]), options);

  std::cerr << "WAFOM " << result.wafom << " at delta " << result.delta.front() << ", t "
            << result.t_value << '\n';
  wafom::write_dnet(std::cout, result.net);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
