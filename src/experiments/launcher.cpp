#include "experiments/launcher.hpp"

#include <csignal>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>

#include <fmt/format.h>
#include <sched.h>
#include <spawn.h>
#include <sys/wait.h>

#include "core/stop_signal.hpp"
#include "mase/error.hpp"

namespace mase {
namespace {

std::vector<std::string> split_at(std::istream&& text, char separator) {
  std::vector<std::string> parts;
  for (std::string part; std::getline(text, part, separator);) {
    if (!part.empty()) parts.push_back(part);
  }
  return parts;
}

std::vector<char*> as_c_list(std::vector<std::string>& words) {
  std::vector<char*> list(words.size() + 1);
  for (std::size_t k = 0; k < words.size(); ++k) list[k] = words[k].data();
  return list;
}

}  // namespace

int available_cores() {
  if (const char* tasks = std::getenv("SLURM_NTASKS")) return std::max(1, std::atoi(tasks));
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

int launch_self(const std::string& launcher, int ranks, const std::vector<std::string>& arguments) {
  constexpr const char* mpirun = "mpirun --allow-run-as-root --oversubscribe --bind-to none --stdin none";
  std::vector<std::string> words = split_at(std::istringstream(launcher.empty() ? mpirun : launcher), ' ');
  words.insert(words.end(), {"-n", std::to_string(ranks), std::filesystem::read_symlink("/proc/self/exe")});
  words.insert(words.end(), arguments.begin(), arguments.end());
  // The environment that this process was started with: MPI has since added settings for a lone process.
  std::vector<std::string> environment = split_at(std::ifstream("/proc/self/environ"), '\0');

  pid_t child = 0;
  const int error = posix_spawnp(&child, words[0].c_str(), nullptr, nullptr, as_c_list(words).data(),
                                 as_c_list(environment).data());
  if (error != 0) {
    throw InputError(fmt::format("cannot start {} ({}); put it on the PATH, or name another with --launcher",
                                 words[0], std::strerror(error)));
  }
  int status = 0;
  while (waitpid(child, &status, 0) < 0) {
    if (errno != EINTR) return 1;
    kill(child, SIGTERM);  // this process was asked to stop
  }
  stop_if_asked();
  return WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}

}  // namespace mase
