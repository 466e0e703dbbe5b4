#include "network/network_builder.hpp"

#include <algorithm>
#include <numbers>

#include "network/branch.hpp"
#include "network/conditioning.hpp"
#include "network/disjoint_sets.hpp"

namespace mase {
namespace {

/// Far above what `raise_tiny_impedances` leaves of it.
constexpr double switch_siemens = 1e13;
/// An ideal source's short-circuit power, in multiples of the network's load. Its voltage is then right to
/// nine digits, which leaves seven to its power.
constexpr double ideal_stiffness = 1e9;
/// Of a winding's admittance: what ties it to ground where something else sets its zero-sequence voltage.
constexpr double stray_share = 1e-8;

Ports one_port(Complex admittance) {
  Ports ports(1);
  ports(0, 0) = admittance;
  return ports;
}

}  // namespace

NetworkBuilder::NetworkBuilder(std::string name, int phases, double frequency) : phases_(phases) {
  network_.name = std::move(name);
  network_.frequency = frequency;
  network_.controls_on = false;
}

double NetworkBuilder::line_volts(int bus) const {
  return network_.buses[bus].base_volts * std::numbers::sqrt3;
}

int NetworkBuilder::add_bus(std::string name, double line_volts) {
  const int bus = static_cast<int>(network_.buses.size());
  network_.buses.push_back({std::move(name), line_volts / std::numbers::sqrt3});
  for (int phase = 1; phase <= phases_; ++phase)
    network_.nodes.push_back({bus, phases_ == 1 ? balanced_phases : phase});
  return bus;
}

Ports NetworkBuilder::on_nodes(const SequencePorts& ports) const {
  if (phases_ == 3) return in_phases(ports);
  Ports parallel = ports.positive;
  for (Complex& y : parallel.y) y *= 3;
  return parallel;
}

Branch& NetworkBuilder::start_branch(const Element& element, BranchKind kind, int conductors) {
  Branch& branch = network_.branches.emplace_back();
  branch.name = element.name;
  branch.kind = kind;
  branch.phases = phases_;
  branch.conductors = conductors;
  branch.rated_amps = element.rated_amps;
  branch.metres = element.metres;
  for (const Terminal& terminal : element.terminals) {
    for (int k = 0; k < conductors; ++k) {
      branch.nodes.push_back(k < phases_ && terminal.bus != none ? terminal.bus * phases_ + k : ground);
      branch.open.push_back(k < phases_ && !terminal.closed ? 1 : 0);
    }
  }
  return branch;
}

void NetworkBuilder::note_zero_sequence(const Element& element, const Ports& zero) {
  const std::vector<Terminal>& ends = element.terminals;
  for (int i = 0; i < zero.size && phases_ == 3; ++i) {
    if (!ends[i].closed) continue;
    // With its other ports open, an element draws current only through a shunt.
    Ports alone = zero;
    for (int other = zero.size - 1; other >= 0; --other) {
      if (other == i) continue;
      alone = alone.without(other);
      if (ends[other].closed && zero(i, other) != 0.0) zero_paths_.emplace_back(ends[i].bus, ends[other].bus);
    }
    if (std::abs(alone(0, 0)) > 1e-12 * std::abs(zero(i, i))) zero_paths_.emplace_back(ends[i].bus, none);
  }
}

int NetworkBuilder::add_line(const Element& element, const SequencePorts& ports) {
  const double from = line_volts(element.terminals[0].bus), to = line_volts(element.terminals[1].bus);
  if (from != to) {
    SequencePorts across = ports;
    for (Ports* sequence : {&across.positive, &across.negative, &across.zero})
      sequence->transform(1, to / from);
    std::vector<Winding> windings(2);
    windings[0].volts = from;
    windings[1].volts = to;
    return add_transformer(element, windings, across);
  }
  note_zero_sequence(element, ports.zero);
  start_branch(element, BranchKind::line, phases_).y = on_nodes(ports).y;
  return static_cast<int>(network_.branches.size()) - 1;
}

int NetworkBuilder::add_line(const Element& element, const Ports& by_phase) {
  SequencePorts sequences{Ports(2), Ports(2), Ports(2)};
  for (int row = 0; row < by_phase.size; ++row) {
    for (int column = 0; column < by_phase.size; ++column) {
      const Complex y = by_phase(row, column) / 3.0;
      sequences.positive(row / 3, column / 3) +=
          std::conj(phase_rotation(row % 3)) * y * phase_rotation(column % 3);
      sequences.zero(row / 3, column / 3) += y;
    }
  }
  sequences.negative = sequences.positive;
  const int line = add_line(element, sequences);
  if (phases_ == 3) network_.branches[line].y = by_phase.y;
  return line;
}

int NetworkBuilder::add_switch(const Element& element) {
  // No later step limits a transformer's admittance, so between two bases it is 1e12 VA.
  const double volts = line_volts(element.terminals[0].bus);
  const double siemens =
      volts == line_volts(element.terminals[1].bus) ? switch_siemens : 1e12 / (volts * volts);
  const Ports ports = pi_section({siemens, -siemens}, 0, 0);
  const int line = add_line(element, {ports, ports, ports});
  network_.branches[line].is_switch = true;
  return line;
}

int NetworkBuilder::add_transformer(const Element& element, std::vector<Winding> windings,
                                    const SequencePorts& ports) {
  const int index = static_cast<int>(network_.branches.size());
  note_zero_sequence(element, ports.zero);
  Ports basis = on_nodes(ports);
  for (int k = 0; k < std::ssize(windings); ++k) {
    Winding& winding = windings[k];
    winding.volts /= std::numbers::sqrt3;
    for (int phase = 0; phase < phases_; ++phase)
      basis.transform(k * phases_ + phase, 1 / (winding.volts * winding.tap));
    const double siemens = std::abs(ports.positive(k, k));
    if (phases_ == 3 && std::abs(ports.zero(k, k)) < stray_share * siemens)
      floating_.push_back({index, k, siemens * winding.tap * winding.tap});
  }
  Branch& branch = start_branch(element, BranchKind::transformer, phases_ + 1);
  branch.windings = std::move(windings);
  branch.basis = std::move(basis.y);
  return index;
}

int NetworkBuilder::add_shunt(const std::string& name, Terminal terminal, Complex positive, Complex zero) {
  note_zero_sequence({name, {terminal}}, one_port(zero));
  const Ports to_ground = pi_section(positive, 0, 0);
  const bool is_capacitor = positive.imag() > 0;
  Branch& branch = start_branch({name, {terminal, {none, terminal.closed}}},
                                is_capacitor ? BranchKind::capacitor : BranchKind::reactor, phases_);
  branch.y = on_nodes({to_ground, to_ground, pi_section(zero, 0, 0)}).y;
  if (is_capacitor) {
    branch.basis = branch.y;
    branch.steps = {static_cast<std::uint8_t>(terminal.closed)};
  }
  return static_cast<int>(network_.branches.size()) - 1;
}

int NetworkBuilder::add_source(std::string name, int bus, Complex emf, const SourceImpedance& impedance) {
  VoltageSource& source = network_.sources.emplace_back();
  source.name = std::move(name);
  source.base_volts = network_.buses[bus].base_volts;
  for (int phase = 0; phase < phases_; ++phase) {
    source.nodes.push_back(bus * phases_ + phase);
    source.returns.push_back(ground);
    source.emf.push_back(emf * source.base_volts * phase_rotation(phase));
  }
  impedances_.push_back(impedance);
  zero_paths_.emplace_back(bus, none);
  return static_cast<int>(network_.sources.size()) - 1;
}

Injection& NetworkBuilder::start_injection(const Appliance& appliance, Complex power) {
  Injection& injection = network_.injections.emplace_back();
  injection.name = appliance.name;
  injection.kind = appliance.kind;
  injection.power = power;
  injection.rated_va = std::max(appliance.rated_va, std::abs(power));
  injection.volts =
      appliance.delta && phases_ == 3 ? line_volts(appliance.bus) : network_.buses[appliance.bus].base_volts;
  injection.v_low = injection.v_min = 1e-3;
  injection.v_max = 1e3;
  const Complex z = appliance.impedance_share, i = appliance.current_share, p = Complex(1, 1) - z - i;
  if (z != 0.0 || i != 0.0) {
    injection.model = PowerModel::zip;
    injection.shape = {z.real(), i.real(), p.real(), z.imag(), i.imag(), p.imag(), 0};
  }
  return injection;
}

Leg NetworkBuilder::leg_of(const Appliance& appliance, int phase) const {
  const NodeId first = appliance.bus * phases_;
  return {first + phase, appliance.delta && phases_ == 3 ? first + (phase + 1) % 3 : ground};
}

int NetworkBuilder::add_balanced(const Appliance& appliance, Complex power) {
  Injection& injection = start_injection(appliance, power);
  for (int phase = 0; phase < phases_; ++phase) injection.legs.push_back(leg_of(appliance, phase));
  return static_cast<int>(network_.injections.size()) - 1;
}

std::vector<int> NetworkBuilder::add_unbalanced(const Appliance& appliance,
                                                const std::array<std::optional<Complex>, 3>& powers) {
  if (phases_ == 1)
    return {add_balanced(appliance, powers[0].value_or(0) + powers[1].value_or(0) + powers[2].value_or(0))};
  std::vector<int> added;
  for (int phase = 0; phase < 3; ++phase) {
    const std::optional<Complex>& power = powers[phase];
    if (!power) continue;
    Appliance part = appliance;
    part.name += {'_', static_cast<char>('a' + phase)};
    part.rated_va /= static_cast<double>(3 - std::ranges::count(powers, std::optional<Complex>()));
    added.push_back(static_cast<int>(network_.injections.size()));
    start_injection(part, *power).legs = {leg_of(appliance, phase)};
  }
  return added;
}

/// Where nothing at all bears on a section's zero-sequence voltage, a firm tie changes no current and keeps
/// the equations well conditioned.
void NetworkBuilder::anchor_floating_windings() {
  const int earth = static_cast<int>(network_.buses.size());
  DisjointSets sections(earth + 1);
  for (const auto& [from, to] : zero_paths_) sections.join(from, to == none ? earth : to);
  for (const Injection& injection : network_.injections) {
    if (injection.legs[0].to == ground) sections.join(injection.legs[0].from / phases_, earth);
  }
  for (const auto& [index, winding, siemens] : floating_) {
    Branch& branch = network_.branches[index];
    const int conductor = winding * branch.conductors, size = 3 * branch.terminals();
    const bool firm = !is_open(branch, conductor) && sections.join(branch.nodes[conductor] / 3, earth);
    const double volts = branch.windings[winding].volts;
    const Complex tie(0, -(firm ? 1 : stray_share) * siemens * volts * volts / 3);
    for (int row = 3 * winding; row < 3 * winding + 3; ++row) {
      for (int column = 3 * winding; column < 3 * winding + 3; ++column)
        branch.basis[row * size + column] += tie;
    }
  }
}

void NetworkBuilder::set_source_admittances(double most_va) {
  for (std::size_t k = 0; k < impedances_.size(); ++k) {
    VoltageSource& source = network_.sources[k];
    const double least_ohms = 3 * source.base_volts * source.base_volts / most_va;
    const auto admittance = [&](Complex ohms) {
      return one_port(1.0 / (std::abs(ohms) < least_ohms ? Complex(0, least_ohms) : ohms));
    };
    const auto& [positive, negative, zero] = impedances_[k];
    source.y = on_nodes({admittance(positive), admittance(negative), admittance(zero)}).y;
  }
}

Network NetworkBuilder::finish() {
  anchor_floating_windings();
  for (Branch& branch : network_.branches) update_admittance(branch);
  // A switch is sized for the load, and not for the short-circuit power of ideal sources.
  const double scale = power_scale(network_);
  set_source_admittances(scale);
  raise_tiny_impedances(network_);
  set_source_admittances(ideal_stiffness * scale);
  return std::move(network_);
}

double power_scale(const Network& network) {
  constexpr double least_siemens = 0.01;  // 1 MVA at 10 kV
  double va = 0;
  for (const Injection& injection : network.injections) va += injection.rated_va;
  for (const Branch& branch : network.branches) {
    if (branch.nodes.back() != ground || branch.kind == BranchKind::transformer) continue;
    const double volts = network.buses[network.nodes[branch.nodes[0]].bus].base_volts;
    va += branch.phases * std::abs(branch.y[0]) * volts * volts;
  }
  for (const VoltageSource& source : network.sources)
    va = std::max(va, 3 * least_siemens * source.base_volts * source.base_volts);
  return va;
}

}  // namespace mase
