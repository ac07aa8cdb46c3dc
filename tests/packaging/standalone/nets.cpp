// For each line "NAME S M" of the input, prints the columns of that net, or why there is none.
#include <exception>
#include <iostream>
#include <string>

#include <wafom/catalogue.hpp>

int main() {
  std::string name;
  for (int s = 0, m = 0; std::cin >> name >> s >> m; std::cout << '\n') {
    try {
      const wafom::DigitalNet net = name == "best_net"  ? wafom::best_net(s, m)
                                    : name == "joe_kuo" ? wafom::joe_kuo(s, m)
                                                        : wafom::best_sequence(s);
      for (const auto column : net.columns()) std::cout << column << ' ';
    } catch (const std::exception& error) {
      std::cout << error.what();
    }
  }
}
