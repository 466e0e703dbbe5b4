#include <csignal>
#include <cstdio>

#include <malloc.h>

#include "areas/world.hpp"
#include "command_line.hpp"
#include "core/stop_signal.hpp"
#include "mase/error.hpp"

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

int execute(World& world, const std::vector<std::string>& arguments) {
  const auto report = [&](const std::exception& error, run::ExitCode code) {
    if (world.rank() == 0) std::fprintf(stderr, "error: %s\n", error.what());
    return code;
  };
  try {
    const std::variant<Call, std::string> parsed = parse_command_line(arguments);
    if (const Call* call = std::get_if<Call>(&parsed)) return call->command->call(world, call->arguments);
    if (world.rank() == 0) std::fputs(std::get<std::string>(parsed).c_str(), stdout);
    return run::done;
  } catch (const FailedElsewhere& failed) {
    return failed.bad_input ? run::bad_input : run::failure;
  } catch (const InputError& error) {
    return report(error, run::bad_input);
  } catch (const std::exception& error) {
    return report(error, run::failure);
  }
}

}  // namespace
}  // namespace mase::app

int main(int argc, char** argv) {
  mase::app::prepare_process();
  mase::World world;
  mase::catch_stop_signals();
  return mase::app::execute(world, {argv + 1, argv + argc});
}
