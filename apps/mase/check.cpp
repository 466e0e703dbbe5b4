
#include "engine/check.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "command.hpp"
#include "core/text.hpp"

namespace mase::app {

namespace {

int call_check(Context& context, const Arguments& arguments) {
  const Json summary = check_scenario(context, arguments.request, arguments.has("holdout"));
  Observer& console = context.observer;
  console.notice(fmt::format("The inputs are valid: {}, {} and {} in {}.",
                             counted(summary["channels"], "channel"), counted(summary["steps"], "step"),
                             counted(summary["nodes"], "node"), counted(summary["areas"].size(), "area")));
  for (const Json& finding : summary["findings"]) console.notice(finding.get<std::string>());
  console.warnings(summary["warnings"]);
  console.notice(fmt::format("The details are in {}", (arguments.request.out / "summary.json").string()));
  return done;
}

}  // namespace

const Command check_command{
    "check",
    "SCENARIO",
    "Validate the inputs, and say what the readings can and cannot determine",
    R"(  mase check scenario.yaml
  mase check scenario.yaml --set areas=4 --out results/check
  mase check scenario.yaml --holdout
)",
    call_check,
    {{"holdout", nullptr, "Hide the meters in turn, and score the estimate at them"}}};

}  // namespace mase::app
