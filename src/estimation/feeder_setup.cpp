#include "estimation/feeder_setup.hpp"

#include <set>

#include <fmt/format.h>

#include "estimation/switch_search.hpp"
#include "network/node_names.hpp"
#include "powerflow/control_loop.hpp"

namespace mase {

FeederSetup::FeederSetup(const SetupInput& input, bool follows_feeder,
                         const std::optional<std::string>& nodes_only)
    : input_(input),
      settings_(input.settings),
      network_(*input.network),
      nodes_(node_names(network_)),
      finder_(network_, input.network_name),
      equipment_(network_) {
  if (!follows_feeder || settings_.first_format == 1) settings_.keep_feeder_frozen();
  if (nodes_only) devices_at_nodes_.emplace(network_, *nodes_only);
  find_points();
  settle_controls();
  if (input.areas.file) areas_file_ = read_areas(*input.areas.file);
  labels_ =
      areas_file_ ? areas_file_->labels : numbered_labels(input.areas.count.value_or(input.default_areas));
  FeederSetup::follow_series();
  FeederSetup::divide(0);
}

void FeederSetup::settle_controls() {
  if (!network_.controls_on || network_.reg_controls.size() + network_.cap_controls.size() == 0) return;
  const FlowResult flow = solve_with_controls(network_);
  if (settings_.estimates_equipment) return;
  input_.warnings.push_back(
      fmt::format("{} has its controls on, so taps and capacitors start where they {} at its own loads; they "
                  "move only with tap and closed readings",
                  input_.network_name, flow.settled ? "settle" : "stopped without settling"));
}

void FeederSetup::vet_channels(const Series& more) const {
  for (const Series::Channel& channel : more.channels)
    finder_.find(more.locations[channel.location], channel.quantity, channel.place);
  vet_taps(more, 0);
}

void FeederSetup::vet_taps(const Series& series, int first_step) const {
  for (const Reading& reading : of_steps(series.equipment, first_step, series.steps())) {
    if (reading.quantity == Quantity::closed) continue;
    const std::string& location = series.locations[reading.location];
    const std::string fault = fault_of_tap(network_, finder_.find(location, reading.quantity, {}).branch,
                                           reading.quantity, reading.value);
    if (fault.empty()) continue;
    const auto channel = std::ranges::find_if(series.channels, [&](const Series::Channel& c) {
      return c.location == reading.location && c.quantity == reading.quantity;
    });
    throw InputError({channel->place.file},
                     fmt::format("{} {} of {} at {} {}", name_of(reading.quantity), reading.value, location,
                                 to_string(series.times[reading.step]), fault));
  }
}

void FeederSetup::find_points() {
  const Series& series = input_.series;
  points_.resize(series.locations.size());
  for (; channels_found_ < series.channels.size(); ++channels_found_) {
    const Series::Channel& channel = series.channels[channels_found_];
    MeasurementPoint& point = points_[channel.location];
    try {
      point = finder_.find(series.locations[channel.location], channel.quantity, channel.place);
    } catch (const InputError& error) {
      if (channel.meter == none) throw;
      throw InputError(fmt::format("{}. The source's locations put the meter {} there", error.what(),
                                   series.meters[channel.meter]));
    }
    if (devices_at_nodes_ && point.device != none) point = devices_at_nodes_->add(channel.location, point);
  }
}

void FeederSetup::follow_series() {
  const Series& series = input_.series;
  find_points();
  vet_taps(series, steps_followed_);
  for (const Reading& reading : of_steps(series.equipment, steps_followed_, series.steps()))
    equipment_.record(reading.step, points_[reading.location].branch, reading.quantity, reading.value);
  steps_followed_ = series.steps();
  if (areas_) areas_->route(points_);
}

Partition FeederSetup::partition(bool is_switched) {
  const int areas = static_cast<int>(labels_.size());
  // What a run of format 1 has stored is by its areas, which kept loops whole and followed each switching.
  const bool keeps_loops = settings_.first_format == 1;
  Partition cut;
  if (!area_of_bus_.empty()) {
    cut = partition_by_bus(network_, area_of_bus_, areas);
  } else if (areas_file_) {
    std::vector<int> area = rows_of_nodes(*areas_file_, nodes_, input_.network_name);
    for (int& row : area) row = areas_file_->area[row];
    cut = given_partition(network_, area, labels_, areas_file_->file);
    if (!is_switched) refuse_pieces(network_, cut, labels_, areas_file_->file);
  } else if (!keeps_loops) {
    cut = balanced_partition(network_, areas);
  }
  if (areas > 1) area_of_bus_ = cut.area_of_bus;
  if (keeps_loops && (!areas_file_ || std::ssize(cut.cut_edges) >= areas))
    return balanced_partition(network_, areas, Loops::whole);
  return cut;
}

void FeederSetup::divide(int step) {
  equipment_.network_at(divided_at_ = step);
  std::optional<std::string> switched_at;
  if (const std::optional<int> last = equipment_.last_switching(step))
    switched_at = to_string(input_.series.times[*last]);
  areas_.reset();
  no_load_volts_.clear();
  areas_ = std::make_unique<FeederAreas>(network_, partition(switched_at.has_value()), labels_);
  areas_->route(points_);
  if (settings_.estimates_equipment)
    ties_ = find_ties(network_, decomposition().energisation(), equipment_, step);

  const std::string islands = describe_islands(network_, decomposition().energisation());
  if (islands.empty()) return;
  input_.warnings.push_back(
      switched_at ? fmt::format("with the switch states at {}, {}", *switched_at, islands) : islands);
}

Subnetwork FeederSetup::subnetwork(int area) {
  equipment_.network_at(divided_at_);
  Subnetwork part = decomposition().part(area);
  add_controls(decomposition(), area, part.network);
  return part;
}

void FeederSetup::complete(int area, Window& window) const {
  areas_->complete(area, equipment_, window);
  window.capacitor_laws = capacitor_laws(decomposition(), area);
  for (const auto& [branch, tie] : ties_) {
    Tie& own = window.ties.emplace_back(Tie{tie.least_gain, {}});
    for (const NodeId node : tie.ends) {
      if (const Home home = decomposition().home_of_node(node); home.area == area)
        own.ends.push_back(home.index);
    }
  }
}

std::vector<CapControl> FeederSetup::capacitor_laws(const Decomposition& decomposition, int area) const {
  if (!settings_.estimates_equipment || !network_.controls_on) return {};
  std::vector<CapControl> laws = network_.cap_controls;
  for (CapControl& law : laws) {
    for (int* branch : {&law.capacitor, &law.watched}) {
      const Home home = *branch == none ? Home() : decomposition.home_of_branch(*branch);
      *branch = home.area == area ? home.index : none;
    }
  }
  return laws;
}

void FeederSetup::add_controls(const Decomposition& decomposition, int area, Network& part) const {
  if (!settings_.estimates_equipment || !network_.controls_on) return;
  std::set<int> taken;
  for (RegControl control : network_.reg_controls) {
    const Home home = decomposition.home_of_branch(control.transformer);
    if (home.area != area || control.max_tap_change == 0 || !taken.insert(control.transformer).second)
      continue;
    // A law is a row of the least squares only if it is about the transformer's own buses, whatever the areas
    // are.
    const std::vector<NodeId>& ends = network_.branches[control.transformer].nodes;
    bool is_local = control.forward.drop_z == 0;
    for (Leg& leg : control.remote) {
      for (NodeId* node : {&leg.from, &leg.to}) {
        is_local = is_local && (*node == ground || std::ranges::count(ends, *node) > 0);
        *node = decomposition.local_node(area, *node);
      }
    }
    if (!is_local) control.forward.band = 0;
    control.transformer = home.index;
    part.reg_controls.push_back(std::move(control));
  }
  for (CapControl control : network_.cap_controls) {
    const Home home = decomposition.home_of_branch(control.capacitor);
    if (home.area != area || joins_buses(network_, network_.branches[control.capacitor]) ||
        !taken.insert(control.capacitor).second)
      continue;
    control.capacitor = home.index;
    control.watched = none;
    part.cap_controls.push_back(std::move(control));
  }
}

int FeederSetup::area_of(const std::string& key) const {
  const std::string name = key.substr(0, key.rfind(' '));
  if (name.empty()) return none;
  const bool is_branch = name.starts_with("transformer.") || name.starts_with("capacitor.");
  try {
    return localise(finder_.find(name, is_branch ? Quantity::closed : Quantity::p, {}), decomposition()).area;
  } catch (const InputError&) {
    return 0;  // it is of an earlier run's feeder, and is only kept
  }
}

FeederSetup::Whole FeederSetup::whole(int step) {
  const Network& network = equipment_.network_at(step);
  FeederAreas one(network, balanced_partition(network, 1), numbered_labels(1));
  one.route(points_);
  Subnetwork part = one.decomposition().part(0);
  add_controls(one.decomposition(), 0, part.network);
  return {std::move(part), one.layout().nodes[0], std::move(one)};
}

Window FeederSetup::window_of(const Whole& whole, int first, int end) const {
  Window window = window_of_series(input_.series, first, end);
  whole.areas.complete(0, equipment_, window);
  window.capacitor_laws = capacitor_laws(whole.areas.decomposition(), 0);
  return window;
}

}  // namespace mase
