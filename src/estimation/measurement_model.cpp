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
  const bool is_real = quantity == Quantity::vre || quantity == Quantity::ire;
  const Complex axis = std::polar(1.0, -offset) * (is_real ? 1 : quarter_turn);
  jacobian.value = dot(axis, phasor);
  jacobian.by_offset = dot(axis, times(quarter_turn, phasor));
  return axis;
}

/// A phasor that is linear in the voltages, as a branch's current is. While it is being added up, the
/// Jacobian row holds its coefficients in place of derivatives.
struct LinearPhasor {
  Complex value;
  std::size_t first_term = 0;
  int parameter = none;
  Complex by_parameter{};
};

/// Adds `scale` times the current into a branch at the node `at`, in the solvers' units.
void add_current(const AreaModel& model, int index, NodeId at, Complex scale, const OperatingPoint& point,
                 LinearPhasor& phasor, JacobianRow& jacobian) {
  const Admittance& admittance = model.admittance();
  const Branch& branch = model.network().branches[index];
  const int size = static_cast<int>(branch.nodes.size());
  const auto counts = [&](int k) { return is_coupled(branch, k) && admittance.is_live(branch.nodes[k]); };
  phasor.parameter = branch.kind == BranchKind::line ? none : model.parameter_of(index);
  const Parameter* parameter =
      phasor.parameter == none ? nullptr : model.parameters()[phasor.parameter].get();
  const ElementStamp change =
      parameter ? parameter->change(point.parameters[phasor.parameter]) : ElementStamp();
  for (int a = 0; a < size; ++a) {
    if (branch.nodes[a] != at || !counts(a)) continue;
    for (int b = 0; b < size; ++b) {
      if (!counts(b)) continue;
      Complex y = branch.y[a * size + b] * admittance.scale(at, branch.nodes[b]);
      y = times(scale, parameter ? y + change.y[a * size + b] : y);
      phasor.value += times(y, point.v[branch.nodes[b]]);
      jacobian.by_v.push_back({branch.nodes[b], y});
    }
    if (parameter)
      phasor.by_parameter -=
          scale *
          parameter->derivative(point.parameters[phasor.parameter]).injected(a, parameter->nodes, point.v);
  }
}

/// Turns the phasor's coefficients into derivatives, given the derivative by the phasor.
void chain_through(const LinearPhasor& phasor, Complex derivative, JacobianRow& jacobian) {
  for (std::size_t k = phasor.first_term; k < jacobian.by_v.size(); ++k)
    jacobian.by_v[k].derivative = times(derivative, std::conj(jacobian.by_v[k].derivative));
  if (phasor.parameter != none)
    jacobian.by_parameter.push_back({phasor.parameter, dot(derivative, phasor.by_parameter)});
}

/// Adds dot(`part`, v c̄) for the current c.
void add_power(NodeId node, const LinearPhasor& current, Complex part, const OperatingPoint& point,
               JacobianRow& jacobian) {
  const Complex by_current = times(std::conj(part), point.v[node]);
  jacobian.value += dot(by_current, current.value);
  chain_through(current, by_current, jacobian);
  jacobian.by_v.push_back({node, times(part, current.value)});
}

/// The part of a current that is in phase with its voltage, or lags it by a quarter turn: p or q over |v|.
void read_local_current(NodeId node, const LinearPhasor& current, Complex part, const OperatingPoint& point,
                        JacobianRow& jacobian) {
  const double size = std::max(magnitude(point.v[node]), vanishing);
  add_power(node, current, part / size, point, jacobian);
  jacobian.by_v.back().derivative -= point.v[node] * (jacobian.value / (size * size));
}

