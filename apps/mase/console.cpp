#include "console.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include <fmt/format.h>
#include <unistd.h>

#include "engine/warning_kinds.hpp"

namespace mase::app {
namespace {

/// Under mpirun a rank's standard error is a pipe to mpirun, its parent, so that one's decides.
bool errors_reach_a_terminal() {
  if (isatty(STDERR_FILENO) != 0) return true;
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr) return false;
  std::error_code ignored;
  const std::string device = std::filesystem::read_symlink(fmt::format("/proc/{}/fd/2", getppid()), ignored);
  return device.starts_with("/dev/pts/") || device.starts_with("/dev/tty");
}

void put(const std::string& text) { std::fputs(text.c_str(), stderr); }

}  // namespace

Console::Console() : on_terminal_(errors_reach_a_terminal()) {}

void Console::progress(std::string_view text) {
  if (on_terminal_ && !live_ && (shows_progress_ || !text.empty())) put(fmt::format("\r\x1b[K{}", text));
  shows_progress_ = !text.empty();
}

void Console::notice(std::string_view line) {
  progress("");
  put(fmt::format("{}\n", line));
}

void Console::warnings(const std::vector<std::string>& warnings) {
  constexpr std::size_t most = 10;
  for (const std::string& warning : sample_of_warnings(warnings, most)) notice("warning: " + warning);
  if (warnings.size() > most)
    notice(fmt::format("warning: {} more are in summary.json", warnings.size() - most));
}

void Console::live_begins(const std::function<bool()>& keeps_waiting) {
  live_ = std::make_unique<StateCsv>(TextFile::standard_output(keeps_waiting));
}

void Console::live_state(std::span<const std::string> times, const std::vector<std::string>& nodes,
                         const State& state, std::span<const char> flags) {
  live_->append(times, nodes, state, flags);
}

}  // namespace mase::app
