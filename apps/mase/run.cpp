#include "command.hpp"

namespace mase::app {
namespace {

int call_run(World& world, const Arguments& arguments) {
  Request request = arguments.request;
  request.resume = arguments.has("resume");
  return run_scenario(world, request);
}

}  // namespace

const Command run_command{"run",
                          "SCENARIO",
                          "Estimate every node's voltage and power at every step",
                          R"(  mase run scenario.yaml
  mpirun -n 3 mase run scenario.yaml --out results/monday
  mase run scenario.yaml --set solver=admm --set rank=6
)",
                          call_run,
                          {{"resume", nullptr, "Go on with the unfinished run in the --out folder"}}};

}  // namespace mase::app
