#include "estimation/equipment_filter.hpp"

#include <algorithm>
#include <cmath>

#include "core/square.hpp"
#include "estimation/capacitor_law.hpp"

namespace mase {
namespace {

constexpr const char* state_mark = " state";

constexpr double quarter_hour = 900;
// In tap steps.
constexpr double walk_per_quarter_hour = 0.8;
constexpr double least_walk = 0.4;  ///< A tap moves by whole steps, however short the time.
constexpr double first_sigma = 8;
constexpr double told_apart = 0.2;
constexpr double held_sigma = 1e-3;
/// Of a fixed transformer, which is only ever moved by hand.
constexpr double fixed_ratio_sigma = 0.05, fixed_ratio_walk = 2e-4;
/// The band over the standard deviation of the regulated voltage. An even spread would give 3.5, but the
/// voltage stays in one part of the band for many steps.
constexpr double band_per_sigma = 2.5;
/// For how many quarter-hours the errors of a law or of a capacitor's evidence are much the same.
constexpr double law_memory = 12, capacitor_memory = 2;
constexpr double switching_per_quarter_hour = 0.03;
/// Evidence of a capacitor's state, as the logarithm of a likelihood ratio, that leaves no doubt.
constexpr double decisive = 8;
constexpr double surprising = square(suspect_threshold);

double step_of(const Winding& winding) { return winding.tap_step > 0 ? winding.tap_step : 0.00625; }

double band_variance(const RegControl& control) {
  return square(control.forward.band / control.forward.volts / band_per_sigma);
}

/// What the readings say of a capacitor's share. Their likelihood is the posterior over the prior.
struct ShareLikelihood {
  ShareLikelihood(Gaussian prior, Gaussian posterior)
      : precision(1 / posterior.variance - 1 / prior.variance),
        evidence(std::clamp(posterior.mean / posterior.variance - prior.mean / prior.variance - precision / 2,
                            -30.0, 30.0)) {}

