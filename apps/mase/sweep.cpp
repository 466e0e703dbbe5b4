#include "command.hpp"
#include "experiments/experiments.hpp"

namespace mase::app {

const Command sweep_command{
    "sweep",
    "SCENARIO",
    "Run every combination of the values under the scenario's sweep key",
    R"(  mase sweep scenario.yaml --set 'sweep={solver: [admm, bayes], rank: [3, 5, 7]}'
)",
    [](Context& context, const Arguments& arguments) {
      return sweep_scenario(context, arguments.request, arguments.has("list"));
    },
    {{"list", nullptr, "Validate and name the cases, and run none"}}};

}  // namespace mase::app
