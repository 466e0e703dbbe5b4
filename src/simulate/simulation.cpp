#include "simulate/simulation.hpp"

#include <map>
#include <utility>

#include <fmt/format.h>

#include "core/angles.hpp"
#include "network/branch_setting.hpp"
#include "powerflow/control_loop.hpp"
#include "simulate/faults.hpp"
#include "simulate/profiles.hpp"
#include "simulate/sampling.hpp"

namespace mase::simulate {
namespace {

/// With its faults, and its controls settled.
Network true_feeder(Network network, std::span<const Correction> faults) {
  correct_network(faults, network);
  if (network.controls_on && network.reg_controls.size() + network.cap_controls.size() > 0)
    solve_with_controls(network);
  return network;
}

}  // namespace

class Simulation::Maker {
 public:
  struct Step {
    Solution solution;
    std::vector<Reading> readings;
  };

  Maker(Plan plan, const Network& feeder, const std::string& feeder_name, Series& series)
      : plan_(std::move(plan)),
        faults_(draw_network_faults(plan_, feeder)),
        network_(true_feeder(feeder, faults_)),
        layout_(whole_plan(network_)),
        admittance_(network_, layout_),
        flow_(admittance_, alone_),
        profiles_(plan_, network_, faults_),
        sampler_(plan_, network_, usual_voltages(), feeder_name, series) {
    if (plan_.controls &&
        (!network_.controls_on || network_.reg_controls.size() + network_.cap_controls.size() == 0)) {
      throw InputError(
          plan_.place,
          fmt::format("{} has no regulator or capacitor control that is on; remove simulate.controls",
                      feeder_name));
    }
    for (const Correction& fault : draw_meter_faults(plan_, series)) {
      sampler_.bias(series.locations.add(fault.element), fault.found);
      faults_.push_back(fault);
    }
    if (!plan_.controls)
      network_.branches = std::vector<Branch>();  // most of its memory, and the admittance has them now
    for (int step = 0; step < plan_.steps; ++step) series.times.push_back(plan_.time(step));
  }

  int nodes() const { return admittance_.nodes(); }
  const std::vector<Correction>& faults() const { return faults_; }

  std::vector<const Step*> between(int first, int end) {
    end = std::min(end, plan_.steps);
    if (first < latest_.first || end > latest_.second) {
      const auto before = std::exchange(latest_, {first, end});
      std::erase_if(kept_, [&](const auto& entry) {
        const int step = entry.first;
        return (step < first || step >= end) && (step < before.first || step >= before.second);
      });
    }
    std::vector<const Step*> steps;
    for (int step = first; step < end; ++step) {
      if (!kept_.contains(step)) kept_.emplace(step, make(step));
      steps.push_back(&kept_.at(step));
    }
    return steps;
  }

 private:
  const std::vector<Complex>& usual_voltages() {
    flow_.start();
    return flow_.voltages();
  }

  /// Tells whether anything moved.
  bool set_equipment(int step) {
    bool moved = false;
    for (const auto& [branch, from_step] : settings_)
      moved =
          apply_setting(std::prev(from_step.upper_bound(step))->second, network_.branches[branch]) || moved;
    return moved;
  }

  void note_setting(int branch, int step) {
    std::map<int, BranchSetting>& from_step = settings_[branch];
    BranchSetting setting = setting_of(network_.branches[branch]);
    if (from_step.empty() || from_step.rbegin()->second != setting) from_step[step] = std::move(setting);
  }

  /// A control stays where it is while its voltage is within the band, so each step depends on those before.
  void run_controls_to(int step) {
    bool moved = false;
    for (; steps_controlled_ <= step; ++steps_controlled_) {
      set_equipment(steps_controlled_);
      profiles_.apply(steps_controlled_, network_.injections);
      solve_with_controls(network_);
      for (const RegControl& control : network_.reg_controls)
        note_setting(control.transformer, steps_controlled_);
      for (const CapControl& control : network_.cap_controls)
        note_setting(control.capacitor, steps_controlled_);
      moved = true;
    }
    if (!set_equipment(step) && !moved) return;
    admittance_.update();
    flow_.forget_factors();
    sampler_.follow(network_);
  }

  Step make(int step) {
    constexpr double tolerance = 1e-8;
    if (plan_.controls) run_controls_to(step);
    profiles_.apply(step, network_.injections);
    if (!flow_.solve(tolerance).converged) {
      throw InputError(plan_.place,
                       fmt::format("the simulated loads have no power flow at {}; lower simulate.load.scale",
                                   to_string(plan_.time(step))));
    }
    Step made{{flow_.voltages(), flow_.injections()}, {}};
    made.readings = sampler_.read(step, made.solution, network_.injections);
    return made;
  }

  Plan plan_;
  std::vector<Correction> faults_;
  Network network_;
  EliminationPlan layout_;
  Admittance admittance_;
  Exchange alone_;
  PowerFlow flow_;
  Profiles profiles_;
  Sampler sampler_;
  std::map<int, std::map<int, BranchSetting>> settings_;  ///< By branch, and by the step from which it holds.
  int steps_controlled_ = 0;
  std::map<int, Step> kept_;
  std::pair<int, int> latest_;  ///< The last range that did not lie within the one before it.
};

Simulation::Simulation(Plan plan, const Network& feeder, const std::string& feeder_name)
    : maker_(std::make_unique<Maker>(std::move(plan), feeder, feeder_name, series_)) {
  series_.between = [this](int first, int end) { return readings(first, end); };
}

Simulation::~Simulation() = default;

const std::vector<Correction>& Simulation::faults() const { return maker_->faults(); }

std::vector<Reading> Simulation::readings(int first, int end) {
  const std::vector<const Maker::Step*> steps = maker_->between(first, end);
  std::size_t count = 0;
  for (const Maker::Step* step : steps) count += step->readings.size();
  std::vector<Reading> readings;
  readings.reserve(count);
  for (const Maker::Step* step : steps)
    readings.insert(readings.end(), step->readings.begin(), step->readings.end());
  return readings;
}

State Simulation::truth(int first, int end) {
  const std::vector<const Maker::Step*> steps = maker_->between(first, end);
  State state(static_cast<int>(steps.size()), maker_->nodes());
  for (int step = 0; step < state.steps; ++step) {
    const auto& [voltages, injections] = steps[step]->solution;
    for (int node = 0; node < state.nodes; ++node) {
      const std::size_t at = state.at(step, node);
      state.vm[at] = std::sqrt(std::norm(voltages[node]));
      state.va[at] = degrees(std::arg(voltages[node]));
      state.p[at] = injections[node].real();
      state.q[at] = injections[node].imag();
    }
  }
  return state;
}

}  // namespace mase::simulate
