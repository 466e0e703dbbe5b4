#include "command.hpp"
#include "experiments/experiments.hpp"

namespace mase::app {
namespace {

int call_generate(Context& context, const Arguments& arguments) {
  simulate::FeederOrder order;
  order.nodes = arguments.integer("nodes", order.fewest_nodes, order.most_nodes).value_or(order.nodes);
  order.seed = arguments.integer("seed", 0, 2'000'000'000).value_or(order.seed);
  order.three_phase = arguments.has("three-phase");
  generate_feeder(context, order, arguments.request.out);
  return done;
}

}  // namespace

const Command generate_command{"generate",
                               "",
                               "Make a synthetic feeder, and a scenario that simulates a day on it",
                               R"(  mase generate --nodes 5000 --out town
)",
                               call_generate,
                               {{"nodes", "N", "About how many nodes", true},
                                {"seed", "S", "Another number gives another feeder; 1 by default"},
                                {"three-phase", nullptr, "Give every bus all three phases"}}};

}  // namespace mase::app
