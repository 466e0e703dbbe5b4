#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace mase {
class World;
}

namespace mase {

enum ExitCode : int { done = 0, failure = 1, bad_input = 2, not_converged = 3 };

/// A command's arguments.
struct Request {
  std::filesystem::path input;
  std::filesystem::path out;
  std::vector<std::string> overrides;
  bool resume = false;
};

// Each is collective, and returns an exit code or throws as `World::run` does.

int run_scenario(World& world, const Request& request);
int check_scenario(World& world, const Request& request);
int solve_feeder(World& world, const Request& request);

}  // namespace mase
