#include "readings/expectations.hpp"

#include <cmath>

#include "network/injection.hpp"
#include "readings/locations.hpp"

namespace mase {
namespace {

void add_rating(const Injection& device, Expected& expected) {
  const bool is_load = device.kind == InjectionKind::load && device.power.real() >= 0;
  (is_load ? expected.load_kva : expected.other_kva) += device.rated_va / 1e3;
}

}  // namespace

Expectations::Expectations(const Network& feeder) : feeder_(feeder), at_bus_(feeder.buses.size()) {
  buses_.reserve(feeder.buses.size());
  for (int bus = 0; bus < std::ssize(feeder.buses); ++bus) {
    buses_[feeder.buses[bus].name] = bus;
    at_bus_[bus].base_volts = feeder.buses[bus].base_volts;
  }
  for (const Injection& device : feeder.injections) {
    if (!device.legs.empty() && device.legs[0].from != ground)
      add_rating(device, at_bus_[feeder.nodes[device.legs[0].from].bus]);
  }
  for (const VoltageSource& source : feeder.sources) {
    if (source.nodes[0] != ground) at_bus_[feeder.nodes[source.nodes[0]].bus].other_kva = HUGE_VAL;
  }
}

Expected Expectations::at(std::string_view location) {
  if (const std::size_t mark = location.find('@'); mark != std::string_view::npos)
    return at_flow(location.substr(0, mark), location.substr(mark + 1));
  if (is_device(location)) {
    for (int k = static_cast<int>(devices_.size()); k < std::ssize(feeder_.injections); ++k)
      devices_[full_name(feeder_.injections[k])] = k;
    if (const auto found = devices_.find(std::string(location)); found != devices_.end()) {
      const Injection& device = feeder_.injections[found->second];
      Expected expected;
      expected.base_volts = device.volts;
      add_rating(device, expected);
      return expected;
    }
  }
  const auto bus = buses_.find(location.substr(0, location.find('.')));
  return bus == buses_.end() ? Expected{} : at_bus_[bus->second];
}

void Expectations::add_up_subtrees() {
  tree_ = bus_tree(feeder_);
  below_.resize(tree_.size());
  for (int index = 0; index < std::ssize(feeder_.branches); ++index) {
    const Branch& branch = feeder_.branches[index];
    branches_[full_name(branch)] = index;
    if (branch.kind != BranchKind::capacitor || branch.nodes[0] == ground || branch.basis.empty()) continue;
    const int bus = feeder_.nodes[branch.nodes[0]].bus;
    below_[tree_.cluster_of_bus[bus]].capacitor_kvar += std::abs(branch.basis[0]) * branch.phases *
                                                        static_cast<double>(branch.steps.size()) *
                                                        std::pow(at_bus_[bus].base_volts, 2) / 1e3;
  }
  const auto add = [](Expected& sum, const Expected& part) {
    sum.load_kva += part.load_kva;
    sum.other_kva += part.other_kva;
    sum.capacitor_kvar += part.capacitor_kvar;
  };
  for (int cluster = tree_.size() - 1; cluster >= 0; --cluster) {
    for (const int bus : tree_.buses_of(cluster)) add(below_[cluster], at_bus_[bus]);
    if (cluster > 0) add(below_[tree_.parent[cluster]], below_[cluster]);
  }
}

Expected Expectations::at_flow(std::string_view element, std::string_view end) {
  if (below_.empty()) add_up_subtrees();
  const auto found = branches_.find(std::string(element));
  const auto bus = buses_.find(end.substr(0, end.find('.')));
  if (found == branches_.end() || bus == buses_.end()) return {};
  const Branch& branch = feeder_.branches[found->second];
  if (!is_closed(branch)) return {};
  const int own = tree_.cluster_of_bus[bus->second];
  Expected expected;
  expected.base_volts = at_bus_[bus->second].base_volts;
  if (branch.kind == BranchKind::line) expected.rated_amps = branch.rated_amps;
  for (const NodeId node : branch.nodes) {
    const int other = node == ground ? own : tree_.cluster_of_bus[feeder_.nodes[node].bus];
    const bool feeds_own = own > 0 && tree_.parent[own] == other;
    if (other == own || (!feeds_own && tree_.parent[other] != own)) continue;
    const Expected& fed = below_[feeds_own ? own : other];
    return {expected.base_volts, fed.load_kva,       fed.other_kva,
            feeds_own ? -1 : 1,  fed.capacitor_kvar, expected.rated_amps};
  }
  return expected;
}

}  // namespace mase
