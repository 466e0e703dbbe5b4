// The commands for experiments. Each runs on rank 0.
#pragma once

#include <optional>

#include "engine/context.hpp"
#include "simulate/synthetic_feeder.hpp"

namespace mase {

struct BenchOrder {
  std::vector<int> areas;
  std::optional<int> most_ranks;  ///< By default, as many as there are cores.
  std::string launcher;           ///< Empty for mpirun.
};

void generate_feeder(Context& context, const simulate::FeederOrder& order, const std::filesystem::path& out);
void simulate_scenario(Context& context, const Request& request);

// These two return an exit code.

/// With `only_list` it validates and names the cases, and runs none.
int sweep_scenario(Context& context, const Request& request, bool only_list);
int bench_scenario(Context& context, const Request& request, const BenchOrder& order);

}  // namespace mase
