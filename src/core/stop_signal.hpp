#pragma once

namespace mase {

/// From now on SIGTERM and SIGINT ask the process to stop, and break off a read that waits. A second SIGINT
/// ends it.
void catch_stop_signals();

/// Throws if such a signal has come. Call it where stopping leaves nothing half done.
void stop_if_asked();

}  // namespace mase
