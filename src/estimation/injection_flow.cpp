#include "estimation/injection_flow.hpp"

#include <algorithm>
#include <map>

#include "linalg/convergence.hpp"
#include "powerflow/power_flow.hpp"

namespace mase {
namespace {

constexpr int most_flow_steps = 25;

void add_admittance(BlockMatrix<2>& matrix, NodeId row, NodeId column, Complex y) {
  matrix.add(2 * row, 2 * column, y.real());
  matrix.add(2 * row, 2 * column + 1, -y.imag());
  matrix.add(2 * row + 1, 2 * column, y.imag());
  matrix.add(2 * row + 1, 2 * column + 1, y.real());
}

Complex per_volt(const Port& port, Leg leg, std::span<const Complex> v) {
  return port.neutral ? 1 : reciprocal(across(leg, v));
}

void inject_across(Leg leg, Complex current, std::span<Complex> currents) {
  currents[leg.from] += current;
  if (leg.to != ground) currents[leg.to] -= current;
}

std::vector<Port> find_ports(const AreaModel& model) {
  std::vector<Port> ports;
  for (int load = 0; load < std::ssize(model.ratings().loaded); ++load) {
    const LoadUnknown& loaded = model.ratings().loaded[load];
    if (!loaded.balanced)
      ports.push_back({loaded, model.ratings().terms_of(load)[0].leg, false, load, loaded.imbalance});
  }
  std::map<std::pair<NodeId, NodeId>, Port> legs;
  for_live_legs(model.admittance(), [&](const Injection& injection, Leg leg, NodeId node) {
    const bool is_metered =
        model.metered().devices.contains(static_cast<int>(&injection - model.network().injections.data()));
    if (is_metered || !model.ratings().loaded[model.ratings().index[node]].balanced || leg.from == leg.to)
      return;
    Port& port = legs[std::minmax(leg.from, leg.to)];
    port.leg = {std::min(leg.from, leg.to), node};
    port.is_leg = true;
    port.neutral = is_near_zero(across(leg, model.start().v));
    port.add(injection, port.neutral ? 0 : 1);
  });
  for (const auto& [ends, port] : legs) ports.push_back(port);
  return ports;
}

}  // namespace

InjectionFlow::InjectionFlow(const AreaModel& model, Exchange& exchange)
    : model_(model),
      exchange_(exchange),
      ports_(find_ports(model)),
      jacobian_(model.admittance().pattern(), false),
      step_(model.admittance().nodes()) {
  for (int k = 0; k < std::ssize(ports_); ++k)
    linear_.push_back(
        {k, ports_[k].is_leg ? LoadTerm{ports_[k].leg} : model.ratings().terms_of(ports_[k].unknown)[0]});
  for (int k = 0; k < std::ssize(ports_); ++k) {
    if (ports_[k].is_leg) continue;
    for (const LoadTerm& term : model.ratings().terms_of(ports_[k].unknown).subspan(1))
      linear_.push_back({k, term});
  }
}

void InjectionFlow::for_ends(const Port& port, auto use) const {
  use(0, port.leg.from, model_.ratings().index[port.leg.from], 1.0);
  if (port.leg.to != ground) use(1, port.leg.to, model_.ratings().index[port.leg.to], -1.0);
}

void InjectionFlow::set_injections(std::span<const Complex> u, OperatingPoint& point) const {
  point.s.assign(model_.ratings().loaded.size(), {});
  for (std::size_t k = 0; k < ports_.size(); ++k) {
    if (!ports_[k].is_leg) {
      point.s[ports_[k].unknown] = u[k];
      continue;
    }
    for_ends(ports_[k], [&](int, NodeId node, int load, double sign) {
      const Complex current = sign * times(u[k], per_volt(ports_[k], ports_[k].leg, point.v));
      point.s[load] += model_.ratings().is_neutral(node) ? current : times(current, point.v[node]);
    });
  }
}

void InjectionFlow::linearise(std::span<const Complex> u, const OperatingPoint& point) {
  model_.admittance().copy_to(jacobian_);
  for (Linear& linear : linear_) {
    const Port& port = ports_[linear.port];
    const Complex unweighted = per_volt(port, linear.term.leg, point.v);
    linear.per_volt = linear.term.weight * unweighted;
    linear.current = times(u[linear.port], linear.per_volt);
    linear.by_volts = port.neutral ? Complex() : times(linear.current, unweighted);
    add_across(jacobian_, linear.term.leg, {0, std::conj(linear.by_volts)});
    if (!port.is_leg) continue;
    for_ends(port, [&](int end, NodeId node, int, double sign) {
      linear.scale[end] = sign * (model_.ratings().is_neutral(node) ? 1 : point.v[node]);
    });
  }
  by_parameter_.clear();
  for (int index = 0; index < std::ssize(point.parameters); ++index) {
    const Parameter& parameter = *model_.parameters()[index];
    for_admittances(parameter, parameter.change(point.parameters[index]),
                    [&](NodeId row, NodeId column, Complex y) { add_admittance(jacobian_, row, column, y); });
    const ElementStamp derivative = parameter.derivative(point.parameters[index]);
    for (std::size_t k = 0; k < parameter.nodes.size(); ++k) {
      if (parameter.nodes[k] != ground)
        by_parameter_.push_back(
            {index, parameter.nodes[k], derivative.injected(k, parameter.nodes, point.v)});
    }
  }
  jacobian_.factor(exchange_);
  linearised_at_ = {std::vector(u.begin(), u.end()), point.v};
  linearised_ = true;
}

bool InjectionFlow::solve(std::span<const Complex> u, OperatingPoint& point, double tolerance) {
  Convergence progress(tolerance);
  for (int steps = 0; steps < most_flow_steps && !progress.done() && !progress.diverged(); ++steps) {
    const bool fresh = !linearised_ || progress.slow();
    if (fresh) linearise(u, point);
    model_.admittance().mismatch(point.v, step_);
    for (std::size_t k = 0; k < point.parameters.size(); ++k) {
      const Parameter& parameter = *model_.parameters()[k];
      add_injected(parameter, parameter.change(point.parameters[k]), 1, point.v, step_);
    }
    for (const Linear& path : linear_) {
      const Complex w = path.term.weight * per_volt(ports_[path.port], path.term.leg, point.v);
      inject_across(path.term.leg, std::conj(times(u[path.port], w)), step_);
    }
    progress.record(take_step(jacobian_, step_, point.v, exchange_), fresh);
  }
  set_injections(u, point);
  linearised_ = progress.done();
  return progress.done();
}

void InjectionFlow::forward(std::span<const Complex> du, OperatingPoint& change) const {
  change.v.assign(step_.size(), {});
  change.s.assign(model_.ratings().loaded.size(), {});
  for (const auto& [parameter, node, current] : by_parameter_)
    change.v[node] += change.parameters[parameter] * current;
  for (const Linear& path : linear_)
    inject_across(path.term.leg, std::conj(times(du[path.port], path.per_volt)), change.v);
  jacobian_.solve(as_reals(change.v), exchange_);
  for (std::size_t k = 0; k < ports_.size(); ++k) {
    const Port& port = ports_[k];
    if (!port.is_leg) {
      change.s[port.unknown] = du[k];
      continue;
    }
    const Linear& linear = linear_[k];
    const Complex current = du[k] * linear.per_volt - linear.by_volts * across(port.leg, change.v);
    for_ends(port, [&](int end, NodeId node, int load, double sign) {
      change.s[load] += linear.scale[end] * current;
      if (!model_.ratings().is_neutral(node)) change.s[load] += sign * linear.current * change.v[node];
    });
  }
}

void InjectionFlow::adjoint(OperatingPoint& gradient, std::span<Complex> by_u, LossyLinks* links) const {
  for (std::size_t k = 0; k < ports_.size(); ++k) {
    const Port& port = ports_[k];
    if (!port.is_leg) {
      by_u[k] = gradient.s[port.unknown];
      continue;
    }
    const Linear& linear = linear_[k];
    Complex by_current;
    for_ends(port, [&](int end, NodeId node, int load, double sign) {
      by_current += std::conj(linear.scale[end]) * gradient.s[load];
      if (!model_.ratings().is_neutral(node))
        gradient.v[node] += sign * std::conj(linear.current) * gradient.s[load];
    });
    by_u[k] = std::conj(linear.per_volt) * by_current;
    inject_across(port.leg, -std::conj(linear.by_volts) * by_current, gradient.v);
  }
  jacobian_.solve(as_reals(gradient.v), exchange_, BlockMatrix<2>::transposed, links);
  for (const Linear& path : linear_)
    by_u[path.port] += std::conj(times(across(path.term.leg, gradient.v), path.per_volt));
  for (const auto& [parameter, node, current] : by_parameter_)
    gradient.parameters[parameter] += dot(current, gradient.v[node]);
}

}  // namespace mase
