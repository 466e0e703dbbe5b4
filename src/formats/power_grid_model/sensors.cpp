// A sensor of one kind serves on either number of phases. As in power-grid-model, it keeps its sigma in p.u.

#include <algorithm>
#include <numbers>

#include "core/angles.hpp"
#include "core/text.hpp"
#include "formats/power_grid_model/components.hpp"

namespace mase::pgm {
namespace {

using formats::Uncertain;
using ByPhase = std::array<Uncertain, 3>;

enum TerminalType {
  from_end,
  to_end,
  at_source,
  at_shunt,
  at_load,
  at_generator,
  side_1,
  side_2,
  side_3,
  at_node
};

bool is_symmetric(const Record& sensor) { return sensor.table().starts_with("sym_"); }

std::array<double, 3> phases_of(const Record& sensor, std::string_view attribute) {
  std::array<double, 3> values{};
  for (int k = 0; const std::optional<double>& value : sensor.find_phases(attribute)) {
    if (!value || !std::isfinite(*value)) sensor.fail(attribute, "is missing or not finite; give it a value");
    values[k++] = *value;
  }
  return values;
}

/// They may be infinite.
std::array<double, 3> sigmas_of(const Record& sensor, std::string_view attribute) {
  std::array<double, 3> sigmas{};
  for (int k = 0; const std::optional<double>& sigma : sensor.find_phases(attribute)) {
    if (!sigma || !(*sigma > 0)) sensor.fail(attribute, "must be given, and above 0");
    sigmas[k++] = *sigma;
  }
  return sigmas;
}

bool is_switched_off(const std::array<double, 3>& sigmas) {
  return !Uncertain::with_sigma(0, std::ranges::max(sigmas)).is_known();
}

Uncertain mean_of_three(const ByPhase& phases) {
  const Uncertain sum = phases[0] + phases[1] + phases[2];
  return {sum.value / 3, sum.variance / 3};
}

/// The two parts of a phasor whose size and angle were read.
std::array<Uncertain, 2> rectangular(double size, double size_sigma, double angle, double angle_sigma) {
  // The last term keeps a current of 0 from being exact at right angles to its direction.
  const double along = size_sigma * size_sigma, across = (size * size + along) * angle_sigma * angle_sigma;
  const double c = std::cos(angle), s = std::sin(angle);
  return {{{size * c, along * c * c + across * s * s}, {size * s, along * s * s + across * c * c}}};
}

class SensorReader {
 public:
  SensorReader(const Components& components, formats::OwnReadings& readings)
      : components_(components), readings_(readings), phases_(readings.phases()) {}

  void read_voltage(const Record& sensor);
  void read_power(const Record& sensor);
  void read_current(const Record& sensor);
  /// Adds up the appliances of each node where all are read.
  void add_injections(const Tables& tables);

  std::vector<std::string> unused;

 private:
  /// Where a sensor is, and what turns its value into that of mase's reading there.
  struct Point {
    const Component& component;
    NetworkBuilder::Terminal terminal;
    double factor = 1;
  };
  struct Metered {
    std::array<ByPhase, 2> powers;  ///< P and Q, in kW and kvar.
    std::vector<std::string> sensors;
  };

  Point point_of(const Record& sensor) const;