  double precision;
  double evidence;  ///< The logarithm of the likelihood of 1 over that of 0.
};

}  // namespace

void EquipmentFilter::begin(Device& device, int index) const {
  const Parameter& parameter = *model_.parameters()[index];
  const Network& network = model_.network();
  const Branch& branch = network.branches[parameter.branch];
  const auto control = std::ranges::find(network.reg_controls, parameter.branch, &RegControl::transformer);
  device.control = control == network.reg_controls.end() ? nullptr : &*control;
  if (branch.kind == BranchKind::transformer)
    device.winding = &branch.windings[device.control ? device.control->tap_winding : 1];
  device.is_free = !model_.is_read(parameter.branch) &&
                   std::ranges::count(parameter.nodes, ground) < std::ssize(parameter.nodes);

  Memory& memory = device.memory;
  if (const auto known = memories_.find(parameter.branch); known != memories_.end()) {
    memory = known->second;
  } else if (device.control) {
    memory = {{parameter.nominal, square(first_sigma * step_of(*device.winding))},
              no_value,
              {0, band_variance(*device.control) / 4},
              band_variance(*device.control)};
  } else {
    memory.value = device.winding ? Gaussian{parameter.nominal, square(fixed_ratio_sigma)}
                                  : Gaussian{0.25 + parameter.nominal / 2, 0};
  }
  const double quarters = is_clock_ && !std::isnan(memory.time) ? (time_ - memory.time) / quarter_hour : 1;
  device.prior = memory.value;
  if (device.control) {
    const double walk = std::clamp(walk_per_quarter_hour * std::sqrt(quarters), least_walk, first_sigma);
    device.prior.variance += square(walk * step_of(*device.winding));
    // A band of 0 marks a law that is no row of this area.
    device.obeys_law = device.is_free && device.control->forward.band > 0;
  } else if (device.winding) {
    device.prior.variance += square(fixed_ratio_walk);
  } else {
    const double kept = std::exp(-2 * std::max(switching_per_quarter_hour * quarters, 0.002));
    const double closed = device.closed = 0.5 + (memory.value.mean - 0.5) * kept;
    device.prior = {closed, closed * (1 - closed)};
  }
  if (!device.is_free) device.prior = {parameter.nominal, 0};
  device.posterior = device.prior;
}

void EquipmentFilter::predict(double time, bool is_clock) {
  time_ = time;
  is_clock_ = is_clock;
  devices_.assign(model_.parameters().size(), {});
  for (int k = static_cast<int>(model_.network().sources.size()); k < std::ssize(devices_); ++k)
    begin(devices_[k], k);
}

int EquipmentFilter::pose(Problem& problem) {
  int laws = 0;
  for (std::size_t k = model_.network().sources.size(); k < devices_.size(); ++k) {
    Device& device = devices_[k];
    problem.parameter_priors[k] = device.prior;
    device.law = device.obeys_law ? static_cast<int>(problem.observations.size()) : none;
    if (!device.obeys_law) continue;
    const Memory& memory = device.memory;
    problem.observations.push_back({{device.control->transformer, 0, 0},
                                    Quantity::vm,
                                    1 + memory.offset.mean,
                                    std::sqrt(memory.spread + memory.offset.variance)});
    ++laws;
  }
  return laws;
}

bool EquipmentFilter::revise_tap(Device& device, const LeastSquares& solver,
                                 const Covariance& covariance) const {
  const Winding& winding = *device.winding;
  const double step = step_of(winding), tap = device.posterior.mean;
  const auto hold = [&](double value) {
    device.is_held = true;
    device.prior = {value, square(held_sigma * step)};
    device.posterior = {value, std::min(device.posterior.variance, square(step / 2))};
    return true;
  };
  if (!device.control) return false;
  if (tap > winding.max_tap || tap < winding.min_tap) {
    device.obeys_law = false;
    device.law_residual = {};
    return hold(std::clamp(tap, winding.min_tap, winding.max_tap));
  }
  // The same test for the random walk and for the law: the residual that each would have had if left out.
  const double moved = square(tap - device.prior.mean),
               checked = device.prior.variance - device.posterior.variance;
  if (device.revisions == 0 && moved > surprising * checked && moved > square(step)) {
    device.prior.variance += square(first_sigma * step);
    return true;
  }
  if (device.law != none) {
    const double own = device.memory.spread + device.memory.offset.variance,
                 variance = covariance.residual_variance(device.law);
    device.law_residual = variance > 1e-6 * own
                              ? Gaussian{solver.residual(device.law) * own / variance, own * own / variance}
                              : Gaussian();
    if (device.law_residual.variance > 0 &&
        square(device.law_residual.mean) > surprising * device.law_residual.variance) {
      device.memory.offset.variance += square(device.law_residual.mean);
      return true;
    }
  }
  const double nearest = 1 + step * std::round((tap - 1) / step);
  const bool fits_a_position = square(tap - nearest) < 9 * device.posterior.variance;
  return winding.tap_step > 0 && device.posterior.variance < square(told_apart * step) && fits_a_position &&
         hold(nearest);
}

void EquipmentFilter::weigh_capacitor_laws(std::span<const CapControl> laws, const OperatingPoint& point,
                                           const Covariance& covariance, Exchange& exchange) {
  constexpr int most_solves = 24;
  if (laws.empty()) return;
  std::vector<int> parameters(laws.size(), none);
  std::vector<double> shares(2 * laws.size());  // the mean and the variance of each that is in doubt
  for (std::size_t k = 0; k < laws.size(); ++k) {
    const int parameter = laws[k].capacitor == none ? none : model_.parameter_of(laws[k].capacitor);
    if (parameter == none || !devices_[parameter].is_free || devices_[parameter].is_seen) continue;
    const Gaussian share{point.parameters[parameter], covariance.parameter_variance(parameter)};
    if (!(share.variance > 0) ||
        std::abs(ShareLikelihood(devices_[parameter].prior, share).evidence) > decisive)
      continue;
    parameters[k] = parameter;
    shares[2 * k] = share.mean;
    shares[2 * k + 1] = share.variance;
  }
  exchange.sum(shares);
  std::vector<double> evidence(laws.size());
  int solves = 0;
  for (std::size_t k = 0; k < laws.size(); ++k) {
    const Gaussian share{shares[2 * k], shares[2 * k + 1]};
    if (share.variance == 0 || ++solves > most_solves) continue;
    const OperatingPoint with_share = covariance.with_parameter(parameters[k]);
    if (laws[k].watched != none)
      evidence[k] = evidence_of_law(model_, laws[k], point, covariance, share, with_share);
  }
  if (solves > 0) exchange.sum(evidence);
  for (std::size_t k = 0; k < laws.size(); ++k) {
    if (parameters[k] != none) devices_[parameters[k]].law_evidence += evidence[k];
  }
}

bool EquipmentFilter::revise_capacitor(Device& device) const {
  const double mean = device.posterior.mean;
  const auto [precision, evidence] = ShareLikelihood(device.prior, device.posterior);
  const double quarters =
      is_clock_ && !std::isnan(device.memory.time) ? (time_ - device.memory.time) / quarter_hour : 1;
  const double log_odds = std::log(device.closed / (1 - device.closed));
  // Weak evidence is much the same at the next step, so it must not count in full each time.
  const double weight =
      std::clamp(quarters / capacitor_memory, std::abs(evidence) > decisive ? 0.7 : 0.02, 1.0);
  const double closed = device.closed =
      1 / (1 + std::exp(-log_odds - weight * (evidence + device.law_evidence)));
  const bool between_steps =
      precision > 400 && mean > 0.15 && mean < 0.85;  // a bank of several, partly in service
  if (between_steps) device.closed = mean;

  if (between_steps || (std::abs(closed - mean) < 0.15 && mean > -0.05 && mean < 1.05)) return false;
  device.is_held = true;
  device.posterior = device.prior = {closed, std::max(closed * (1 - closed), 1e-6)};
  return true;
}

bool EquipmentFilter::revise(const LeastSquares& solver, const Covariance& covariance) {
  bool revised = false;
  for (int k = 0; k < std::ssize(devices_); ++k) {
    Device& device = devices_[k];
    const bool is_source = k < std::ssize(model_.network().sources);
    const Gaussian posterior{solver.point().parameters[k], covariance.parameter_variance(k)};
    device.is_seen = true;
    if (is_source) device.posterior = posterior;
    if (!device.is_free || device.is_held || !(posterior.variance > 0)) continue;
    device.posterior = posterior;
    if (!device.winding && device.revisions++ > 0) continue;
    if (!(device.winding ? revise_tap(device, solver, covariance) : revise_capacitor(device))) continue;
    ++device.revisions;
    revised = true;
  }
  return revised;
}

EquipmentFilter::Ratio EquipmentFilter::best_ratio(const LeastSquares& solver,
                                                   const Covariance& covariance) const {
  constexpr double largest_change = 0.2;
  Ratio best;
  std::vector<Complex> injected;
  for (int index = 0; index < std::ssize(model_.network().branches); ++index) {
    if (model_.network().branches[index].kind != BranchKind::transformer || model_.is_read(index) ||
        model_.parameter_of(index) != none)
      continue;
    const std::unique_ptr<Parameter> ratio = tap_parameter(model_.admittance(), index, 1);
    const ElementStamp derivative = ratio->derivative(ratio->nominal);
    injected.clear();
    for (std::size_t k = 0; k < ratio->nodes.size(); ++k)
      injected.push_back(derivative.injected(k, ratio->nodes, solver.point().v));
    const auto [gain, change] = covariance.gain_from(ratio->nodes, injected);
    if (gain > best.gain && std::abs(change) < largest_change) best = {index, gain, change};
  }
  return best;
}

void EquipmentFilter::free_ratio(int transformer) {
  model_.free_ratio(transformer);
  begin(devices_.emplace_back(), static_cast<int>(model_.parameters().size()) - 1);
}

void EquipmentFilter::commit() {
  for (std::size_t k = 0; k < devices_.size(); ++k) {
    const Device& device = devices_[k];
    if (!device.is_free) continue;
    Memory memory = device.memory;
    const double quarters = is_clock_ && !std::isnan(memory.time) ? (time_ - memory.time) / quarter_hour : 1;
    memory.time = time_;
    memory.value = device.winding ? device.posterior : Gaussian{device.closed, 0};
    if (const auto [residual, variance] = device.law_residual; variance > 0) {
      const double noise = std::max(variance - memory.offset.variance, memory.spread),
                   weight = std::min(1.0, quarters / law_memory);
      const double gain = memory.offset.variance / (memory.offset.variance + noise / weight);
      const double band = band_variance(*device.control), days = quarters / 96;
      // Where the other readings see the voltage well, its spread is learned too.
      if (noise < 2 * memory.spread) memory.spread += std::min(days / 3, 0.1) * (square(residual) - variance);
      memory.spread = std::max(memory.spread, band / 2);
      memory.offset = {memory.offset.mean - gain * residual,
                       (1 - gain) * memory.offset.variance + band * days / 100};
    }
    memories_[model_.parameters()[k]->branch] = memory;
  }
}

void EquipmentFilter::report(int step, const OperatingPoint& point,
                             std::vector<EquipmentEstimate>& estimates) const {
  const std::vector<VoltageSource>& sources = model_.network().sources;
  for (int k = 0; k < std::ssize(devices_); ++k) {
    const bool is_source = k < std::ssize(sources);
    if (!is_source && !devices_[k].is_free) continue;
    const double unit = model_.unit_of_parameter(k);
    estimates.push_back(
        {step, model_.name_of_parameter(k), unit * point.parameters[k],
         devices_[k].is_seen ? unit * standard_deviation(devices_[k].posterior.variance) : no_value});
  }
}

void EquipmentFilter::hand_over(std::vector<Gaussian>& priors) const {
  for (std::size_t k = model_.network().sources.size(); k < std::min(priors.size(), devices_.size()); ++k)
    priors[k] = devices_[k].posterior;
}

bool EquipmentFilter::hold_known_taps(const Covariance& covariance, Problem& problem) const {
  bool held = false;
  for (int k = 0; k < std::ssize(devices_); ++k) {
    if (devices_[k].control == nullptr) continue;
    const double step = devices_[k].winding->tap_step;
    double& variance = problem.parameter_priors[k].variance;
    if (variance < square(2 * held_sigma * step) ||
        covariance.parameter_variance(k) >= square(told_apart * step))
      continue;
    variance = square(held_sigma * step);
    held = true;
  }
  return held;
}

void EquipmentFilter::save(DeviceMemory& memory) const {
  for (const auto& [branch, m] : memories_)
    memory[full_name(model_.network().branches[branch]) + state_mark] = {
        m.value.mean, m.value.variance, m.time, m.offset.mean, m.offset.variance, m.spread};
}

void EquipmentFilter::restore(const DeviceMemory& memory) {
  memories_.clear();
  const std::vector<Branch>& branches = model_.network().branches;
  for (int branch = 0; branch < std::ssize(branches) && !memory.empty(); ++branch) {
    if (branches[branch].kind == BranchKind::line) continue;
    const auto found = memory.find(full_name(branches[branch]) + state_mark);
    if (found == memory.end()) continue;
    const std::vector<double>& m = found->second;
    memories_[branch] = {{m.at(0), m.at(1)}, m.at(2), {m.at(3), m.at(4)}, m.at(5)};
    if (branches[branch].kind == BranchKind::transformer && model_.parameter_of(branch) == none)
      model_.free_ratio(branch);
  }
}

}  // namespace mase
