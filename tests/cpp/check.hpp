// A test harness small enough that the C++ tests build with nothing but a compiler, also when
// cross-compiled. Each file is one program: TEST blocks, and `int main() { return check::run(); }`.
#pragma once

#include <cmath>
#include <exception>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

namespace check {

inline std::vector<std::pair<const char*, void (*)()>> tests;
inline int failures = 0;

inline bool add(const char* name, void (*test)()) noexcept {
  tests.emplace_back(name, test);
  return true;
}

inline void expect(bool holds, const char* what, const char* file, int line) {
  if (holds) return;
  ++failures;
  std::cerr << file << ':' << line << ": failed: " << what << '\n';
}

inline bool close(double value, double expected, double relative) {
  if (std::abs(value - expected) <= relative * std::abs(expected)) return true;
  std::cerr.precision(17);
  std::cerr << value << " differs from " << expected << '\n';
  return false;
}

/// Whether `action` throws an `Error` whose message contains `part`.
template <class Error, class Action>
bool throws(const std::string& part, const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    if (std::string(error.what()).find(part) != std::string::npos) return true;
    std::cerr << "the message was: " << error.what() << '\n';
  }
  return false;
}

inline int run() noexcept {
  for (const auto& [name, test] : tests) {
    try {
      test();
    } catch (const std::exception& error) {
      expect(false, error.what(), name, 0);
    }
  }
  return failures == 0 && !tests.empty() ? 0 : 1;
}

}  // namespace check

#define TEST(name)                                            \
  static void name();                                         \
  static const bool name##_added = check::add(#name, (name)); \
  static void name()

#define CHECK(...) check::expect((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)

#define CHECK_THROWS(Error, part, ...) \
  CHECK(check::throws<Error>(part, [&] { static_cast<void>(__VA_ARGS__); }))
