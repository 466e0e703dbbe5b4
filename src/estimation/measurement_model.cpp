#include "estimation/measurement_model.hpp"

#include <algorithm>
#include <numbers>

#include "core/angles.hpp"

namespace mase {
namespace {

constexpr Complex quarter_turn(0, 1);
/// A phasor below this, in p.u. or amperes, has no direction to speak of.
constexpr double vanishing = 1e-9;

/// Sets the value of a polar or rectangular part of `phasor`, and returns its derivative by that phasor.
Complex read_phasor(Quantity quantity, Complex phasor, double offset, JacobianRow& jacobian) {
  const double size = magnitude(phasor);
  if (quantity == Quantity::vm || quantity == Quantity::im) {
    jacobian.value = size;
    return size > vanishing ? phasor / size : Complex(1);
  }
  if (quantity == Quantity::va || quantity == Quantity::ia) {
    if (size <= vanishing) return {};
    jacobian.value = degrees(wrap(std::arg(phasor) + offset));
    jacobian.by_offset = degrees(1);
    return times(quarter_turn, phasor) * (degrees(1) / (size * size));
  }
  const Complex axis = std::polar(1.0, -offset) * (quantity == Quantity::vre ? 1 : quarter_turn);
  jacobian.value = dot(axis, phasor);
  jacobian.by_offset = dot(axis, times(quarter_turn, phasor));
  return axis;
}

/// Calls `use(node, y)` for each term of the current into a branch at the node `at`, in the solvers' units.
void for_current_terms(const AreaModel& model, const Branch& branch, NodeId at, auto use) {
  const Admittance& admittance = model.admittance();
  const int size = static_cast<int>(branch.nodes.size());
  const auto counts = [&](int k) { return is_coupled(branch, k) && admittance.is_live(branch.nodes[k]); };
  for (int a = 0; a < size; ++a) {
    if (branch.nodes[a] != at || !counts(a)) continue;
    for (int b = 0; b < size; ++b) {
      if (counts(b)) use(branch.nodes[b], branch.y[a * size + b] * admittance.scale(at, branch.nodes[b]));
    }
  }
}

/// Adds a term for each voltage, with its admittance in place of a derivative, and returns the current.
Complex add_current(const AreaModel& model, const Branch& branch, NodeId at, const OperatingPoint& point,
                    JacobianRow& jacobian) {
  Complex current;
  for_current_terms(model, branch, at, [&](NodeId node, Complex y) {
    current += times(y, point.v[node]);
    jacobian.by_v.push_back({node, y});
  });
  return current;
}

/// Turns the admittances from the term `first` on into derivatives, given the derivative by their current.
void chain_through_current(Complex derivative, std::size_t first, JacobianRow& jacobian) {
  for (std::size_t k = first; k < jacobian.by_v.size(); ++k) {
    jacobian.by_v[k].derivative = times(derivative, std::conj(jacobian.by_v[k].derivative));
  }
}

/// Adds dot(`part`, v c̄), where the current c has the terms from `first` on. Returns the derivative by c.
Complex add_power(NodeId node, Complex current, Complex part, std::size_t first, const OperatingPoint& point,
                  JacobianRow& jacobian) {
  const Complex by_current = times(std::conj(part), point.v[node]);
  jacobian.value += dot(by_current, current);
  chain_through_current(by_current, first, jacobian);
  jacobian.by_v.push_back({node, times(part, current)});
  return by_current;
}

void add_source_power(const AreaModel& model, int index, NodeId node, Complex part,
                      const OperatingPoint& point, JacobianRow& jacobian) {
  const VoltageSource& source = model.network().sources[index];
  const std::size_t size = source.nodes.size();
  for (std::size_t a = 0; a < size; ++a) {
    if (source.nodes[a] != node && source.returns[a] != node) continue;
    const std::size_t first = jacobian.by_v.size();
    const double per_amp = (source.nodes[a] == node ? 1 : -1) * model.admittance().base(node) / 1000;
    Complex drive, current;
    for (std::size_t b = 0; b < size; ++b) {
      const Complex y = source.y[a * size + b] * per_amp;
      Complex across = point.parameters[index] * source.emf[b];
      for (const NodeId end : {source.nodes[b], source.returns[b]}) {
        if (end == ground) continue;
        const double per_unit = (end == source.nodes[b] ? -1 : 1) * model.admittance().base(end);
        across += per_unit * point.v[end];
        jacobian.by_v.push_back({end, y * per_unit});
      }
      drive += y * source.emf[b];
      current += y * across;
    }
    jacobian.by_parameter.push_back(
        {index, dot(add_power(node, current, part, first, point, jacobian), drive)});
  }
}

void add_injection(const AreaModel& model, NodeId node, Complex part, const OperatingPoint& point,
                   JacobianRow& jacobian) {
  for (int source = 0; source < std::ssize(model.network().sources); ++source) {
    add_source_power(model, source, node, part, point, jacobian);
  }
  const int load = model.ratings().index[node];
  if (load == none) return;
  const bool neutral = model.ratings().loaded[load].neutral;
  const Complex derivative = neutral ? times(part, std::conj(point.v[node])) : part;
  jacobian.value += dot(derivative, point.s[load]);
  jacobian.by_s.push_back({load, derivative});
  if (neutral) jacobian.by_v.push_back({node, times(part, std::conj(point.s[load]))});
}

/// In p.u. of the bus's base, which between two nodes is the line-to-line one.
Complex phasor_at(const MeasurementPoint& meter_point, const OperatingPoint& point) {
  if (meter_point.against == ground) return point.v[meter_point.first];
  return (point.v[meter_point.first] - point.v[meter_point.against]) * std::numbers::inv_sqrt3;
}

void read_voltage(const MeasurementPoint& meter_point, Quantity quantity, const OperatingPoint& point,
                  JacobianRow& jacobian) {
  const Complex derivative =
      read_phasor(quantity, phasor_at(meter_point, point), point.angle_offset, jacobian);
  if (meter_point.against == ground) {
    jacobian.by_v.push_back({meter_point.first, derivative});
  } else {
    jacobian.by_v = {{meter_point.first, derivative * std::numbers::inv_sqrt3},
                     {meter_point.against, -derivative * std::numbers::inv_sqrt3}};
  }
}

/// Amperes for each unit of the solvers' current.
double amps_at(const AreaModel& model, NodeId node) { return 1000 / model.admittance().base(node); }

}  // namespace

void JacobianRow::clear() {
  value = by_offset = 0;
  by_v.clear();
  by_s.clear();
  by_parameter.clear();
}

void linearise_reading(const AreaModel& model, const MeasurementPoint& meter_point, Quantity quantity,
                       const OperatingPoint& point, JacobianRow& jacobian) {
  jacobian.clear();
  if (is_voltage(quantity)) {
    const Admittance& admittance = model.admittance();
    if (admittance.is_live(meter_point.first) || admittance.is_live(meter_point.against))
      read_voltage(meter_point, quantity, point, jacobian);
    return;
  }
  const Complex part = quantity == Quantity::p ? 1 : quarter_turn;
  for (NodeId node = meter_point.first; node < meter_point.first + meter_point.nodes; ++node) {
    if (!model.admittance().is_live(node)) continue;
    if (meter_point.branch == none) {
      add_injection(model, node, part, point, jacobian);
    } else {
      const std::size_t first = jacobian.by_v.size();
      const Complex current =
          add_current(model, model.network().branches[meter_point.branch], node, point, jacobian);
      if (jacobian.by_v.size() == first) continue;
      if (is_power(quantity)) {
        add_power(node, current, part, first, point, jacobian);
      } else {
        const double amps = amps_at(model, node);
        chain_through_current(amps * read_phasor(quantity, amps * current, point.angle_offset, jacobian), 0,
                              jacobian);
      }
    }
  }
}

void linearise_across(const AreaModel& model, const MeasurementPoint& meter_point,
                      const OperatingPoint& point, JacobianRow& jacobian) {
  linearise_reading(model, meter_point, Quantity::im, point, jacobian);
  jacobian.value = 0;
  for (auto& term : jacobian.by_v) term.derivative = times(quarter_turn, term.derivative);
}

void linearise_balance(const AreaModel& model, std::span<const NodeId> nodes, Complex part,
                       const OperatingPoint& point, JacobianRow& jacobian) {
  jacobian.clear();
  for (const NodeId node : nodes) {
    const int load = model.ratings().index[node];
    const bool neutral = model.ratings().loaded[load].neutral;
    const Complex per_volt = neutral ? 1 : reciprocal(point.v[node]);
    const Complex derivative = times(part, std::conj(per_volt));
    jacobian.value += dot(derivative, point.s[load]);
    jacobian.by_s.push_back({load, derivative});
    if (!neutral)
      jacobian.by_v.push_back({node, -times(derivative, std::conj(times(point.s[load], per_volt)))});
  }
}

double residual_of(Quantity quantity, double value, double estimate) {
  // Noise may make a magnitude negative, and the nearest that a current can come to that is 0.
  if (quantity == Quantity::im) return std::max(value, 0.0) - estimate;
  const bool is_angle = quantity == Quantity::va || quantity == Quantity::ia;
  return is_angle ? degrees(wrap(radians(value - estimate))) : value - estimate;
}

double estimate_of(const AreaModel& model, const Reading& reading, const OperatingPoint& point,
                   JacobianRow& jacobian) {
  linearise_reading(model, model.point_of(reading), reading.quantity, point, jacobian);
  const bool is_angle = reading.quantity == Quantity::va || reading.quantity == Quantity::ia;
  return is_angle ? reading.value - residual_of(reading.quantity, reading.value, jacobian.value)
                  : jacobian.value;
}

int directly_read(const AreaModel& model, const MeasurementPoint& meter_point, Quantity quantity) {
  if (meter_point.branch != none || (quantity != Quantity::p && quantity != Quantity::q)) return none;
  for (const Admittance::NortonCurrent& drive : model.admittance().norton_currents()) {
    if (meter_point.has(drive.node)) return none;
  }
  int found = none;
  for (NodeId node = meter_point.first; node < meter_point.first + meter_point.nodes; ++node) {
    const int load = model.ratings().index[node];
    if (load == none) continue;
    if (found != none || model.ratings().loaded[load].neutral) return none;
    found = load;
  }
  return found;
}

double guess_angle_offset(const AreaModel& model, std::span<const Reading> readings,
                          const OperatingPoint& point, Exchange& exchange) {
  Complex turn;
  JacobianRow jacobian;
  for (const Reading& reading : readings) {
    if (!has_angle(reading.quantity)) continue;
    const MeasurementPoint& meter_point = model.point_of(reading);
    linearise_reading(model, meter_point, reading.quantity, point, jacobian);
    if (jacobian.is_constant()) continue;
    if (reading.quantity == Quantity::vre || reading.quantity == Quantity::vim) {
      const Complex part = reading.quantity == Quantity::vre ? 1 : quarter_turn;
      turn += reading.value * part * std::conj(phasor_at(meter_point, point));
    } else {
      // A current's angle is much less certain beforehand than a voltage's.
      const double weight =
          reading.quantity == Quantity::va ? magnitude(phasor_at(meter_point, point)) : 0.01;
      turn += std::polar(weight, radians(reading.value - jacobian.value) + point.angle_offset);
    }
  }
  exchange.sum(as_reals({&turn, 1}));
  return std::arg(turn);
}

}  // namespace mase
