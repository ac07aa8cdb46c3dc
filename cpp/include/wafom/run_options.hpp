#pragma once

#include <functional>

namespace wafom {

/// How a long computation runs. Neither option changes its result.
struct RunOptions {
  /// The most threads to use; 0 means the cores that this process may use.
  int workers = 0;
  /// Called about twenty times a second on the calling thread. Throw from it to abandon the work.
  std::function<void()> poll;
};

}  // namespace wafom
