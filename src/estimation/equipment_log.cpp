#include "estimation/equipment_log.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "areas/packing.hpp"
#include "network/branch.hpp"

namespace mase {
namespace {

bool has_open_phase(const Branch& branch) {
  for (int k = 0; k < std::ssize(branch.nodes); ++k) {
    if (k % branch.conductors < branch.phases && is_open(branch, k)) return true;
  }
  return false;
}

void follow_reading(Quantity quantity, double value, int winding, Branch& branch) {
  if (quantity == Quantity::position)
    return set_tap(branch, winding, 1 + value * branch.windings[winding].tap_step);
  if (quantity == Quantity::tap) return set_tap(branch, 1, value);
  // A line that is open at one end stays so, and a capacitor keeps the number of its steps in service.
  const bool closed = value != 0;
  if (closed != is_closed(branch) || (closed && has_open_phase(branch))) set_closed(branch, closed);
}

}  // namespace

int moved_winding(const Network& network, int transformer) {
  const auto control = std::ranges::find(network.reg_controls, transformer, &RegControl::transformer);
  if (control != network.reg_controls.end()) return control->tap_winding;
  // pandapower and power-grid-model give steps to the one winding that has a tap changer.
  const std::vector<Winding>& windings = network.branches[transformer].windings;
  if (windings.size() < 2 || windings[1].tap_step > 0) return 1;
  const auto stepped =
      std::ranges::find_if(windings, [](const Winding& winding) { return winding.tap_step > 0; });
  return stepped == windings.end() ? 1 : static_cast<int>(stepped - windings.begin());
}

std::string fault_of_tap(const Network& network, int transformer, Quantity quantity, double value) {
  const Winding& winding = network.branches[transformer]
                               .windings[quantity == Quantity::tap ? 1 : moved_winding(network, transformer)];
  if (quantity == Quantity::tap) {
    // Many feeders leave the range at its default, so only a ratio far beyond it is refused.
    constexpr double slack = 0.2;
    if (value > winding.min_tap - slack && value < winding.max_tap + slack) return {};
    return fmt::format(
        "is no ratio from {} to {}; if it counts steps from neutral, give it as the quantity position",
        winding.min_tap, winding.max_tap);
  }
  if (winding.tap_step <= 0)
    return "has no steps to count; give the transformer numtaps, or give the ratio as tap";
  const double lowest = std::round((winding.min_tap - 1) / winding.tap_step),
               highest = std::round((winding.max_tap - 1) / winding.tap_step);
  if (value >= lowest && value <= highest) return {};
  return fmt::format(
      "is beyond its range of {} to {}; count the steps from neutral, or correct the transformer's mintap, "
      "maxtap and numtaps",
      lowest, highest);
}

const BranchSetting& EquipmentLog::History::at(int step) const {
  const auto later = from_step.upper_bound(step);
  return later == from_step.begin() ? initial : std::prev(later)->second;
}

void EquipmentLog::put_back() {
  for (auto& [index, before] : displaced_) network_.branches[index] = std::move(before);
  displaced_.clear();
}

EquipmentLog::History& EquipmentLog::history_of(int branch) {
  put_back();
  return histories_.try_emplace(branch, History{setting_of(network_.branches[branch]), {}}).first->second;
}

void EquipmentLog::estimate_switch(int step, int branch, bool closed) {
  History& history = history_of(branch);
  Branch moved = network_.branches[branch];
  set_closed(moved, closed);
  history.from_step[step] = setting_of(moved);
}

void EquipmentLog::drop_estimate(int step, int branch) { history_of(branch).from_step.erase(step); }

EquipmentLog::Origin EquipmentLog::origin(int branch, int step) const {
  const auto history = histories_.find(branch);
  if (history == histories_.end()) return Origin::assumed;
  if (history->second.first_read <= step) return Origin::read;
  return history->second.from_step.upper_bound(step) == history->second.from_step.begin() ? Origin::assumed
                                                                                          : Origin::estimated;
}

std::vector<int> EquipmentLog::switched_at(int step) const {
  std::vector<int> branches;
  for (const auto& [branch, history] : histories_) {
    const auto change = history.from_step.find(step);
    if (change != history.from_step.end() && is_switching(branch, change) &&
        joins_buses(network_, network_.branches[branch]))
      branches.push_back(branch);
  }
  return branches;
}

Bytes EquipmentLog::save() const {
  std::vector<EquipmentChange> estimates;
  for (const auto& [branch, history] : histories_) {
    for (const auto& [step, setting] : history.from_step) {
      if (step < history.first_read) estimates.push_back({step, branch, setting});
    }
  }
  return pack(estimates);
}

void EquipmentLog::restore(const Bytes& saved) {
  for (const auto& [step, branch, setting] : unpack<std::vector<EquipmentChange>>(saved))
    history_of(branch).from_step[step] = setting;
}

BranchSettings EquipmentLog::settings_at(int step) const {
  BranchSettings settings;
  for (const auto& [branch, history] : histories_) {
    if (history.at(step) != history.initial)
      settings[full_name(network_.branches[branch])] = history.at(step);
  }
  return settings;
}

void EquipmentLog::start_from(const BranchSettings& settings) {
  for (int index = 0; index < std::ssize(network_.branches) && !settings.empty(); ++index) {
    const Branch& branch = network_.branches[index];
    const auto found = settings.find(full_name(branch));
    if (found == settings.end()) continue;
    const BranchSetting& setting = found->second;
    if (setting.taps.size() == branch.windings.size() && setting.steps.size() == branch.steps.size() &&
        (setting.open.empty() || setting.open.size() == branch.nodes.size()))
      history_of(index).from_step[-1] = setting;
  }
}

const Network& EquipmentLog::estimated_network_at(int step) {
  network_at(step);
  for (const auto& [index, value] : values_) {
    Branch& branch = network_.branches[index];
    displaced_.emplace(index, branch);
    if (branch.kind == BranchKind::transformer) {
      set_tap(branch, moved_winding(network_, index), value);
    } else {
      set_closed(branch, true);
      for (Complex& y : branch.y) y *= value;
    }
  }
  return network_;
}

void EquipmentLog::record(int step, int branch, Quantity quantity, double value) {
  History& history = history_of(branch);
  Branch moved = network_.branches[branch];
  apply_setting(history.at(step), moved);
  follow_reading(quantity, value, moved_winding(network_, branch), moved);
  if (step < history.first_read || setting_of(moved) != history.at(step))
    history.from_step[step] = setting_of(moved);
  history.first_read = std::min(history.first_read, step);
}

const Network& EquipmentLog::network_at(int step) {
  put_back();
  for (const auto& [branch, history] : histories_) apply_setting(history.at(step), network_.branches[branch]);
  return network_;
}

std::vector<EquipmentChange> EquipmentLog::changes(int first, int end) const {
  std::vector<EquipmentChange> changes;
  for (const auto& [branch, history] : histories_) {
    auto change = history.from_step.upper_bound(first);
    if (first >= history.first_read) --change;
    for (; change != history.from_step.end() && change->first < end; ++change) {
      if (change->first >= history.first_read)
        changes.push_back({std::max(change->first, first), branch, change->second});
    }
  }
  std::ranges::stable_sort(changes, {}, &EquipmentChange::step);
  return changes;
}

bool EquipmentLog::is_switching(int branch, std::map<int, BranchSetting>::const_iterator change) const {
  const BranchSetting &before = histories_.at(branch).at(change->first - 1), &after = change->second;
  return before.open != after.open || before.steps != after.steps;
}

void EquipmentLog::forget_before(int step) {
  for (auto& [branch, history] : histories_) {
    std::map<int, BranchSetting>& changes = history.from_step;
    auto present = changes.upper_bound(step);
    if (changes.size() < 4 || present == changes.begin()) continue;
    auto switching = --present;
    while (switching != changes.begin() && !is_switching(branch, switching)) --switching;
    if (switching != present) changes.erase(std::next(switching), present);
    // The setting before a switching is what shows it to be one.
    if (switching != changes.begin()) changes.erase(changes.begin(), std::prev(switching));
  }
}

std::optional<int> EquipmentLog::next_switching(int step) const {
  std::optional<int> next;
  for (const auto& [branch, history] : histories_) {
    if (!joins_buses(network_, network_.branches[branch])) continue;
    auto change = history.from_step.upper_bound(step);
    while (change != history.from_step.end() && !is_switching(branch, change)) ++change;
    if (change != history.from_step.end()) next = std::min(next.value_or(change->first), change->first);
  }
  return next;
}

std::optional<int> EquipmentLog::last_switching(int step) const {
  std::optional<int> last;
  for (const auto& [branch, history] : histories_) {
    if (!joins_buses(network_, network_.branches[branch])) continue;
    for (auto change = history.from_step.upper_bound(step); change != history.from_step.begin();) {
      if (!is_switching(branch, --change)) continue;
      last = std::max(last.value_or(0), change->first);
      break;
    }
  }
  return last;
}

}  // namespace mase
