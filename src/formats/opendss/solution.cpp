#include "formats/opendss/solution.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "formats/opendss/bases.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/inverter.hpp"
#include "formats/opendss/voltage_holding.hpp"
#include "network/branch.hpp"
#include "network/injection.hpp"
#include "powerflow/power_flow.hpp"

namespace mase::opendss {
namespace {

// What each piece of work costs, in iterations of the power flow.
constexpr double iterations_to_build = 40;
constexpr double iterations_to_factor = 6;

TerminalFlow flow_into(const Branch& branch, int terminal, std::span<const Complex> volts) {
  TerminalFlow flow;
  for (int k = 0; k < branch.conductors; ++k) {
    const int conductor = terminal * branch.conductors + k;
    flow.volts.push_back(voltage_at(volts, branch.nodes[conductor]));
    flow.amps.push_back(current_into(branch, conductor, volts));
    flow.total_kva += flow.kva(k);
  }
  flow.volts.resize(branch.phases);
  flow.amps.resize(branch.phases);
  return flow;
}

TerminalFlow flow_into(std::span<const Injection> injections, std::span<const Complex> volts) {
  TerminalFlow flow;
  for (const Injection& injection : injections) {
    for (const auto [from, to] : injection.legs) {
      const Complex across = voltage_at(volts, from) - voltage_at(volts, to);
      flow.volts.push_back(voltage_at(volts, from));
      flow.amps.push_back(leg_current(injection, across));
      flow.total_kva += across * std::conj(flow.amps.back()) / 1000.0;
    }
  }
  return flow;
}

TerminalFlow flow_into(const VoltageSource& source, std::span<const Complex> volts) {
  TerminalFlow flow;
  const std::size_t size = source.nodes.size();
  for (std::size_t a = 0; a < size; ++a) {
    flow.volts.push_back(voltage_at(volts, source.nodes[a]));
    Complex& amps = flow.amps.emplace_back();
    for (std::size_t b = 0; b < size; ++b) {
      amps += source.y[a * size + b] *
              (voltage_at(volts, source.nodes[b]) - voltage_at(volts, source.returns[b]) - source.emf[b]);
    }
    flow.total_kva += flow.kva(a);
  }
  return flow;
}

}  // namespace

struct Solution::Solver {
  explicit Solver(const Network& network)
      : plan(whole_plan(network)), admittance(network, plan), flow(admittance, alone) {}