void add_source_power(const AreaModel& model, int index, NodeId node, Complex part,
                      const OperatingPoint& point, JacobianRow& jacobian) {
  const VoltageSource& source = model.network().sources[index];
  const std::size_t size = source.nodes.size();
  for (std::size_t a = 0; a < size; ++a) {
    if (source.nodes[a] != node && source.returns[a] != node) continue;
    const std::size_t first = jacobian.by_v.size();
    const double per_amp = (source.nodes[a] == node ? 1 : -1) * model.admittance().base(node) / 1000;
    Complex norton, current;
    for (std::size_t b = 0; b < size; ++b) {
      const Complex y = source.y[a * size + b] * per_amp;
      Complex across = point.parameters[index] * source.emf[b];
      for (const NodeId end : {source.nodes[b], source.returns[b]}) {
        if (end == ground) continue;
        const double per_unit = (end == source.nodes[b] ? -1 : 1) * model.admittance().base(end);
        across += per_unit * point.v[end];
        jacobian.by_v.push_back({end, y * per_unit});
      }
      norton += y * source.emf[b];
      current += y * across;
    }
    add_power(node, {current, first, index, norton}, part, point, jacobian);
  }
}

/// The power that is injected at `node`, by its voltage to `against`.
void add_injection(const AreaModel& model, NodeId node, NodeId against, Complex part,
                   const OperatingPoint& point, JacobianRow& jacobian) {
  for (int source = 0; source < std::ssize(model.network().sources); ++source) {
    add_source_power(model, source, node, part, point, jacobian);
  }
  const Leg metered{node, against};
  model.ratings().for_terms_at(node, [&](const LoadTerm& term, double sign) {
    const bool neutral = model.ratings().loaded[term.load].neutral;
    const Complex s = point.s[term.load];
    if (!neutral && term.leg.from == node && term.leg.to == against) {
      jacobian.value += term.weight * dot(part, s);
      return jacobian.by_s.push_back({term.load, term.weight * part});
    }
    // The power is U s w, with U the metered voltage and w the term's weight over its own.
    const Complex per_volt = neutral ? 1 : reciprocal(across(term.leg, point.v));
    const Complex w = sign * term.weight * per_volt, volts = across(metered, point.v);
    const Complex by_s = times(part, std::conj(times(volts, w))),
                  by_metered = times(part, std::conj(times(s, w)));
    jacobian.value += dot(by_s, s);
    jacobian.by_s.push_back({term.load, by_s});
    for_ends(metered, [&](NodeId end, double way) { jacobian.by_v.push_back({end, way * by_metered}); });
    if (neutral) return;
    const Complex by_own = -times(by_metered, std::conj(times(volts, per_volt)));
    for_ends(term.leg, [&](NodeId end, double way) { jacobian.by_v.push_back({end, way * by_own}); });
  });
}

/// In p.u. of the point's base.
Complex phasor_at(const MeasurementPoint& meter_point, const OperatingPoint& point) {
  return across({meter_point.first, meter_point.against}, point.v) / meter_point.base;
}

void read_voltage(const MeasurementPoint& meter_point, Quantity quantity, const OperatingPoint& point,
                  JacobianRow& jacobian) {
  const Complex derivative =
      read_phasor(quantity, phasor_at(meter_point, point), point.angle_offset, jacobian);
  for_ends({meter_point.first, meter_point.against}, [&](NodeId node, double sign) {
    jacobian.by_v.push_back({node, derivative * (sign / meter_point.base)});
  });
}

/// Adds `scale` times the mean magnitude across a device's legs, but not to the row's value. Returns that
/// mean.
double add_mean_magnitude(const AreaModel& model, int device, double scale, const OperatingPoint& point,
                          JacobianRow& jacobian) {
  const std::vector<Leg>& legs = model.network().injections[device].legs;
  const double share = 1.0 / static_cast<double>(legs.size());
  double mean = 0;
  for (const Leg leg : legs) {
    const Complex volts = across(leg, point.v);
    const double size = magnitude(volts);
    mean += share * size;
    for_ends(leg, [&](NodeId node, double sign) {
      if (model.admittance().is_live(node))
        jacobian.by_v.push_back({node, sign * scale * share * (size > vanishing ? volts / size : 1)});
    });
  }
  return mean;
}

