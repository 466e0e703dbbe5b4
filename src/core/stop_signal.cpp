#include "core/stop_signal.hpp"

#include <atomic>
#include <csignal>
#include <stdexcept>
#include <string>

#include "core/stop_check.hpp"

namespace mase {
namespace {

volatile std::sig_atomic_t pending_signal = 0;
std::atomic<int> deferrals = 0;

}  // namespace

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = [](int signal) { pending_signal = signal; };
  sigaction(SIGTERM, &action, nullptr);  // Slurm and mpirun may both send it, so it stays caught
  sigaction(SIGUSR1, &action, nullptr);  // mpirun passes this one on without killing the ranks soon after
  action.sa_flags = SA_RESETHAND;
  sigaction(SIGINT, &action, nullptr);
}

int stop_signal() { return pending_signal; }
void set_stop_signal(int signal) { pending_signal = signal; }
const char* name_of_signal(int signal) {
  if (signal == SIGUSR1) return "SIGUSR1";
  return signal == SIGINT ? "SIGINT" : "SIGTERM";
}

StopDeferral::StopDeferral() { ++deferrals; }
StopDeferral::~StopDeferral() { --deferrals; }

void stop_if_asked() {
  StopCheck::run();
  if (pending_signal == 0 || deferrals > 0) return;
  const std::string name = name_of_signal(pending_signal);
  pending_signal = 0;
  throw std::runtime_error("stopped by " + name +
                           "; the steps that a run has finished are in partial/ under the output folder, and "
                           "mase run --resume goes on from there");
}

}  // namespace mase
