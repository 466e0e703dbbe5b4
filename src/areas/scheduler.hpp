#pragma once

#include <functional>
#include <memory>

#include "areas/transport.hpp"

namespace mase {

/// Runs the tasks of one rank in turn on one thread. A task is straight-line code with an address:
/// when it asks for a letter that has not come, it is set aside and another runs.
class Scheduler {
 public:
  Scheduler();
  ~Scheduler();

  void spawn(int address, std::function<void()> body);
  void deliver(Letter letter);
  int task_count() const;

  /// Runs one task until it waits or ends, and passes on what it throws. False if none can run.
  bool run_next();

  /// Unwinds every task.
  void abandon_tasks();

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
