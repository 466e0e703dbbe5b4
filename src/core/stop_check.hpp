#pragma once

#include <functional>

namespace mase {

/// For a caller that handles signals itself. While this lives, `stop_if_asked` calls `check` on this thread,
/// which throws to stop the work.
class StopCheck {
 public:
  explicit StopCheck(std::function<void()> check);
  ~StopCheck();
  StopCheck(const StopCheck&) = delete;
  StopCheck& operator=(const StopCheck&) = delete;

  /// Calls this thread's innermost, if it has one.
  static void run();

 private:
  std::function<void()> check_;
  StopCheck* outer_;
};

}  // namespace mase
