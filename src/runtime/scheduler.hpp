#pragma once

#include <functional>
#include <memory>

#include "runtime/transport.hpp"

namespace mase {

/// Runs the tasks of one rank in turn on one thread. A task is straight-line code with an address:
/// when it asks for a letter that has not come, it is set aside and another runs.
class Scheduler {
 public:
  Scheduler();
  ~Scheduler();

  void spawn(int address, std::function<void()> body);
  void deliver(Letter letter);
  /// The oldest letter for an address that is no task's, if one has come.
  std::optional<Bytes> collect(int from, int to);

  /// Runs one task until it waits or ends, and passes on what it throws. False if none can run.
  bool run_next();

  /// Unwinds every task.
  void end_tasks();
  void drop_mail();

  // For the running task.
  Bytes receive(int from);
  /// Lets every other task that can run go first.
  void yield();
  /// For how long the task has had the thread.
  double busy_seconds() const;

 private:
  struct Tasks;
  std::unique_ptr<Tasks> tasks_;
};

}  // namespace mase
