#include "simulate/open_simulation.hpp"

#include "core/text.hpp"
#include "estimation/layout.hpp"
#include "network/node_names.hpp"
#include "powerflow/feeder_partition.hpp"
#include "simulate/simulate_block.hpp"

namespace mase::simulate {
namespace {

/// The areas that the sampling refers to: the block's own, or else the scenario's.
class SamplingAreas {
 public:
  explicit SamplingAreas(const Block& block) {
    std::optional<std::filesystem::path> path = block.areas.file;
    int count = block.areas.count.value_or(0);
    if (const auto own = block.keys.find("areas")) {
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

void validate(const Block& block) {
  read_plan(block.keys, block.usual_sampling, SamplingAreas(block).labels());
}

std::unique_ptr<Simulation> open_simulation(const Block& block, const Network& feeder,
                                            const std::string& feeder_name) {
  const SamplingAreas areas(block);
  Plan plan = read_plan(block.keys, block.usual_sampling, areas.labels());
  const auto names_area = [](const Pattern& pattern) { return pattern.area != Pattern::any_area; };
  if (std::ranges::any_of(plan.sampling, names_area))
    plan.area_of_node = areas.by_node(feeder, node_names(feeder), feeder_name);
  return std::make_unique<Simulation>(std::move(plan), feeder, feeder_name);
}

}  // namespace mase::simulate