/// Amperes for each unit of the solvers' current.
double amps_at(const AreaModel& model, NodeId node) {
  return 1000 / (model.admittance().base(node) * model.network().nodes[node].phase_count());
}

/// The mean current in a device's wires, from its apparent power.
void read_device_current(const AreaModel& model, int device, int load, const OperatingPoint& point,
                         JacobianRow& jacobian) {
  const std::vector<Leg>& legs = model.network().injections[device].legs;
  const bool in_delta = legs.size() == 3 && legs[0].to != legs[1].to;
  const double volts = add_mean_magnitude(model, device, 1, point, jacobian), size = magnitude(point.s[load]);
  const double per_kva = amps_at(model, model.ratings().loaded[load].node) *
                         (in_delta ? std::numbers::sqrt3 : 1) / (static_cast<double>(legs.size()) * volts);
  jacobian.value = per_kva * size;
  for (auto& term : jacobian.by_v) term.derivative *= -jacobian.value / volts;
  jacobian.by_s.push_back({load, per_kva * (size > vanishing ? point.s[load] / size : -1)});
}

/// The voltage that a transformer's control holds, after line drop compensation, over its set point.
void read_regulated_voltage(const AreaModel& model, int index, const OperatingPoint& point,
                            JacobianRow& jacobian) {
  const RegControl& control =
      *std::ranges::find(model.network().reg_controls, index, &RegControl::transformer);
  const Branch& transformer = model.network().branches[index];
  const auto coil_of = [&](int phase) {
    const Coil ends = coil(transformer, control.winding, phase);
    return Leg{transformer.nodes[ends.from], transformer.nodes[ends.to]};
  };
  int phase = std::max(control.phase, 0);
  for (int other = 1; other < transformer.phases && control.phase < 0; ++other) {
    const double excess =
        magnitude(across(coil_of(other), point.v)) - magnitude(across(coil_of(phase), point.v));
    if (control.phase == highest_phase ? excess > 0 : control.phase == lowest_phase && excess < 0)
      phase = other;
  }
  const bool is_remote = !control.remote.empty();
  const double per_volt =
      1 / ((is_remote ? control.remote_pt_ratio : control.pt_ratio) * control.forward.volts);
  LinearPhasor volts;
  for_ends(is_remote ? control.remote[0] : coil_of(phase), [&](NodeId node, double sign) {
    if (!model.admittance().is_live(node)) return;
    const double coefficient = sign * model.admittance().base(node) * per_volt;
    volts.value += coefficient * point.v[node];
    jacobian.by_v.push_back({node, coefficient});
  });
  const NodeId node = transformer.nodes[control.winding * transformer.conductors + phase];
  if (!is_remote && control.forward.drop != Complex() && model.admittance().is_live(node)) {
    const Complex per_unit =
        control.forward.drop * (amps_at(model, node) / (control.ct_amps * control.forward.volts));
    add_current(model, index, node, per_unit, point, volts, jacobian);
  }
  chain_through(volts, read_phasor(Quantity::vm, volts.value, 0, jacobian), jacobian);
}

