#include "calibration/calibrate.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "command.hpp"
#include "core/text.hpp"

namespace mase::app {

namespace {

int call_calibrate(Context& context, const Arguments& arguments) {
  const Json summary = calibrate_scenario(context, arguments.request);
  Observer& console = context.observer;
  console.warnings(summary["warnings"]);
  std::vector<std::string> kinds;
  for (const auto& item : summary["findings"].items()) {
    if (item.value() != 0) kinds.push_back(fmt::format("{} {}", item.key(), item.value().get<int>()));
  }
  console.notice(fmt::format("Compared {} with the model at {}. Findings: {}.",
                             counted(summary["voltage_meters"], "voltage meter"),
                             counted(summary["steps"], "step"), kinds.empty() ? "none" : list_some(kinds)));
  const Json& unseen = summary["unseen"];
  console.notice(
      fmt::format("Not judged: {} and {} without a voltage meter, and {} that two phases fit alike.",
                  counted(unseen["unmetered_connections"].size(), "one-phase connection"),
                  counted(unseen["unmetered_transformers"].size(), "transformer"),
                  counted(unseen["undecided_connections"].size(), "connection")));
  const std::filesystem::path& out = arguments.request.out;
  console.notice(fmt::format("See {}. To estimate with the corrections: mase run {}",
                             (out / "findings.csv").string(), (out / "scenario.yaml").string()));
  return done;
}

}  // namespace

const Command calibrate_command{"calibrate", "SCENARIO",
                                "Find wrong phases, taps, lines and meters, and write the corrections",
                                R"(  mase calibrate scenario.yaml --out calibrated
  mase run calibrated/scenario.yaml
)",
                                call_calibrate};

}  // namespace mase::app
