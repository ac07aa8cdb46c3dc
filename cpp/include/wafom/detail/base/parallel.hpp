// Threads and cancellation. Threads live only as long as one loop, so `fork` needs no care.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#ifdef __linux__
#include <sched.h>
#endif

#include <wafom/detail/base/control_groups.hpp>
#include <wafom/detail/base/limits.hpp>

namespace wafom::detail {

inline constexpr int max_workers = 4096;

/// The cores that this process may run on, but no more than a quota of `cores` keeps busy.
inline int usable_cores(double cores) {
  int count = 0;
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) count = CPU_COUNT(&allowed);
#endif
  if (count == 0) count = static_cast<int>(std::thread::hardware_concurrency());
  return std::max(1, static_cast<int>(std::min<double>(count, std::ceil(cores))));
}

/// The number of threads for a `workers` option, where 0 means the cores this process may use.
inline int thread_count(int workers) {
  require_range("workers", workers, 0, max_workers);
  if (workers > 0) return workers;
  // Read once, since it takes longer than a small call. A lock here could be held across a fork.
  static std::atomic<double> quota{0};
  if (quota == 0) quota = control_groups::cores();
  return usable_cores(quota);
}

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

/// Unwinds the work that a stopped Monitor watches.
class Stopped : public std::exception {};

/// Lets the caller of a long computation look in on it and stop it.
class Monitor {
 public:
  /// `poll` runs about twenty times a second, on the thread that made the monitor. It may throw.
  explicit Monitor(std::function<void()> poll = {}) : poll_(std::move(poll)) {}

  /// Long computations call this every few milliseconds, from any thread.
  void check() {
    if (stopped_) throw Stopped();
    if (poll_ && std::this_thread::get_id() == owner_ && Clock::now() >= next_poll_) {
      poll_();
      next_poll_ = Clock::now() + interval;
    }
  }

  /// Makes every later check throw Stopped.
  void stop() { stopped_ = true; }

 private:
  // Time is kept in integers, since files that are compiled with -ffast-math share this class.
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds interval{50};
  std::function<void()> poll_;
  std::thread::id owner_ = std::this_thread::get_id();
  Clock::time_point next_poll_ = Clock::now() + interval;
  std::atomic<bool> stopped_{false};
};

/// Calls body(task, thread) for every task below `tasks`, with thread below `threads`.
/// The first exception stops the monitor, and is rethrown once all threads have ended.
template <class Body>
void parallel_for(std::uint64_t tasks, int threads, Monitor& monitor, const Body& body) {
  if (threads <= 1 || tasks <= 1) {
    for (std::uint64_t task = 0; task < tasks; ++task) {
      monitor.check();
      body(task, 0);
    }
    return;
  }
  std::atomic<std::uint64_t> next{0};
  std::mutex mutex;
  std::condition_variable ended;
  std::size_t finished = 0;
  std::exception_ptr error;
  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (!error) error = std::current_exception();
      monitor.stop();
    }
  };
  const auto work = [&](int thread) {
    guarded([&] {
      for (std::uint64_t task = next++; task < tasks; task = next++) {
        monitor.check();
        body(task, thread);
      }
    });
  };
  std::vector<std::thread> helpers;
  helpers.reserve(threads);
  for (int thread = 1; thread < threads && static_cast<std::uint64_t>(thread) < tasks; ++thread) {
    try {
      helpers.emplace_back([&, thread] {
        work(thread);
        const std::scoped_lock lock(mutex);
        ++finished;
        ended.notify_one();
      });
    } catch (const std::system_error&) {
      break;  // The threads that did start take all the tasks.
    }
  }
  work(0);
  const auto all_ended = [&] {
    std::unique_lock<std::mutex> lock(mutex);
    return ended.wait_for(lock, std::chrono::milliseconds(10),
                          [&] { return finished == helpers.size(); });
  };
  while (!all_ended()) guarded([&] { monitor.check(); });
  for (auto& helper : helpers) helper.join();
  if (error) std::rethrow_exception(error);
}

}  // namespace wafom::detail
