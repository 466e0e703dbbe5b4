
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "command.hpp"
#include "core/text.hpp"
#include "engine/solve_feeder.hpp"

namespace mase::app {

namespace {

int call_powerflow(Context& context, const Arguments& arguments) {
  Request request = arguments.request;
  request.phases = arguments.integer("phases", 1, 3);
  const Json summary = solve_feeder(context, request);
  Observer& console = context.observer;
  console.warnings(summary["warnings"]);
  console.notice(fmt::format(
      "{} {} on {} in {} and {} of the controls.", summary["converged"] ? "Solved" : "Could not solve",
      counted(summary["nodes"], "node"), counted(summary["ranks"], "rank"),
      counted(summary["iterations"], "iteration"), counted(summary["controls"]["rounds"], "round")));
  console.notice(fmt::format("Results are in {}", arguments.request.out.string()));
  return summary["converged"] ? done : not_converged;
}

}  // namespace

const Command powerflow_command{
    "powerflow",
    "FEEDER",
    "Solve a feeder as its file defines it",
    R"(  mase powerflow master.dss --out results/flow
  mase powerflow net.json --phases 3
)",
    call_powerflow,
    {{"phases", "N", "For pandapower's or power-grid-model's JSON: 1 for the balanced equivalent, or 3"}},
    make_flow_controller};

}  // namespace mase::app
