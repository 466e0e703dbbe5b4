#pragma once

// The commands for experiments. Each is collective, as those of commands.hpp are.

#include <optional>

#include "engine/commands.hpp"
#include "simulate/synthetic_feeder.hpp"

namespace mase {

struct BenchOrder {
  std::vector<int> areas;
  std::optional<int> most_ranks;  ///< By default, as many as there are cores.
  std::string launcher;           ///< Empty for mpirun.
};

int generate_feeder(World& world, const simulate::FeederOrder& order, const std::filesystem::path& out);
int simulate_scenario(World& world, const Request& request);
/// With `only_list` it validates and names the cases, and runs none.
int sweep_scenario(World& world, const Request& request, bool only_list);
int bench_scenario(World& world, const Request& request, const BenchOrder& order);

}  // namespace mase
