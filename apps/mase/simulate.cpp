#include "command.hpp"
#include "engine/experiments.hpp"

namespace mase::app {

const Command simulate_command{
    "simulate", "SCENARIO", "Write the readings and the true state of a simulate block as files",
    R"(  mase simulate town/scenario.yaml --set simulate.steps=96 --out town/day
)",
    [](World& world, const Arguments& arguments) { return simulate_scenario(world, arguments.request); }};

}  // namespace mase::app
