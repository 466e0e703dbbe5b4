#include "engine/check.hpp"

#include <nlohmann/json.hpp>

#include "engine/holdout.hpp"
#include "engine/inputs.hpp"
#include "engine/session.hpp"
#include "results/result_folder.hpp"

namespace mase {
namespace {

Json source_as_json(const SourceSummary& source) {
  const auto spelled = [](const std::optional<Time>& time) { return time ? Json(to_string(*time)) : Json(); };
  const auto number = [](std::optional<double> value) { return value ? Json(*value) : Json(); };
  Json quantities = Json::array();
  for (const SourceSummary::Values& values : source.values) {
    quantities.push_back({{"quantity", values.quantity},
                          {"unit", values.unit},
                          {"count", values.count},
                          {"least", values.least},
                          {"typical", values.typical},
                          {"most", values.most},
                          {"typical_in_default_unit", number(values.typical_taken)}});
  }
  return {{"file", source.name},
          {"tables", source.tables},
          {"rows", source.rows},
          {"meters", source.meters},
          {"from", spelled(source.first)},
          {"to", spelled(source.last)},
          {"spacing", number(source.spacing)},
          {"quantities", quantities},
          {"unknown_ids", source.unknown_ids},
          {"silent_ids", source.silent_ids}};
}

}  // namespace

Json check_scenario(Context& context, const Request& request, bool holdout) {
  const Scenario scenario = read_scenario(request.input, request.overrides, context.methods);
  if (scenario.live)
    throw InputError(
        "mase check cannot wait for standard input; give it a sample with --set measurements=FILE.csv");
  ResultFolder folder(request.out);
  folder.claim({});
  Inputs inputs(scenario, context.observer);
  // Said at once, since a misreading may be why the rest fails.
  Json sources = Json::array();
  for (const SourceSummary& source : inputs.series().sources) {
    for (const std::string& line : describe(source)) context.observer.notice(line);
    sources.push_back(source_as_json(source));
  }
  // A session moves its network's taps and switches.
  const auto as_read = holdout && inputs.network ? std::make_unique<Network>(*inputs.network) : nullptr;
  engine::Session session(context, scenario, inputs.network.get(), inputs.series(), false,
                          context.coordinator.ranks(), inputs.warnings);
  if (inputs.truth) const Score matched(session.setup().nodes(), inputs.truth->nodes, inputs.warnings);

  Json details = Json::object();
  std::vector<std::string> findings = session.check(details);
  Summary summary = session.summarise();
  summary.seconds.read = inputs.read_seconds;
  Json json = session.summary_json(summary);
  json.update(details);
  json["channels"] = inputs.series().channels.size();
  json["sources"] = sources;
  if (holdout)
    json["holdout"] =
        hold_out_meters(context, scenario, as_read.get(), inputs.series(), session.setup().nodes(), findings);
  json["findings"] = findings;
  folder.commit(json);
  return json;
}

}  // namespace mase