  EliminationPlan plan;
  Admittance admittance;
  Exchange alone;
  PowerFlow flow;
};

Solution::Solution(Context& context, Builder::Purpose purpose) : context_(context), purpose_(purpose) {
  for (Element* element : context.circuit.elements()) {
    if (!element->enabled) continue;
    if (element->as_control() != nullptr && settings().control_mode != ControlMode::off)
      controls_.push_back(element);
    if (element->type == &pv_system_class() || element->type == &storage_class())
      inverters_.push_back(static_cast<Inverter*>(element));
  }
  take_changes();
}

Solution::~Solution() = default;

bool Solution::has_memory() const {
  return std::ranges::any_of(controls_,
                             [&](Element* one) { return !one->as_control()->is_idle(settings()); }) ||
         std::ranges::any_of(inverters_, [](const Inverter* one) { return one->type == &storage_class(); });
}

bool Solution::network_suffices() const {
  return std::ranges::all_of(controls_, [&](Element* element) {
    const Control* one = element->as_control();
    return one->is_idle(settings()) ||
           (one->is_in_network() && settings().control_mode == ControlMode::settle);
  });
}

Builder& Solution::built() {
  if (change_ == Change::circuit) {
    solver_.reset();
    built_ = std::make_unique<Builder>(context_, purpose_);
    buses_without_base_ = fill_missing_bases(context_, built_->network);
    if (purpose_ == Builder::Purpose::result) built_->add_disabled_branches();
    built_->condition();
    context_.work_left -= iterations_to_build * built_->size();
  } else if (change_ != Change::nothing && (built_->refresh() || change_ == Change::admittances) && solver_) {
    solver_->admittance.update();
    solver_->flow.forget_factors();
    context_.work_left -= iterations_to_factor * built_->size();
  }
  change_ = Change::nothing;
  return *built_;
}

bool Solution::solve_flow() {
  // A hundred times finer than OpenDSS would solve, so that the controls decide as they do there.
  const bool precise = purpose_ == Builder::Purpose::result || !built_->voltage_holders.empty();
  const double tolerance = precise ? 1e-9 : std::clamp(settings().tolerance / 100, 1e-9, 1e-6);
  const PowerFlow::Outcome outcome = solver_->flow.solve(tolerance);
  context_.work_left -= (outcome.iterations + 1) * built_->size();
  volts_.resize(built_->network.nodes.size());
  for (NodeId node = 0; node < std::ssize(volts_); ++node) volts_[node] = solver_->flow.volts(node);
  return outcome.converged;
}

bool Solution::solve_with_unequal_legs() {
  constexpr int most_rounds = 200;
  constexpr int undamped_rounds = 15;
  for (int round = 0; round < most_rounds && solve_flow(); ++round) {
    double change = 0;
    for (const Injector* injector : built_->with_unequal_legs)
      change =
          std::max(change, injector->follow_voltages(*built_, volts_, round < undamped_rounds ? 1 : 0.3));
    if (change < 1e-8) return true;
  }
  return false;
}

std::span<const Complex> Solution::volts() {
  if (!solved_) {
    Builder& builder = built();
    if (!solver_) solver_ = std::make_unique<Solver>(builder.network);
    converged_ = hold_voltages(builder, [&] { return solve_with_unequal_legs() ? &volts_ : nullptr; });
    solved_ = true;
  }
  if (!converged_) throw NoFlow();
  return volts_;
}

bool Solution::find_powers() {
  if (built().with_unequal_legs.empty() && built().voltage_holders.empty()) return true;
  try {
    volts();
    return true;
  } catch (const NoFlow&) {
    return false;
  }
}

std::optional<TerminalFlow> Solution::flow_at(const Element& element, int terminal) {
  const std::span<const Complex> by_node = volts();
  if (const int index = built_->branch_index(element); index != none) {
    const Branch& branch = built_->network.branches[index];
    if (terminal >= branch.terminals()) return {};
    return flow_into(branch, terminal, by_node);
  }
  if (const VoltageSource* source = built_->source_of(element)) return flow_into(*source, by_node);
  if (built_->injections_of(element).empty()) return {};
  return flow_into(built_->injections_of(element), by_node);
}

void Solution::take_changes() {
  for (Inverter* inverter : inverters_) inverter->update();
  change_ = std::max({change_, std::exchange(next_change_, Change::nothing), Change::powers});
  solved_ = false;
  context_.work_left -= 20 + 4 * static_cast<double>(controls_.size() + inverters_.size());
}

void Solution::for_each_control(const std::function<void(Control&)>& use) {
  for (Element* element : controls_) {
    try {
      use(*element->as_control());
    } catch (const Fault& fault) {
      element->as_control()->due.reset();
      if (element->tolerates_faults()) {
        context_.warn_of(*element, fmt::format("{}, so it is passed over", fault.what()));
        continue;
      }
      context_.refuse(element->origin, element->full_name() + ": " + fault.what());
      throw Unbuildable();
    }
  }
}

bool Solution::run_controls() {
  Settings& clock = context_.circuit.settings;
  const double now = clock.seconds();
  const bool keeps_time = clock.control_mode != ControlMode::settle;
  double soonest = std::numeric_limits<double>::infinity();
  for_each_control([&](Control& control) {
    const std::optional<double> delay = control.is_idle(clock) ? std::nullopt : control.sample(*this);
    if (!delay) return control.due.reset();
    const double due = keeps_time ? std::min(control.due.value_or(now + *delay), now + *delay) : now + *delay;
    control.due = due;
    soonest = std::min(soonest, due);
  });
  const double until = clock.control_mode == ControlMode::timed ? now + 1e-9 : soonest;
  if (soonest > until || std::isinf(soonest)) return false;
  if (clock.control_mode == ControlMode::event) clock.advance(std::max(soonest - now, 0.0));
  for_each_control([&](Control& control) {
    if (!control.due || *control.due > until) return;
    control.due.reset();
    control.act(*this);
  });
  return true;
}

Solution::Outcome Solution::settle() {
  // OpenDSS gives up at MaxControlIter, and then has no answer to differ from.
  constexpr int least_rounds = 100;
  take_changes();
  try {
    for (round_ = 1; run_controls(); ++round_) {
      take_changes();
      if (round_ >= least_rounds && (round_ >= settings().max_control_iterations || context_.work_left < 0))
        return Outcome::hunting;
    }
  } catch (const NoFlow&) {
    return Outcome::no_flow;
  }
  return Outcome::settled;
}

void Solution::finish_step() {
  try {
    for (Inverter* inverter : inverters_) inverter->finish_step(*this);
    for_each_control([&](Control& control) { control.finish_step(*this); });
  } catch (const NoFlow&) {
    context_.warn(
        "the power flow has no solution at a step of this Solve, so stores keep their charge there");
  }
}

}  // namespace mase::opendss
