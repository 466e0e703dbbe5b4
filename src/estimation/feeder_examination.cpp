// What rank 0 does about readings that do not fit the feeder: impossible values, outages and switchings.
#include <algorithm>
#include <utility>

#include "estimation/feeder_setup.hpp"
#include "estimation/screening.hpp"
#include "estimation/switch_search.hpp"
#include "powerflow/control_loop.hpp"

namespace mase {

bool FeederSetup::has_supply(const Reading& reading) {
  const MeasurementPoint& point = points_[reading.location];
  if (decomposition().energisation()[point.first] == Energisation::dead) return false;
  if (no_load_volts_.empty()) no_load_volts_ = no_load_volts(equipment_.network_at(divided_at_));
  const double base = point.base * network_.buses[network_.nodes[point.first].bus].base_volts;
  return std::abs(no_load_volts_[point.first] - voltage_at(no_load_volts_, point.against)) > base / 3;
}

std::vector<NodeId> FeederSetup::dark_nodes(std::span<const Reading> readings) {
  std::vector<NodeId> dark;
  for (const Reading& reading : readings) {
    if (reading.quantity == Quantity::vm && reading.value < dark_below && has_supply(reading))
      dark.push_back(points_[reading.location].first);
  }
  return dark;
}

void FeederSetup::prepare(PreparedReadings& readings, Window& window, std::vector<std::string>& warnings) {
  if (settings_.screens_readings() || window.is_trial)
    set_impossible_aside(
        readings, input_.series, true, [&](const Reading& reading) { return has_supply(reading); }, warnings);
  if (devices_at_nodes_) devices_at_nodes_->prepare(readings, input_.series.locations, warnings);

  window.frees_ratios = settings_.estimates_equipment && network_.controls_on;
  const int first_halt = std::exchange(window.halts_from, window.steps());
  if (!settings_.estimates_equipment || window.is_trial) return;
  for (int step = first_halt; step < window.steps() && window.must_halt_at == none; ++step) {
    const auto own = of_steps(readings.all(), window.first_step + step, window.first_step + step + 1);
    const std::vector<NodeId> dark = dark_nodes(own);
    if (!dark.empty() &&
        !SwitchSearch(equipment_, window.first_step + step, points_, own).outages(dark).empty())
      window.must_halt_at = step;
  }
  if (equipment_.last_switching(window.first_step) && first_halt < window.steps() &&
      !SwitchSearch(equipment_, window.first_step, points_, {}).closing_loops().empty())
    window.must_halt_at = first_halt;
  if (window.must_halt_at != none) window.halts_from = window.must_halt_at;
  if (equipment_.last_switching(window.first_step) || has_switches(network_)) window.halts_from = first_halt;
}

void FeederSetup::examine(int step, const Halt& halt, const std::function<double()>& sum_of_squares) {
  // A meter that has to be set aside counts as much as one that is seven sigmas off.
  constexpr double per_dark_meter = 50, least_outage_gain = 40;
  constexpr std::size_t most_switchings = 4;
  const std::vector<Reading> readings = input_.series.between(step, step + 1);
  const auto apply = [&](const Switching& switching) {
    for (const auto& [branch, closes] : switching.moves) equipment_.estimate_switch(step, branch, closes);
  };
  const auto score = [&](const Switching& switching) {
    const std::size_t warnings = input_.warnings.size();
    apply(switching);
    divide(step);
    const double sum = sum_of_squares() + per_dark_meter * static_cast<double>(dark_nodes(readings).size());
    for (const Switching::Move& move : switching.moves) equipment_.drop_estimate(step, move.branch);
    equipment_.network_at(step);
    input_.warnings.resize(warnings);
    return sum;
  };

  SwitchSearch search(equipment_, step, points_, readings);
  std::vector<Switching> candidates = search.outages(dark_nodes(readings));
  const std::size_t outages = candidates.size();
  std::ranges::copy(search.switchings(halt), std::back_inserter(candidates));
  const std::vector<int> loops = search.closing_loops();
  if (candidates.empty() && loops.empty()) return;

  double present = score({});
  const auto fits_open = [&](int branch) { return score({{{branch, false}}}) < present; };
  if (is_surprising(present, halt.expected, halt.misfit) || std::ranges::any_of(loops, fits_open)) {
    for (const Switching& opening : search.loop_openings()) {
      if (std::ranges::count(candidates, opening) == 0) candidates.push_back(opening);
    }
  }
  for (std::size_t taken = 0; taken < most_switchings + outages &&
                              (taken <= outages || is_surprising(present, halt.expected, halt.misfit));
       ++taken) {
    const Switching* best = nullptr;
    double lowest = present, best_margin = 0;
    for (const Switching& candidate : candidates) {
      const auto has_moved = [&](const Switching::Move& move) {
        return std::ranges::count(equipment_.switched_at(step), move.branch) > 0;
      };
      if (std::ranges::any_of(candidate.moves, has_moved)) continue;
      const double sum = score(candidate);
      // Dark meters are evidence of their own. Any other switching must explain most of what is wrong, beyond
      // a standard deviation of the sum.
      const bool is_outage = &candidate < candidates.data() + outages;
      const bool wins_clearly =
          is_outage ||
          sum - halt.expected < (present - halt.expected) / 2 + std::sqrt(2 * halt.misfit * halt.expected);
      const double margin =
          present - sum - (is_outage ? least_outage_gain : search.least_gain(candidate, halt));
      if (!(margin > best_margin) || !wins_clearly) continue;
      best_margin = margin;
      lowest = sum;
      best = &candidate;
    }
    if (best == nullptr) return;
    apply(*best);
    present = lowest;
  }
}

}  // namespace mase
