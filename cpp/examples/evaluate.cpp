// Prints the WAFOM and the t-value of the net in a dnet file.
#include <exception>
#include <fstream>
#include <iostream>
#include <stdexcept>
#include <string>

#include <wafom/wafom.hpp>

int main(int argc, char** argv) try {
  if (argc != 3) throw std::invalid_argument("usage: evaluate FILE DELTA");
  std::ifstream file(argv[1]);
  const wafom::DigitalNet net = wafom::read_dnet(file);

  const double delta = std::stod(argv[2]);
  wafom::WafomOptions options;
  options.delta = delta;
  const double value = wafom::wafom(net, options);

  std::cout.precision(15);
  std::cout << "delta " << delta << "\nwafom " << value << "\nt " << wafom::t_value(net) << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