  const Components& components_;
  formats::OwnReadings& readings_;
  int phases_;
  std::map<long, Metered> appliances_;  ///< By id; nodes too.
};

SensorReader::Point SensorReader::point_of(const Record& sensor) const {
  const Component& measured = components_.named_by(sensor, "measured_object");
  const int type = sensor.choice("measured_terminal_type", at_node + 1);
  constexpr auto endings =
      std::to_array<std::string_view>({"", "", "source", "shunt", "_load", "_gen", "", "", "", "node"});
  const bool of_three = type >= side_1 && type <= side_3, of_two = type <= to_end;
  const std::size_t terminals = of_three ? 3 : (of_two ? 2 : 1);
  if (measured.terminals.size() != terminals || !measured.record->table().ends_with(endings[type]))
    sensor.fail("measured_terminal_type", "does not fit " + measured.record->label() + "; correct it");
  Point point{measured, measured.terminals[of_three ? type - side_1 : (of_two ? type : 0)]};
  const auto ends_here = std::ranges::count_if(measured.terminals, [&](const NetworkBuilder::Terminal& end) {
    return end.closed && end.bus == point.terminal.bus;
  });
  if (ends_here > 1 && point.terminal.closed) {
    // mase reads all that enters a branch at a node, and the two ends of a line take the same.
    if (readings_.network().branches[measured.branch].kind != BranchKind::line)
      sensor.fail(
          "it is on a transformer with two ends at one node, which mase cannot tell apart; remove it");
    point.factor = 2;
  }
  if (type == at_load) point.factor = -1;
  return point;
}

void SensorReader::read_voltage(const Record& sensor) {
  const Component& node = components_.named_by(sensor, "measured_object");
  if (node.record->table() != "node") sensor.fail("measured_object", "is not the id of a node; correct it");
  const std::array<double, 3> sigmas = sigmas_of(sensor, "u_sigma");
  if (is_switched_off(sigmas)) return;
  const int bus = node.terminals[0].bus;
  const bool symmetric = is_symmetric(sensor);
  const double base = readings_.network().buses[bus].base_volts * (symmetric ? std::numbers::sqrt3 : 1);
  const std::array<double, 3> volts = phases_of(sensor, "u_measured");
  const auto angles = sensor.find_phases("u_angle_measured");
  const bool has_angles = angles[0] && angles[1] && angles[2];
  // Each is turned into the frame of the first phase.
  std::array<Complex, 3> phasors;
  for (int k = 0; k < 3; ++k) {
    phasors[k] = volts[k] / base * std::polar(1.0, has_angles ? angles[k].value_or(0) : 0);
    if (has_angles && !symmetric) phasors[k] /= phase_rotation(k);
  }
  if (phases_ == 1) phasors[0] = (phasors[0] + phasors[1] + phasors[2]) / 3.0;
  for (int k = 0; k < phases_; ++k) {
    const double sigma = sigmas[k] / base;
    readings_.add(none, bus, k, Quantity::vm, Uncertain::with_sigma(std::abs(phasors[k]), sigma));
    if (!has_angles) continue;
    readings_.add(none, bus, k, Quantity::va,
                  Uncertain::with_sigma(degrees(std::arg(phasors[k] * phase_rotation(k))), degrees(sigma)));
  }
}

void SensorReader::read_power(const Record& sensor) {
  const Point point = point_of(sensor);
  const bool apart = sensor.find_phases("p_sigma")[0] || sensor.find_phases("q_sigma")[0];
  const std::array sigmas = {sigmas_of(sensor, apart ? "p_sigma" : "power_sigma"),
                             sigmas_of(sensor, apart ? "q_sigma" : "power_sigma")};
  if (!point.terminal.closed || is_switched_off(sigmas[0]) || is_switched_off(sigmas[1])) return;
  const bool at_appliance = point.component.branch == none;
  if (at_appliance) appliances_[point.component.record->id()].sensors.push_back(sensor.label());
  for (const int part : {0, 1}) {
    const std::array<double, 3> watts = phases_of(sensor, part == 0 ? "p_measured" : "q_measured");
    ByPhase kilowatts;
    for (int k = 0; k < 3; ++k) {
      // The variance of an apparent power is that of its two parts together.
      kilowatts[k] = Uncertain::with_sigma(watts[k], sigmas[part][k] / (apart ? 1 : std::numbers::sqrt2)) *
                     (point.factor / (is_symmetric(sensor) ? 3000 : 1000));
    }
    if (phases_ == 1) kilowatts[0] = mean_of_three(kilowatts) * 3;
    for (int k = 0; k < phases_; ++k) {
      if (at_appliance) {
        appliances_[point.component.record->id()].powers[part][k].merge(kilowatts[k]);
      } else {
        readings_.add(point.component.branch, point.terminal.bus, k, part == 0 ? Quantity::p : Quantity::q,
                      kilowatts[k]);
      }
    }
  }
}

void SensorReader::read_current(const Record& sensor) {
  const Point point = point_of(sensor);
  if (point.component.terminals.size() < 2) sensor.fail("measured_object", "is no branch; correct it");
  const std::array<double, 3> sigmas = sigmas_of(sensor, "i_sigma"),
                              angle_sigmas = sigmas_of(sensor, "i_angle_sigma");
  if (!point.terminal.closed || is_switched_off(sigmas) || is_switched_off(angle_sigmas)) return;
  const std::array<double, 3> amps = phases_of(sensor, "i_measured"),
                              angles = phases_of(sensor, "i_angle_measured");
  // A local angle is that by which the current lags its voltage.
  const bool is_local = sensor.choice("angle_measurement_type", 2) == 0;
  std::array<ByPhase, 2> parts;
  for (int k = 0; k < 3; ++k) {
    double angle = angles[k];
    if (!is_local && is_symmetric(sensor)) angle -= radians(120.0 * k);
    if (!is_local && phases_ == 1) angle += radians(120.0 * k);
    const auto [real, imaginary] = rectangular(amps[k], sigmas[k], angle, angle_sigmas[k]);
    parts[0][k] = real * point.factor;
    parts[1][k] = imaginary * point.factor;
  }
  const std::array quantities =
      is_local ? std::array{Quantity::ip, Quantity::iq} : std::array{Quantity::ire, Quantity::iim};
  for (const int part : {0, 1}) {
    if (phases_ == 1) parts[part][0] = mean_of_three(parts[part]);
    for (int k = 0; k < phases_; ++k)
      readings_.add(point.component.branch, point.terminal.bus, k, quantities[part], parts[part][k]);
  }
}

void SensorReader::add_injections(const Tables& tables) {
  std::map<int, Metered> nodes;
  for (const auto& [table, sign] : appliances) {
    for (const Record& appliance : tables[table]) {
      const auto [bus, closed] = components_.terminal(appliance, "node", "status");
      if (!closed) continue;
      const Metered& own = appliances_[appliance.id()];
      const auto [sum, is_first] = nodes.try_emplace(bus, own);
      if (is_first) continue;
      std::ranges::copy(own.sensors, std::back_inserter(sum->second.sensors));
      for (const int part : {0, 1}) {
        ByPhase& total = sum->second.powers[part];
        std::ranges::transform(total, own.powers[part], total.begin(), std::plus());
      }
    }
  }
  std::vector<std::pair<int, Metered>> injections(nodes.begin(), nodes.end());
  for (const Record& node : tables["node"]) {
    const auto own = appliances_.find(node.id());
    if (own == appliances_.end()) continue;
    const int bus = components_.named_by(node, "id").terminals[0].bus;
    // A node without an appliance injects nothing, whatever its sensor says.
    injections.emplace_back(bus, nodes.contains(bus) ? own->second : Metered{{}, own->second.sensors});
  }
  for (const auto& [bus, sum] : injections) {
    if (!sum.powers[0][0].is_known()) std::ranges::copy(sum.sensors, std::back_inserter(unused));
    for (int k = 0; k < phases_; ++k) {
      readings_.add(none, bus, k, Quantity::p, sum.powers[0][k]);
      readings_.add(none, bus, k, Quantity::q, sum.powers[1][k]);
    }
  }
}

}  // namespace

void read_sensors(const Tables& tables, const Components& components, formats::OwnReadings& readings,
                  std::vector<std::string>& warnings) {
  SensorReader reader(components, readings);
  for (const std::string kind : {"sym_", "asym_"}) {
    for (const Record& sensor : tables[kind + "voltage_sensor"]) reader.read_voltage(sensor);
    for (const Record& sensor : tables[kind + "power_sensor"]) reader.read_power(sensor);
    for (const Record& sensor : tables[kind + "current_sensor"]) reader.read_current(sensor);
  }
  reader.add_injections(tables);
  if (reader.unused.empty()) return;
  warnings.push_back(
      "no voltage depends on a power sensor whose node has no appliance, or one more without a sensor: " +
      list_some(reader.unused));
}

}  // namespace mase::pgm
