#include "command.hpp"

namespace mase::app {

const Command powerflow_command{
    "powerflow", "FEEDER.dss", "Solve an OpenDSS feeder as its file defines it",
    R"(  mase powerflow master.dss --out results/flow
)",
    [](World& world, const Arguments& arguments) { return solve_feeder(world, arguments.request); }};

}  // namespace mase::app
