#include <csignal>
#include <cstdio>
#include <thread>

#include <malloc.h>

#include "command_line.hpp"
#include "console.hpp"
#include "core/stop_signal.hpp"
#include "engine/area_pool.hpp"
#include "mase/error.hpp"
#include "methods/registry.hpp"
#include "mpi/launch_environment.hpp"
#include "mpi/mpi_transport.hpp"
#include "runtime/world.hpp"

namespace mase::app {
namespace {

void prepare_process() {
  // Solvers free and take the same large blocks at every iteration. Kept, they need no fresh pages.
  constexpr int kept_bytes = 32 << 20;
  mallopt(M_MMAP_THRESHOLD, kept_bytes);
  mallopt(M_TRIM_THRESHOLD, kept_bytes);
  // A file-size limit or a closed pipe is then an error with a message.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
}

int call_command(World& world, const Call& call, Console& console) {
  const auto lead = [&](Coordinator& coordinator) {
    Context context{coordinator, built_in_methods(), console};
    return call.command->call(context, call.arguments);
  };
  const ControllerFactory& own = call.command->controllers;
  return world.run(lead, own ? own : estimating_controllers(built_in_methods()));
}

int execute(World& world, const std::vector<std::string>& arguments) {
  Console console;
  const auto report = [&](const std::exception& error, ExitCode code) {
    if (world.rank() == 0) console.notice(std::string("error: ") + error.what());
    return code;
  };
  try {
    const std::variant<Call, std::string> parsed = parse_command_line(arguments);
    if (const Call* call = std::get_if<Call>(&parsed)) return call_command(world, *call, console);
    if (world.rank() == 0) std::fputs(std::get<std::string>(parsed).c_str(), stdout);
    return done;
  } catch (const FailedElsewhere& failed) {
    return failed.bad_input ? bad_input : failure;
  } catch (const InputError& error) {
    return report(error, bad_input);
  } catch (const std::exception& error) {
    return report(error, failure);
  }
}

int leave_unjoined(const LauncherMismatch& error) {
  if (error.is_first) {
    Console().notice(std::string("error: ") + error.what());
  } else {
    // A launcher may end all processes when one fails, before the first has spoken.
    std::this_thread::sleep_for(std::chrono::seconds(1));
  }
  return bad_input;
}

}  // namespace
}  // namespace mase::app

int main(int argc, char** argv) {
  mase::app::prepare_process();
  std::unique_ptr<mase::Transport> ranks;
  try {
    ranks = mase::launched_ranks();
  } catch (const mase::LauncherMismatch& error) {
    return mase::app::leave_unjoined(error);
  }
  mase::World world(std::move(ranks));
  mase::catch_stop_signals();
  return mase::app::execute(world, {argv + 1, argv + argc});
}
