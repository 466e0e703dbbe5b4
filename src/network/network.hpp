#pragma once

// The network model: plain values in volts, amperes, siemens and volt-amperes.
// Elements refer to nodes, branches and load shapes by index, so a part of a network is a network.

#include <complex>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "core/complex.hpp"
#include "core/indices.hpp"

namespace mase {

/// An index into `Network::nodes`, or `ground`.
using NodeId = std::int32_t;
constexpr NodeId ground = -1;

struct Bus {
  std::string name;
  double base_volts = 0;  ///< Line to neutral; always positive in a network that was read.
  double x = std::numeric_limits<double>::quiet_NaN();  ///< NaN where the feeder gives no coordinates.
  double y = std::numeric_limits<double>::quiet_NaN();
  Complex start{};  ///< If not 0, the voltage of its first phase that solvers begin from, in p.u.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(name, base_volts, x, y, start);
  }
};

/// The phase of a node that stands for all three of its bus, in parallel, as in a balanced equivalent.
constexpr std::int32_t balanced_phases = 0;

struct Node {
  std::int32_t bus = 0;
  std::int32_t phase = 0;  ///< The number after the dot in `bus.phase`; neutrals are usually 4.

  /// The number of conductors that share its current.
  [[nodiscard]] double phase_count() const { return phase == balanced_phases ? 3 : 1; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(bus, phase);
  }
};

/// The `rotation` of an autotransformer's series winding, whose coil k ends on phase k of the next winding.
constexpr std::int32_t series_winding = 2;

/// One winding of a transformer, alike on all its phases.
struct Winding {
  double volts = 0;  ///< Rated, across one coil.
  double tap = 1;
  double min_tap = 0.9;
  double max_tap = 1.1;
  double tap_step = 0.00625;
  /// 0 in wye, where coil k ends on the neutral. In delta it ends on phase k + rotation, which is ±1.
  /// Or `series_winding`.
  std::int32_t rotation = 0;
  Complex anchor;   ///< The tiny admittance from each end of a coil to ground that keeps it from floating.
  Complex neutral;  ///< From the neutral conductor to ground.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(volts, tap, min_tap, max_tap, tap_step, rotation, anchor, neutral);
  }
};

enum class BranchKind : std::uint8_t { line, transformer, capacitor, reactor, fault };

/// A linear, passive element. It may be a shunt: a terminal may lie on ground, or on the bus of another.
/// Change one only through branch.hpp, which keeps `y` up to date.
struct Branch {
  std::string name;  ///< Without its class: `l1` for `line.l1`.
  BranchKind kind = BranchKind::line;
  std::int32_t phases = 0;
  std::int32_t conductors = 0;  ///< Per terminal: the phases, then any neutral.
  std::vector<NodeId> nodes;    ///< Terminal by terminal. A node may occur more than once.
  /// The currents into the conductors are y v. Row-major, `nodes.size()` square, for the present state.
  std::vector<Complex> y;
  double rated_amps = 0;
  double metres = 0;  ///< 0 where the length has no unit.

  std::vector<std::uint8_t> open;   ///< A flag for each of `nodes`, or empty: all are closed.
  std::vector<Winding> windings;    ///< Of a transformer.
  std::vector<std::uint8_t> steps;  ///< Of a capacitor: 1 for each step in service.
  /// What `y` is rebuilt from. Transformer: the admittance between one phase's coils at one volt per coil,
  /// or, where the phases are coupled, between all coils, winding by winding.
  /// Capacitor: each step's `y` in turn. Line or reactor: `y` when closed, or empty if it was never opened.
  std::vector<Complex> basis;
  /// Out of service in the feeder. It is kept, open and after the others, so that a reading can close it.
  /// Results leave it out while it is open. An area sees an open branch, so this is not sent to it.
  bool disabled = false;
  bool is_switch = false;  ///< The feeder calls it one. Only rank 0 needs to know.

