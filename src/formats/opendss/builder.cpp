#include "formats/opendss/builder.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "formats/opendss/capacitor.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/curves.hpp"
#include "network/branch.hpp"

namespace mase::opendss {
namespace {

void for_each_enabled(const Circuit& circuit, Builder& builder, void (Element::*add)(Builder&) const) {
  for (const Element* element : circuit.elements()) {
    try {
      if (element->enabled) (element->*add)(builder);
    } catch (const Fault& fault) {
      throw InputError(element->origin.place(), element->full_name() + ": " + fault.what());
    }
  }
}

void open_conductors(Branch& branch, const std::vector<Switching>& switchings) {
  for (const auto& [named, conductor, open] : switchings) {
    const int terminal = named == Switching::last_terminal ? branch.terminals() - 1 : named;
    if (terminal >= branch.terminals() || conductor >= branch.conductors) {
      fail("it has {} terminals of {} conductors, but another was opened or closed", branch.terminals(),
           branch.conductors);
    }
    branch.open.resize(branch.nodes.size());
    const bool all = conductor == Switching::all_phases;
    std::fill_n(branch.open.begin() + terminal * branch.conductors + (all ? 0 : conductor),
                all ? branch.phases : 1, open ? 1 : 0);
  }
}

}  // namespace

Builder::Builder(Circuit& circuit, Purpose purpose)
    : circuit_(circuit), purpose_(purpose), branch_of_(circuit.elements().size(), none) {
  network.name = circuit.name;
  network.frequency = settings().frequency;
  network.controls_on = settings().control_mode != ControlMode::off;
  network.max_control_iterations = settings().max_control_iterations;
  const std::size_t loads = circuit.all(load_class()).size();
  network.branches.reserve(circuit.elements().size() - loads);
  network.injections.reserve(no_load() ? 0 : loads);
  network.buses.reserve(circuit.buses.size());
  for_each_enabled(circuit, *this, &Element::add_to);
  if (!no_load()) for_each_enabled(circuit, *this, &Element::add_control_to);
  order_nodes_by_bus();
}

void Builder::add_disabled_branches() {
  for (const Element* element : circuit_.elements()) {
    if (element->enabled || (element->type != &line_class() && element->type != &Capacitor::definition()))
      continue;
    try {
      element->add_to(*this);
    } catch (const Fault&) {
      continue;  // It leads to nodes of its own, or is incomplete, which a disabled element may be.
    }
    branch_of_[element->ordinal] = none;
    Branch& branch = network.branches.back();
    branch.disabled = true;
    branch.open.clear();
    set_closed(branch, false);
  }
}

NodeId Builder::find_node(int bus, int phase) const {
  NodeId found = bus < std::ssize(last_node_) ? last_node_[bus] : none;
  while (found != none && network.nodes[found].phase != phase) found = previous_node_[found];
  return found;
}

NodeId Builder::node(int bus, int phase) {
  if (nodes_ordered_) return existing_node(bus, phase);
  if (std::ssize(last_node_) <= bus) last_node_.resize(circuit_.buses.size(), none);
  if (phase == 0) return ground;
  if (const NodeId found = find_node(bus, phase); found != none) return found;
  const NodeId last = last_node_[bus];
  if (last == none) {
    const BusRecord& record = circuit_.buses[bus];
    network.buses.push_back({record.name, record.base_volts, record.x, record.y});
    bus_records.push_back(bus);
  }
  const int index = last == none ? static_cast<int>(network.buses.size()) - 1 : network.nodes[last].bus;
  network.nodes.push_back({index, phase});
  previous_node_.push_back(last);
  return last_node_[bus] = static_cast<NodeId>(network.nodes.size()) - 1;
}

NodeId Builder::existing_node(int bus, int phase) const {
  if (phase == 0) return ground;
  if (const NodeId found = find_node(bus, phase); found != none) return found;
  fail("nothing connects to node {}.{}", circuit_.buses[bus].name, phase);
}

void Builder::connect(const Element& element, int terminal, int conductors, std::vector<NodeId>& nodes) {
  static const Terminal unnamed;
  const Terminal& given = terminal < std::ssize(element.terminals) ? element.terminals[terminal] : unnamed;
  const int bus = given.bus >= 0 ? given.bus : circuit_.bus(fmt::format("{}_{}", element.name, terminal + 1));
  for (int k = 0; k < conductors; ++k) {
    const int usual = k < element.phases ? k + 1 : 0;
    nodes.push_back(node(bus, k < std::ssize(given.nodes) ? given.nodes[k] : usual));
  }
}

Branch Builder::start_branch(const BranchElement& element, BranchKind kind, int terminals, int conductors) {
  Branch branch;
  branch.name = element.name;
  branch.kind = kind;
  branch.phases = element.phases;
  branch.conductors = conductors;
  branch.rated_amps = element.rated_amps;
  branch.nodes.reserve(terminals * conductors);
  for (int terminal = 0; terminal < terminals; ++terminal)
    connect(element, terminal, conductors, branch.nodes);
  return branch;
}

void Builder::add(const BranchElement& element, Branch branch) {
  open_conductors(branch, element.switchings);
  update_admittance(branch);
  if (!std::isfinite(std::norm(std::accumulate(branch.y.begin(), branch.y.end(), Complex{})))) {
    fail("its admittance is not finite; check its ratings and impedances");
  }
  branch_of_[element.ordinal] = static_cast<int>(network.branches.size());
  network.branches.push_back(std::move(branch));
}

void Builder::add(const Element& element, Injection injection) {
  if (!std::isfinite(std::norm(injection.power / (injection.volts * injection.volts)))) {
    fail("its power is not finite; check its size, kV and power factor");
  }
  network.injections.push_back(std::move(injection));
  injection_elements.push_back(&element);
}

int Builder::shape_index(const LoadShape* shape) {
  if (shape == nullptr) return none;
  const auto [entry, is_new] = shape_of_.try_emplace(shape, static_cast<int>(network.load_shapes.size()));
  if (is_new) network.load_shapes.push_back(shape->values());
  return entry->second;
}

void Builder::refuse_control(std::string_view what) const {
  if (network.controls_on) {
    fail("{} would change the answer and is not supported; disable the control, or Set ControlMode=off",
         what);
  }
}

void Builder::order_nodes_by_bus() {
  std::vector<NodeId> next(network.buses.size() + 1);
  for (const Node& old : network.nodes) ++next[old.bus + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<NodeId> moved;
  std::vector<Node> ordered(network.nodes.size());
  moved.reserve(ordered.size());
  for (const Node& old : network.nodes) ordered[moved.emplace_back(next[old.bus]++)] = old;
  network.nodes = std::move(ordered);

  const auto renumber = [&](NodeId& id) { id = id == ground ? id : moved[id]; };
  const auto renumber_leg = [&](Leg& leg) { renumber(leg.from), renumber(leg.to); };
  for (Branch& branch : network.branches) std::ranges::for_each(branch.nodes, renumber);
  for (Injection& injection : network.injections) std::ranges::for_each(injection.legs, renumber_leg);
  for (mase::RegControl& control : network.reg_controls) std::ranges::for_each(control.remote, renumber_leg);
  for (VoltageSource& source : network.sources) {
    std::ranges::for_each(source.nodes, renumber);
    std::ranges::for_each(source.returns, renumber);
  }
  for (NodeId& last : last_node_) last = last == none ? none : moved[last];
  for (NodeId k = 0; k < std::ssize(previous_node_); ++k)
    previous_node_[k] = k > 0 && network.nodes[k - 1].bus == network.nodes[k].bus ? k - 1 : none;
  nodes_ordered_ = true;
}

}  // namespace mase::opendss
