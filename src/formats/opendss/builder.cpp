#include "formats/opendss/builder.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "formats/opendss/capacitor.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/curves.hpp"
#include "network/branch.hpp"
#include "network/conditioning.hpp"

namespace mase::opendss {
namespace {

void require_source(const Network& network) {
  if (network.name.empty())
    fail("the feeder has no circuit, and so no source; start it with New Circuit.NAME");
  if (network.sources.empty()) fail("the feeder has no source; enable a Vsource");
  if (network.nodes.empty()) fail("the feeder has no nodes: its source is connected to ground alone");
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

Builder::Builder(Context& context, Purpose purpose)
    : context_(context),
      circuit_(context.circuit),
      purpose_(purpose),
      branch_of_(circuit_.elements().size(), none),
      first_injection_of_(branch_of_) {
  Circuit& circuit = circuit_;
  network.name = circuit.name;
  network.frequency = settings().frequency;
  network.controls_on =
      settings().control_mode == ControlMode::settle || settings().control_mode == ControlMode::event;
  network.max_control_iterations = settings().max_control_iterations;
  const std::size_t loads = circuit.all(load_class()).size();
  network.branches.reserve(circuit.elements().size() - loads);
  network.injections.reserve(no_load() ? 0 : loads);
  network.buses.reserve(circuit.buses.size());
  add_each_enabled(&Element::add_to);
  order_nodes_by_bus();
  if (is_result()) add_controls();
  if (context.is_refused()) throw Unbuildable();
  require_source(network);
}

void Builder::add_each_enabled(void (Element::*add_one)(Builder&) const) {
  for (const Element* element : circuit_.elements()) {
    try {
      if (element->enabled) (element->*add_one)(*this);
    } catch (const Fault& fault) {
      context_.refuse(element->origin, element->full_name() + ": " + fault.what());
    }
  }
}

void Builder::add_controls() {
  network.reg_controls.clear();
  network.cap_controls.clear();
  add_each_enabled(&Element::add_control_to);
}

bool Builder::refresh() {
  bool source_changed = false;
  for (const Element* element : source_elements_) source_changed = element->refresh(*this) || source_changed;
  for (const Element* element : injection_elements_) element->refresh(*this);
  return source_changed;
}

void Builder::condition() {
  raise_tiny_impedances(network);
  for (const auto& [index, shunt] : switch_shunts) {
    Branch& branch = network.branches[index];
    std::vector<Complex>& y = branch.basis.empty() ? branch.y : branch.basis;
    const int size = 2 * shunt.size;
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < shunt.size; ++j) {
        const int own = i - i % shunt.size + j;
        y[i * size + own] = shunt(i % shunt.size, j) - y[i * size + (own + shunt.size) % size];
      }
    }
    update_admittance(branch);
  }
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

NodeId Builder::node_or_ground(int bus, int phase) const {
  const NodeId found = find_node(bus, phase);
  return found != none ? found : ground;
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
  int& first = first_injection_of_[element.ordinal];
  if (first == none) first = static_cast<int>(network.injections.size());
  network.injections.push_back(std::move(injection));
  injection_elements_.push_back(&element);
}

void Builder::add(const Element& element, VoltageSource source) {
  network.sources.push_back(std::move(source));
  source_elements_.push_back(&element);
}

std::span<Injection> Builder::injections_of(const Element& element) {
  const int first = first_injection_of_[element.ordinal];
  if (first == none) return {};
  std::size_t end = first + 1;
  while (end < injection_elements_.size() && injection_elements_[end] == &element) ++end;
  return {&network.injections[first], end - first};
}

VoltageSource* Builder::source_of(const Element& element) {
  const auto found = std::ranges::find(source_elements_, &element);
  return found == source_elements_.end() ? nullptr : &network.sources[found - source_elements_.begin()];
}

int Builder::shape_index(const LoadShape* shape) {
  if (shape == nullptr || shape->built_in || !is_result()) return none;
  const auto [entry, is_new] = shape_of_.try_emplace(shape, static_cast<int>(network.load_shapes.size()));
  if (is_new) network.load_shapes.push_back(shape->values());
  return entry->second;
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
