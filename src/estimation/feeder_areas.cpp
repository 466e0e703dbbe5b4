#include "estimation/feeder_areas.hpp"

namespace mase {

FeederAreas::FeederAreas(const Network& network, Partition partition, std::vector<std::string> labels)
    : decomposition_(network, std::move(partition)), points_(labels.size()) {
  layout_.graph = decomposition_.graph();
  layout_.labels = std::move(labels);
  layout_.work.assign(decomposition_.work().begin(), decomposition_.work().end());
  for (int area = 0; area < layout_.graph.size(); ++area)
    layout_.nodes.push_back(decomposition_.nodes_of(area));
}

void FeederAreas::route(std::span<const MeasurementPoint> points) {
  for (const MeasurementPoint& point : points.subspan(layout_.routes.size())) {
    const auto [area, local] = localise(point, decomposition_);
    layout_.routes.push_back({area, static_cast<int>(points_[area].size())});
    points_[area].push_back(local);
  }
}

void FeederAreas::complete(int area, const EquipmentLog& equipment, Window& window) const {
  window.meter_points = points_[area];
  for (EquipmentChange& change : equipment.changes(window.first_step, window.first_step + window.steps())) {
    const Home home = decomposition_.home_of_branch(change.branch);
    if (home.area != area) continue;
    window.equipment.push_back({change.step - window.first_step, home.index, std::move(change.setting)});
  }
}

}  // namespace mase
