#include "command.hpp"
#include "experiments/experiments.hpp"

namespace mase::app {

const Command simulate_command{"simulate", "SCENARIO",
                               "Write the readings and the true state of a simulate block as files",
                               R"(  mase simulate town/scenario.yaml --set simulate.steps=96 --out town/day
)",
                               [](Context& context, const Arguments& arguments) -> int {
                                 simulate_scenario(context, arguments.request);
                                 return done;
                               }};

}  // namespace mase::app