  [[nodiscard]] int terminals() const { return static_cast<int>(nodes.size()) / conductors; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(name, kind, phases, conductors, nodes, y, rated_amps, metres, open, windings, steps, basis);
  }
};

/// An EMF behind an admittance. It injects y (emf − v + v') into `nodes` and takes that from `returns`.
struct VoltageSource {
  std::string name;
  std::vector<NodeId> nodes;
  std::vector<NodeId> returns;  ///< One for each of `nodes`, at voltages v'; nearly always ground.
  std::vector<Complex> emf;
  std::vector<Complex> y;  ///< Row-major, `nodes.size()` square. All 0 leaves its voltages to the readings.
  double base_volts = 0;   ///< The magnitude of `emf` at 1 p.u.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(name, nodes, returns, emf, y, base_volts);
  }
};

/// One phase of a load or generator. Its voltage is v[from] − v[to], and it draws its current from `from`.
struct Leg {
  NodeId from = ground;
  NodeId to = ground;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(from, to);
  }
};

enum class InjectionKind : std::uint8_t { load, generator, pv, storage, current_source, machine, converter };

/// How power follows voltage between the limits. The first eight are OpenDSS's load models, by number.
enum class PowerModel : std::uint8_t {
  constant_power = 1,
  constant_impedance,
  quadratic_q,  ///< Constant P; Q of a constant impedance.
  exponential,  ///< P ∝ v^shape[0], Q ∝ v^shape[1].
  constant_current,
  fixed_q,          ///< Constant P and Q; outside the limits, plain impedances.
  fixed_reactance,  ///< Constant P; Q of a constant impedance, outside the limits too.
  zip,              ///< `shape` holds the Z, I and P shares of P, those of Q, and the cut-off voltage.
  limited_current,  ///< Constant power, but below v_min the current there, its reactive part times shape[0].
};

/// A load, generator, PV system or store. Its legs share its power equally.
struct Injection {
  std::string name;  ///< Without its class.
  InjectionKind kind = InjectionKind::load;
  PowerModel model = PowerModel::constant_power;
  std::vector<Leg> legs;
  Complex power;        ///< Drawn by all legs at rated voltage, as the feeder stands; generation is negative.
  double rated_va = 0;  ///< The size of the equipment, whatever it does at present.
  double volts = 0;     ///< Rated, across one leg.
  double v_min = 0.95;  ///< In p.u. of `volts`. Outside v_min to v_max the model gives way to an impedance.
  double v_max = 1.05;
  double v_low = 0.5;  ///< From v_min down to here, a load's current blends into that of its rated impedance.
  std::vector<double> shape;  ///< The coefficients of `model`, if it has any.
  std::int32_t daily = none;  ///< Indices into `Network::load_shapes`.
  std::int32_t yearly = none;
  std::int32_t duty = none;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(name, kind, model, legs, power, rated_va, volts, v_min, v_max, v_low, shape, daily, yearly, duty);
  }
};

struct LoadShape {
  std::string name;
  double interval_seconds = 3600;  ///< Point k is at (k + 1) intervals; 0 where `hours` gives the times.
  std::vector<double> hours;
  std::vector<double> p;
  std::vector<double> q;  ///< Empty: as `p`.
  bool actual = false;    ///< The values are kW and kvar, not multipliers.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(name, interval_seconds, hours, p, q, actual);
  }
};

/// A control's choice of phase is an index from 0, or one of these.
constexpr std::int32_t highest_phase = -1;
constexpr std::int32_t lowest_phase = -2;
constexpr std::int32_t mean_of_phases = -3;

/// What a regulator aims at, in volts on the secondary of its potential transformer.
struct RegulatorTarget {
  double volts = 120;
  double band = 3;
  Complex drop;       ///< The line drop compensator's R + jX at rated current.
  double drop_z = 0;  ///< If not 0, a compensator that takes magnitudes only.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(volts, band, drop, drop_z);
  }
};

