#include <fmt/format.h>

#include "core/text.hpp"
#include "engine/console.hpp"
#include "engine/job.hpp"
#include "engine/team.hpp"
#include "results/result_folder.hpp"
#include "results/score.hpp"

namespace mase {
namespace {

void check_inputs(Coordinator& coordinator, const Request& request) {
  Job job(request, coordinator.ranks());
  Inputs& inputs = job.inputs;
  if (inputs.scenario.live)
    throw InputError(
        "mase check cannot wait for standard input; give it a sample with --set measurements=FILE.csv");
  job.plan(job.ranks);
  if (inputs.truth) const Score matched(job.study->nodes(), inputs.truth_nodes, inputs.warnings);
  const Layout layout = job.study->layout();
  const std::vector<int> rank_of_area = assign_ranks(layout.graph, layout.work, coordinator.ranks());
  ResultFolder folder(request.out);

  const Stopwatch clock;
  Json details = Json::object();
  const std::vector<std::string> findings = job.study->check(coordinator, details);
  job.seconds.solve = clock.seconds();
  for (const int node : job.study->unobservable()) job.unobservable.insert(node);

  const Summary summary = job.summarise();
  Json json = to_json(summary, layout, rank_of_area, std::vector<AreaStatistics>(layout.graph.size()));
  json.update(details);
  json["findings"] = findings;
  folder.commit(json);

  say(fmt::format("The inputs are valid: {}, {} and {} in {}.",
                  counted(inputs.series.channels.size(), "channel"), counted(summary.steps, "step"),
                  counted(summary.nodes, "node"), counted(layout.graph.size(), "area")));
  for (const std::string& finding : findings) say(finding);
  say_warnings(summary.warnings);
  say(fmt::format("The details are in {}", (request.out / "summary.json").string()));
}

}  // namespace

int check_scenario(World& world, const Request& request) {
  const auto lead = [&](Coordinator& coordinator) {
    check_inputs(coordinator, request);
    return done;
  };
  return world.run(lead, control_area);
}

}  // namespace mase
