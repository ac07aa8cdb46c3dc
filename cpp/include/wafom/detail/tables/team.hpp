// Threads that stay together through many short loops.
#pragma once

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include <wafom/detail/base/bits.hpp>
#include <wafom/detail/base/parallel.hpp>

namespace wafom::detail {

/// Starting a thread, or waking an idle core, can take as long as a pass over a table. A team's
/// helpers instead watch for the next loop for a moment before they sleep. They end with the team,
/// which lasts no longer than one call of the library.
class Team {
 public:
  using Body = std::function<void(Word task, int thread)>;

  Team() = default;
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  ~Team() {
    announce([this] { ending_ = true; });
    for (auto& helper : helpers_) helper.join();
  }

  /// As parallel_for, for tasks of a few milliseconds at most. One loop runs at a time.
  void run(Word tasks, int threads, Monitor& monitor, const Body& body) {
    const Word wanted = std::min<Word>(tasks, threads);
    try {
      while (helpers_.size() + 1 < wanted) {
        helpers_.emplace_back(
            [this, thread = static_cast<int>(helpers_.size()) + 1] { help(thread); });
      }
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): fewer take all the tasks.
    }
    Loop loop{std::vector<Share>(wanted), &monitor, &body, {0}, {}};
    for (Word k = 0; k < wanted; ++k) {
      loop.shares[k].next = tasks / wanted * k;
      loop.shares[k].end = k + 1 == wanted ? tasks : tasks / wanted * (k + 1);
    }
    announce([&] { loop_ = &loop; });
    work(loop, 0);
    {
      const std::scoped_lock lock(mutex_);
      loop_ = nullptr;
    }
    while (loop.helping > 0) std::this_thread::yield();
    if (loop.error) std::rethrow_exception(loop.error);
  }

 private:
  static constexpr double watching_seconds = 1e-3;

  /// Each thread begins with its own neighbouring tasks, and then helps with those of the others.
  struct alignas(64) Share {
    std::atomic<Word> next{0};
    Word end = 0;
  };

  struct Loop {
    std::vector<Share> shares;
    Monitor* monitor;
    const Body* body;
    std::atomic<int> helping;
    std::exception_ptr error;
  };

  template <class Change>
  void announce(const Change& change) {
    {
      const std::scoped_lock lock(mutex_);
      change();
      ++news_;
    }
    changed_.notify_all();
  }

  void work(Loop& loop, int thread) {
    try {
      for (std::size_t k = 0; k < loop.shares.size(); ++k) {
        Share& share = loop.shares[(thread + k) % loop.shares.size()];
        for (Word task = share.next++; task < share.end; task = share.next++) {
          loop.monitor->check();
          (*loop.body)(task, thread);
        }
      }
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (!loop.error) loop.error = std::current_exception();
      loop.monitor->stop();
    }
  }

  void help(int thread) {
    for (Word seen = 0;;) {
      const Stopwatch clock;
      while (news_ == seen && clock.seconds() < watching_seconds) std::this_thread::yield();
      std::unique_lock<std::mutex> lock(mutex_, std::defer_lock);
      while (!lock.try_lock()) std::this_thread::yield();  // Waiting for it would idle the core.
      changed_.wait(lock, [&] { return news_ != seen; });
      seen = news_;
      if (ending_) return;
      Loop* loop = loop_;
      if (loop == nullptr || static_cast<Word>(thread) >= loop->shares.size()) continue;
      ++loop->helping;
      lock.unlock();
      work(*loop, thread);
      --loop->helping;
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::atomic<Word> news_{0};
  Loop* loop_ = nullptr;
  bool ending_ = false;
  std::vector<std::thread> helpers_;
};

}  // namespace wafom::detail
