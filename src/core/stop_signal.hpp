#pragma once

namespace mase {

/// From now on SIGTERM, SIGINT and SIGUSR1 ask the process to stop, and break off a read that waits. A second
/// SIGINT ends it.
void catch_stop_signals();

/// The signal that has asked so, or 0.
int stop_signal();
/// As if that signal had come; 0 withdraws it.
void set_stop_signal(int signal);
const char* name_of_signal(int signal);

/// Throws if such a signal has come. Call it where stopping leaves nothing half done.
void stop_if_asked();

/// While one lives, `stop_if_asked` does nothing, and its owner decides when to stop.
class StopDeferral {
 public:
  StopDeferral();
  ~StopDeferral();
  StopDeferral(const StopDeferral&) = delete;
  StopDeferral& operator=(const StopDeferral&) = delete;
};

}  // namespace mase
