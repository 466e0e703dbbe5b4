#include "engine/feeder_study.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include <fmt/format.h>

#include "engine/feeder.hpp"
#include "powerflow/control_loop.hpp"

namespace mase {
namespace {

/// Whether the reading opens or closes a path between buses.
bool is_switching(const Reading& reading, const Network& network, const Branch& branch) {
  if (reading.quantity != Quantity::closed) return false;
  if (branch.kind != BranchKind::capacitor) return true;
  const NodeId last = *std::max_element(branch.nodes.begin(), branch.nodes.end());
  return std::any_of(branch.nodes.begin(), branch.nodes.end(), [&](NodeId node) {
    return node != ground && network.nodes[node].bus != network.nodes[last].bus;
  });
}

}  // namespace

FeederStudy::FeederStudy(Inputs& inputs, int ranks) : inputs_(inputs) {
  const Scenario& scenario = inputs.scenario;
  const std::filesystem::path feeder = scenario.feeder.value_or("");
  feeder_name_ = feeder.filename().string();
  network_ = inputs.take_feeder();
  nodes_ = node_names(network_);
  find_sites();
  settle_controls();
  if (scenario.areas_file) areas_file_ = read_areas(*scenario.areas_file);
  labels_ = areas_file_ ? areas_file_->labels : numbered_labels(scenario.area_count.value_or(ranks));

  set_equipment(0);
  divide();
  find_breaks();
}

void FeederStudy::settle_controls() {
  if (!network_.controls_on || network_.reg_controls.size() + network_.cap_controls.size() == 0) return;
  const FlowResult flow = solve_with_controls(network_);
  inputs_.warnings.push_back(
      fmt::format("{} has its controls on, so taps and capacitors start where they {} at its own loads; they "
                  "move only with tap and closed readings",
                  feeder_name_, flow.settled ? "settle" : "stopped without settling"));
}

void FeederStudy::find_sites() {
  const Series& series = inputs_.series;
  const PointFinder finder(network_, feeder_name_);
  sites_.resize(series.locations.size());
  for (const Series::Channel& channel : series.channels) {
    sites_[channel.location] =
        finder.find(series.locations[channel.location], channel.quantity, channel.place);
  }
}

void FeederStudy::find_breaks() {
  std::map<int, bool> closed;  // by branch
  for (const Reading& reading : of_steps(inputs_.series.equipment, 1, inputs_.series.steps())) {
    if (reading.quantity != Quantity::closed) continue;
    const int index = sites_[reading.location].branch;
    const Branch& branch = network_.branches[index];
    if (!is_switching(reading, network_, branch)) continue;
    bool& state = closed.try_emplace(index, is_closed(branch)).first->second;
    if (std::exchange(state, reading.value != 0) == (reading.value != 0)) continue;
    if (breaks_.empty() || breaks_.back() != reading.step) breaks_.push_back(reading.step);
  }
}

void FeederStudy::set_equipment(int step) {
  for (const Reading& reading : of_steps(inputs_.series.equipment, next_step_, step + 1)) {
    Branch& branch = network_.branches[sites_[reading.location].branch];
    if (apply_equipment_state(branch, reading.quantity, reading.value) &&
        is_switching(reading, network_, branch))
      switched_at_ = to_string(inputs_.series.times[reading.step]);
  }
  next_step_ = step + 1;
}

void FeederStudy::advance_to(int step) {
  set_equipment(step);
  divide();
}

Partition FeederStudy::partition() {
  const int areas = static_cast<int>(labels_.size());
  if (areas_file_) {
    std::vector<int> area = rows_of_nodes(*areas_file_, nodes_, feeder_name_);
    for (int& row : area) row = areas_file_->area[row];
    try {
      return given_partition(network_, area, labels_, areas_file_->file);
    } catch (const InputError& error) {
      if (!switched_at_) throw;
      inputs_.warnings.push_back(fmt::format("mase chose other areas for the switch states at {}, because {}",
                                             *switched_at_, error.what()));
    }
  }
  return balanced_partition(network_, areas, switched_at_ ? Surplus::idle : Surplus::refuse);
}

void FeederStudy::divide() {
  decomposition_ = std::make_unique<Decomposition>(network_, partition());
  layout_ = layout_of(*decomposition_, labels_);
  area_sites_.assign(labels_.size(), {});
  for (const MeasurementPoint& meter_point : sites_) {
    const auto [area, local] = localise(meter_point, *decomposition_);
    layout_.routes.push_back({area, static_cast<int>(area_sites_[area].size())});
    area_sites_[area].push_back(local);
  }
  const std::string islands = describe_islands(network_, decomposition_->energisation());
  if (islands.empty()) return;
  inputs_.warnings.push_back(
      switched_at_ ? fmt::format("with the switch states at {}, {}", *switched_at_, islands) : islands);
}

AreaInput FeederStudy::area_brief(int area) const { return {decomposition_->part(area), area_sites_[area]}; }

FeederStudy::Whole FeederStudy::whole() const {
  const Decomposition one(network_, balanced_partition(network_, 1));
  Whole whole{{one.part(0), {}}, one.nodes_of(0)};
  for (const MeasurementPoint& meter_point : sites_)
    whole.input.meter_points.push_back(localise(meter_point, one).meter_point);
  return whole;
}

}  // namespace mase
