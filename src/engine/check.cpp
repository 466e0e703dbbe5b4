#include "engine/check.hpp"

#include <nlohmann/json.hpp>

#include "engine/inputs.hpp"
#include "engine/session.hpp"
#include "results/result_folder.hpp"

namespace mase {

Json check_scenario(Context& context, const Request& request) {
  const Scenario scenario = read_scenario(request.input, request.overrides, context.methods);
  if (scenario.live)
    throw InputError(
        "mase check cannot wait for standard input; give it a sample with --set measurements=FILE.csv");
  ResultFolder folder(request.out);
  folder.claim({});
  Inputs inputs(scenario, context.observer);
  engine::Session session(context, scenario, inputs.network.get(), inputs.series(), false,
                          context.coordinator.ranks(), inputs.warnings);
  if (inputs.truth) const Score matched(session.setup().nodes(), inputs.truth->nodes, inputs.warnings);

  Json details = Json::object();
  const std::vector<std::string> findings = session.check(details);
  Summary summary = session.summarise();
  summary.seconds.read = inputs.read_seconds;
  Json json = session.summary_json(summary);
  json.update(details);
  json["channels"] = inputs.series().channels.size();
  json["findings"] = findings;
  folder.commit(json);
  return json;
}

}  // namespace mase
