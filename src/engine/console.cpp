#include "engine/console.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include <fmt/format.h>
#include <unistd.h>

namespace mase {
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

void say(std::string_view line) { put(fmt::format("{}\n", line)); }

void say_warnings(const std::vector<std::string>& warnings) {
  constexpr std::size_t most = 10;
  for (std::size_t i = 0; i < std::min(most, warnings.size()); ++i) say("warning: " + warnings[i]);
  if (warnings.size() > most)
    say(fmt::format("warning: {} more are in summary.json", warnings.size() - most));
}

ProgressLine::ProgressLine() : visible_(errors_reach_a_terminal()) {}

ProgressLine::~ProgressLine() { show(""); }

void ProgressLine::show(std::string_view text) const {
  if (visible_) put(fmt::format("\r\x1b[K{}", text));
}

}  // namespace mase
