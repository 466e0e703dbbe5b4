#include "closing_summary.hpp"
#include "command.hpp"
#include "experiments/trials.hpp"

namespace mase::app {
namespace {

int call_run(Context& context, const Arguments& arguments) {
  Request request = arguments.request;
  request.resume = arguments.has("resume");
  const Json summary = estimate_trials(context, request);
  say_closing_summary(summary, request.out, context.observer);
  return summary["converged"] ? done : not_converged;
}

}  // namespace

const Command run_command{
    "run",
    "SCENARIO",
    "Estimate every node's voltage and power at every step",
    R"(  mase run scenario.yaml
  mpirun -n 3 mase run scenario.yaml --out results/monday
  mase run scenario.yaml --set solver=admm --set rank=6
)",
    call_run,
    {{"resume", nullptr, "Go on with the run in the --out folder, or add new readings to its result"}}};

}  // namespace mase::app
