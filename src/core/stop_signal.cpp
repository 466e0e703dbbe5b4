#include "core/stop_signal.hpp"

#include <csignal>
#include <stdexcept>
#include <string>

namespace mase {
namespace {

volatile std::sig_atomic_t pending_signal = 0;

}  // namespace

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = [](int signal) { pending_signal = signal; };
  sigaction(SIGTERM, &action, nullptr);  // Slurm and mpirun may both send it, so it stays caught
  action.sa_flags = SA_RESETHAND;
  sigaction(SIGINT, &action, nullptr);
}

void stop_if_asked() {
  if (pending_signal == 0) return;
  const std::string name = pending_signal == SIGINT ? "SIGINT" : "SIGTERM";
  pending_signal = 0;
  throw std::runtime_error("stopped by " + name +
                           "; the steps that a run has finished are in partial/ under the output folder, and "
                           "mase run --resume goes on from there");
}

}  // namespace mase