struct RegControl {
  std::string name;
  std::int32_t transformer = none;  ///< Index into `Network::branches`.
  std::int32_t winding = 0;         ///< The one watched, from 0.
  std::int32_t tap_winding = 0;     ///< The one moved, from 0.
  std::int32_t phase = 0;
  RegulatorTarget forward;
  RegulatorTarget reverse;
  double pt_ratio = 60;
  double ct_amps = 300;
  double limit_volts = 0;  ///< If not 0, the most allowed at the winding itself.
  double delay = 15;       ///< Seconds. Of the controls that want to act, only the quickest do.
  bool inverse_time = false;
  std::int32_t max_tap_change = 16;
  std::vector<Leg> remote;  ///< If not empty, the voltages watched instead of the winding's, one per phase.
  double remote_pt_ratio = 60;
  bool reversible = false;
  bool cogeneration = false;  ///< In reverse flow it takes the reverse target but keeps looking forward.
  bool neutral_in_reverse = false;  ///< In reverse flow it goes to tap 1.
  double reverse_watts = 1e5;       ///< The flow at which it turns round.
  double reverse_delay = 60;
  bool reversed = false;  ///< State.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(name, transformer, winding, tap_winding, phase, forward, reverse, pt_ratio, ct_amps, limit_volts,
            delay, inverse_time, max_tap_change, remote, remote_pt_ratio, reversible, cogeneration,
            neutral_in_reverse, reverse_watts, reverse_delay, reversed);
  }
};

enum class CapControlKind : std::uint8_t { current, voltage, kvar, power_factor };

struct CapControl {
  std::string name;
  CapControlKind kind = CapControlKind::current;
  std::int32_t capacitor = none;  ///< Indices into `Network::branches`.
  std::int32_t watched = none;
  std::int32_t terminal = 0;  ///< Of the watched branch, from 0.
  std::int32_t pt_phase = 0;
  std::int32_t ct_phase = 0;
  bool line_to_line = false;  ///< The capacitor is in delta, so the voltage watched is between phases.
  double pt_ratio = 60;
  double ct_ratio = 60;
  double on = 300;  ///< Secondary amperes or volts, kvar, or a power factor from 0 to 2 with leading above 1.
  double off = 200;
  bool voltage_override = false;  ///< Outside v_min to v_max, in secondary volts, voltage decides.
  double v_min = 115;
  double v_max = 126;
  double min_kvar = 0;  ///< Power factor control switches on only above this flow.
  double on_delay = 15;
  double off_delay = 15;
  double dead_time = 300;   ///< Added to `on_delay` once the control has opened the bank.
  bool has_opened = false;  ///< State.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(name, kind, capacitor, watched, terminal, pt_phase, ct_phase, line_to_line, pt_ratio, ct_ratio,
            on, off, voltage_override, v_min, v_max, min_kvar, on_delay, off_delay, dead_time, has_opened);
  }
};

struct Network {
  std::string name;
  double frequency = 60;
  std::vector<Bus> buses;
  std::vector<Node> nodes;  ///< In OpenDSS's order, which keeps those of a bus together and buses in order.
  std::vector<Branch> branches;
  std::vector<VoltageSource> sources;  ///< The first is the circuit's own.
  std::vector<Injection> injections;
  std::vector<LoadShape> load_shapes;
  std::vector<RegControl> reg_controls;
  std::vector<CapControl> cap_controls;
  bool controls_on = true;
  std::int32_t max_control_iterations = 15;

  [[nodiscard]] std::string node_name(NodeId node) const {
    const auto [bus, phase] = nodes[node];
    return phase == balanced_phases ? buses[bus].name : buses[bus].name + '.' + std::to_string(phase);
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(name, frequency, buses, nodes, branches, sources, injections, load_shapes, reg_controls,
            cap_controls, controls_on, max_control_iterations);
  }
};

}  // namespace mase
