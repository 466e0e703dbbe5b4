
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "command.hpp"
#include "core/text.hpp"
#include "engine/solve_feeder.hpp"

namespace mase::app {

namespace {

int call_powerflow(Context& context, const Arguments& arguments) {
  const Json summary = solve_feeder(context, arguments.request);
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

const Command powerflow_command{"powerflow",
                                "FEEDER.dss",
                                "Solve an OpenDSS feeder as its file defines it",
                                R"(  mase powerflow master.dss --out results/flow
)",
                                call_powerflow,
                                {},
                                make_flow_controller};

}  // namespace mase::app
