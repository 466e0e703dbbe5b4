#include "engine/simulated_inputs.hpp"

#include "core/text.hpp"
#include "engine/feeder.hpp"
#include "engine/simulate_block.hpp"
#include "simulate/simulation.hpp"

namespace mase {
namespace {

/// The areas that the sampling refers to: the block's own, or else the scenario's.
class SamplingAreas {
 public:
  SamplingAreas(const Scenario& scenario, const Entry& block) {
    std::optional<std::filesystem::path> path = scenario.areas_file;
    int count = scenario.area_count.value_or(0);
    if (const auto own = block.find("areas")) {
      path = parse_number(own->text()) ? std::nullopt : std::optional(own->file());
      if (!path) count = own->integer(1, 1'000'000);
    }
    if (path) file_ = read_areas(*path);
    labels_ = file_ ? file_->labels : numbered_labels(count);
  }

  const std::vector<std::string>& labels() const { return labels_; }

  std::vector<int> by_node(const Network& network, const std::vector<std::string>& nodes,
                           const std::filesystem::path& feeder) const {
    std::vector<int> areas;
    if (file_) {
      for (const int row : rows_of_nodes(*file_, nodes, feeder)) areas.push_back(file_->area[row]);
      return areas;
    }
    const Partition cut = balanced_partition(network, static_cast<int>(labels_.size()));
    for (const Node& node : network.nodes) areas.push_back(cut.area_of_bus[node.bus]);
    return areas;
  }

 private:
  std::optional<AreasFile> file_;
  std::vector<std::string> labels_;
};

}  // namespace

void validate_simulation(const Scenario& scenario) {
  if (!scenario.simulate) return;
  const Entry& block = *scenario.simulate;
  read_plan(block, scenario.settings.method, SamplingAreas(scenario, block).labels());
}

void open_simulation(Inputs& inputs) {
  const Scenario& scenario = inputs.scenario;
  if (!scenario.simulate) return;
  const Entry& block = *scenario.simulate;
  if (!scenario.feeder) {
    block.fail(
        "needs a feeder; add \"feeder: FILE.dss\" or --set feeder=FILE.dss, or make one with mase generate");
  }
  if (scenario.truth) block.fail("makes its own truth; remove the truth key");
  if (scenario.step) scenario.step->fail("is for readings from files; use simulate.interval");
  const SamplingAreas areas(scenario, block);
  simulate::Plan plan = read_plan(block, scenario.settings.method, areas.labels());

  if (!inputs.feeder) inputs.feeder = std::make_shared<Network>(inputs.take_feeder());
  inputs.truth_nodes = node_names(*inputs.feeder);
  const auto names_area = [](const simulate::Pattern& pattern) { return pattern.area != pattern.any_area; };
  if (std::ranges::any_of(plan.sampling, names_area))
    plan.area_of_node = areas.by_node(*inputs.feeder, inputs.truth_nodes, *scenario.feeder);

  const auto simulation = std::make_shared<simulate::Simulation>(
      std::move(plan), *inputs.feeder, scenario.feeder->filename().string(), inputs.series);
  inputs.series.between = [simulation](int first, int end) { return simulation->readings(first, end); };
  inputs.truth = [simulation](int first, int end) { return simulation->truth(first, end); };
}

}  // namespace mase
