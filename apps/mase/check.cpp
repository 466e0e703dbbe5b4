#include "command.hpp"

namespace mase::app {

const Command check_command{
    "check", "SCENARIO", "Validate the inputs, and say what the readings can and cannot determine",
    R"(  mase check scenario.yaml
  mase check scenario.yaml --set areas=4 --out results/check
)",
    [](World& world, const Arguments& arguments) { return check_scenario(world, arguments.request); }};

}  // namespace mase::app
