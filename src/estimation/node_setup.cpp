#include "estimation/node_setup.hpp"

#include <set>
#include <utility>

#include "estimation/screening.hpp"
#include "network/energisation.hpp"

namespace mase {

NodeSetup::NodeSetup(const SetupInput& input, NodePartition partition, std::string method)
    : input_(input),
      partition_(std::move(partition)),
      layout_(layout_of(partition_)),
      method_(std::move(method)) {
  if (input.network != nullptr) {
    finder_ = std::make_unique<PointFinder>(*input.network, input.network_name);
    devices_ = std::make_unique<DevicesAtNodes>(*input.network, method_);
  }
  NodeSetup::follow_series();
}

std::optional<MeasurementPoint> NodeSetup::find_in_feeder(const Series& series,
                                                          const Series::Channel& channel) const {
  const std::string& name = series.locations[channel.location];
  if (!finder_ || is_equipment_state(channel.quantity) || name.find('@') != std::string::npos)
    return std::nullopt;
  const MeasurementPoint point = finder_->find(name, channel.quantity, channel.place);
  const bool is_node = point.nodes == 1 && point.against == ground && channel.quantity <= Quantity::q;
  return is_node || point.device != none ? std::optional(point) : std::nullopt;
}

void NodeSetup::vet_channels(const Series& more) const {
  locate_readings(more, partition_, method_, [&](const Series::Channel& channel) {
    const std::optional<MeasurementPoint> point = find_in_feeder(more, channel);
    return point ? std::optional(point->first) : std::nullopt;
  });
}

void NodeSetup::follow_series() {
  const Series& series = input_.series;
  if (std::exchange(channels_found_, series.channels.size()) == series.channels.size()) return;
  node_of_location_ = locate_readings(series, partition_, method_, [&](const Series::Channel& channel) {
    const std::optional<MeasurementPoint> point = find_in_feeder(series, channel);
    if (point && point->device != none) devices_->add(channel.location, *point);
    return point ? std::optional(point->first) : std::nullopt;
  });
  route_to_nodes(partition_, node_of_location_, layout_);
}

void NodeSetup::prepare(PreparedReadings& readings, Window& /*window*/, std::vector<std::string>& warnings) {
  if (input_.settings.screens_readings()) {
    // Without a model, a phase has supply unless its power is read as nothing too.
    std::optional<std::set<std::pair<int, int>>> idle;  // by step and node
    std::vector<Energisation> energisation;
    const auto has_supply = [&](const Reading& dark) {
      if (!idle) {
        idle.emplace();
        if (input_.network != nullptr) energisation = energisation_of_nodes(*input_.network);
        for (const Reading& reading : readings.all()) {
          if (reading.quantity == Quantity::p && std::abs(reading.value) < 2 * reading.sigma &&
              !partition_.zero_injection[node_of_location_[reading.location]])
            idle->emplace(reading.step, node_of_location_[reading.location]);
        }
      }
      const int node = node_of_location_[dark.location];
      return phase_class(partition_.nodes[node]) < 3 && !idle->contains({dark.step, node}) &&
             (energisation.empty() || energisation[node] != Energisation::dead);
    };
    set_impossible_aside(readings, input_.series, input_.network != nullptr, has_supply, warnings);
  }
  if (devices_) devices_->prepare(readings, input_.series.locations, warnings);
}

}  // namespace mase