/// The angle atan(q / p), in radians.
void read_power_angle(const AreaModel& model, const MeasurementPoint& meter_point,
                      const OperatingPoint& point, JacobianRow& jacobian) {
  JacobianRow reactive;
  linearise_reading(model, meter_point, Quantity::p, point, jacobian);
  linearise_reading(model, meter_point, Quantity::q, point, reactive);
  const double p = jacobian.value, q = reactive.value, square = std::max(p * p + q * q, vanishing);
  // Both rows list the same unknowns.
  const auto chain = [&](auto& by_p, const auto& by_q) {
    for (std::size_t k = 0; k < by_p.size(); ++k)
      by_p[k].derivative = (p * by_q[k].derivative - q * by_p[k].derivative) / square;
  };
  chain(jacobian.by_v, reactive.by_v);
  chain(jacobian.by_s, reactive.by_s);
  chain(jacobian.by_parameter, reactive.by_parameter);
  jacobian.value = p == 0 ? 0 : std::atan(q / p);
}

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
  if (quantity == Quantity::pf) return read_power_angle(model, meter_point, point, jacobian);
  if (is_voltage(quantity) && meter_point.branch != none)
    return read_regulated_voltage(model, meter_point.branch, point, jacobian);
  if (is_voltage(quantity) && meter_point.nodes > 1) {
    jacobian.value = add_mean_magnitude(model, meter_point.device, 1 / meter_point.base, point, jacobian) /
                     meter_point.base;
    return;
  }
  if (is_voltage(quantity)) {
    const Admittance& admittance = model.admittance();
    if (admittance.is_live(meter_point.first) || admittance.is_live(meter_point.against))
      read_voltage(meter_point, quantity, point, jacobian);
    return;
  }
  const Complex part = quantity == Quantity::p ? 1 : quarter_turn;
  if (meter_point.device != none) {
    const int load = model.ratings().of_device[meter_point.device];
    if (load == none) return;
    if (quantity == Quantity::im)
      return read_device_current(model, meter_point.device, load, point, jacobian);
    jacobian.value = dot(part, point.s[load]);
    return jacobian.by_s.push_back({load, part});
  }
  for (NodeId node = meter_point.first; node < meter_point.first + meter_point.nodes; ++node) {
    if (!model.admittance().is_live(node)) continue;
    if (meter_point.branch == none) {
      add_injection(model, node, meter_point.against, part, point, jacobian);
    } else {
      LinearPhasor current{{}, jacobian.by_v.size()};
      add_current(model, meter_point.branch, node, is_power(quantity) ? 1 : amps_at(model, node), point,
                  current, jacobian);
      if (jacobian.by_v.size() == current.first_term) continue;
      if (is_power(quantity)) {
        add_power(node, current, part, point, jacobian);
      } else if (quantity == Quantity::ip || quantity == Quantity::iq) {
        read_local_current(node, current, quantity == Quantity::ip ? 1 : quarter_turn, point, jacobian);
      } else {
        chain_through(current, read_phasor(quantity, current.value, point.angle_offset, jacobian), jacobian);
      }
    }
  }
}

void linearise_across(const AreaModel& model, const MeasurementPoint& meter_point,
                      const OperatingPoint& point, JacobianRow& jacobian) {
  linearise_reading(model, meter_point, Quantity::im, point, jacobian);
  jacobian.value = 0;
  for (auto& term : jacobian.by_v)
    term.derivative = meter_point.device == none ? times(quarter_turn, term.derivative) : 0;
  for (auto& term : jacobian.by_s) term.derivative = times(quarter_turn, term.derivative);
  jacobian.by_parameter.clear();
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
  // A power factor does not tell which way the power flows.
  if (quantity == Quantity::pf) return wrap(2 * (value - estimate)) / 2;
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

int load_of_nodes(const AreaModel& model, const MeasurementPoint& meter_point) {
  for (const Admittance::NortonCurrent& norton : model.admittance().norton_currents()) {
    if (meter_point.has(norton.node)) return none;
  }
  int found = none, count = 0;
  for (NodeId node = meter_point.first; node < meter_point.first + meter_point.nodes; ++node) {
    model.ratings().for_terms_at(node, [&](const LoadTerm& term, double) {
      ++count;
      if (term.weight == 1 && term.leg.to == meter_point.against &&
          !model.ratings().loaded[term.load].neutral)
        found = term.load;
    });
  }
  return count == 1 ? found : none;
}

double guess_angle_offset(const AreaModel& model, std::span<const Reading> readings,
                          const OperatingPoint& point, Exchange& exchange) {
  Complex turn;
  JacobianRow jacobian;
  for (const Reading& reading : readings) {
    if (!has_angle(reading.quantity) || reading.quantity == Quantity::ire ||
        reading.quantity == Quantity::iim)
      continue;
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
