#include "simulate/placement.hpp"

#include <cmath>
#include <map>
#include <tuple>

#include <fmt/format.h>

#include "core/random.hpp"
#include "core/text.hpp"
#include "estimation/measurement_point.hpp"
#include "estimation/ratings.hpp"

namespace mase::simulate {
namespace {

enum class Role : std::uint8_t { unused, passive, loaded, source };

std::vector<Role> roles_of_nodes(const Network& network, const std::vector<Complex>& usual) {
  std::vector<Role> roles(usual.size(), Role::passive);
  const auto mark = [&](NodeId node, Role role) {
    if (node != ground) roles[node] = role;
  };
  for (const Injection& injection : network.injections) {
    for (const Leg& leg : injection.legs) {
      mark(leg.from, Role::loaded);
      mark(leg.to, Role::loaded);
    }
  }
  for (const VoltageSource& source : network.sources) {
    for (const NodeId node : source.nodes) mark(node, Role::source);
  }
  for (std::size_t node = 0; node < usual.size(); ++node) {
    if (is_near_zero(usual[node])) roles[node] = Role::unused;
  }
  return roles;
}

bool is_candidate(const Pattern& pattern, Role role) {
  if (role == Role::source && pattern.with_source) return false;
  if (pattern.among == Pattern::Among::all) return role != Role::unused;
  return role == (pattern.among == Pattern::Among::loaded ? Role::loaded : Role::source);
}

/// Keeps the nodes, or the loads, that the pattern draws. A larger count keeps those of a smaller one.
void draw_nodes(const Pattern& pattern, const Random& lots, std::vector<NodeId>& nodes) {
  if (!pattern.count && !pattern.share) return;
  const double share = pattern.share.value_or(0) * static_cast<double>(nodes.size());
  const auto count = pattern.count.value_or(static_cast<int>(std::ceil(share - 1e-9)));
  if (count > std::ssize(nodes)) {
    throw InputError(
        pattern.place,
        fmt::format("count {} is more than the {} to choose from; lower it", count,
                    counted(nodes.size(), pattern.among == Pattern::Among::customers ? "load" : "node")));
  }
  std::ranges::nth_element(nodes, nodes.begin() + count, {},
                           [&](NodeId node) { return lots.at(node).uniform(); });
  nodes.resize(count);
}

/// A flag for each node.
std::vector<bool> choose_nodes(const Plan& plan, const Pattern& pattern, const std::vector<Role>& roles) {
  const auto is_inside = [&](NodeId node) {
    return pattern.area < 0 || plan.area_of_node[node] == pattern.area;
  };
  std::map<int, std::vector<NodeId>> groups;
  for (NodeId node = 0; node < std::ssize(roles); ++node) {
    if (is_inside(node) && is_candidate(pattern, roles[node]))
      groups[pattern.area == Pattern::each_area ? plan.area_of_node[node] : 0].push_back(node);
  }
  std::vector<bool> chosen(roles.size());
  for (auto& [area, nodes] : groups) {
    draw_nodes(pattern, Random(plan.seed).at("meters").at(pattern.draw), nodes);
    for (const NodeId node : nodes) chosen[node] = true;
  }
  for (NodeId node = 0; node < std::ssize(roles); ++node) {
    if (!is_inside(node) || roles[node] == Role::unused) continue;
    chosen[node] = chosen[node] != pattern.the_rest || (pattern.with_source && roles[node] == Role::source);
  }
  return chosen;
}

/// A bus gets a meter on each of its phases.
void place_named(const Pattern& pattern, std::uint64_t bit, const Network& network,
                 const std::string& feeder_name, std::vector<Placement>& meters) {
  const PointFinder finder(network, feeder_name);
  for (const NamedMeter& named : pattern.named) {
    const std::string_view where = std::string_view(named.location).substr(named.location.find('@') + 1);
    if (std::ranges::count(where, '.') > 1) {
      throw InputError(named.place,
                       fmt::format("{} lies between phases, where no meter is simulated; name a node",
                                   in_quotes(named.location)));
    }
    // Only a power's site may be a whole bus. A quantity that has no place here keeps its own error.
    const bool fits = is_current(named.quantity) == (where.size() < named.location.size());
    const MeasurementPoint meter_point =
        finder.find(named.location, fits ? Quantity::p : named.quantity, named.place);
    for (NodeId node = meter_point.first; node < meter_point.first + meter_point.nodes; ++node) {
      if (meter_point.branch == none ||
          std::ranges::count(network.branches[meter_point.branch].nodes, node) > 0)
        meters.push_back({node, meter_point.branch, named.quantity, bit});
    }
  }
}

void place_at_customers(const Plan& plan, const Pattern& pattern, std::uint64_t bit, const Network& network,
                        const std::vector<Role>& roles, std::vector<Placement>& meters) {
  const auto node_of = [&](int device) { return network.injections[device].legs[0].from; };
  std::vector<int> loads;
  for (int device = 0; device < std::ssize(network.injections); ++device) {
    if (network.injections[device].kind == InjectionKind::load && node_of(device) != ground &&
        roles[node_of(device)] != Role::unused)
      loads.push_back(device);
  }
  draw_nodes(pattern, Random(plan.seed).at("meters").at(pattern.draw), loads);
  for (const int device : loads) {
    for (const Quantity quantity : pattern.quantities)
      meters.push_back({node_of(device), none, quantity, bit, device});
  }
}

void merge_meters(std::vector<Placement>& meters) {
  const auto meter_point = [](const Placement& meter) {
    return std::tie(meter.node, meter.branch, meter.device, meter.quantity);
  };
  std::ranges::sort(meters, {}, meter_point);
  std::size_t kept = 0;
  for (const Placement& meter : meters) {
    if (kept > 0 && meter_point(meters[kept - 1]) == meter_point(meter)) {
      meters[kept - 1].patterns |= meter.patterns;
    } else {
      meters[kept++] = meter;
    }
  }
  meters.resize(kept);
}

}  // namespace

std::vector<Placement> place_meters(const Plan& plan, const Network& network,
                                    const std::vector<Complex>& usual, const std::string& feeder_name) {
  const std::vector<Role> roles = roles_of_nodes(network, usual);
  std::vector<Placement> meters;
  for (std::size_t k = 0; k < plan.sampling.size(); ++k) {
    const Pattern& pattern = plan.sampling[k];
    const std::uint64_t bit = std::uint64_t{1} << k;
    if (pattern.among == Pattern::Among::named) {
      place_named(pattern, bit, network, feeder_name, meters);
      continue;
    }
    if (pattern.among == Pattern::Among::customers) {
      place_at_customers(plan, pattern, bit, network, roles, meters);
      continue;
    }
    const std::vector<bool> chosen = choose_nodes(plan, pattern, roles);
    for (NodeId node = 0; node < std::ssize(roles); ++node) {
      for (const Quantity quantity : pattern.quantities) {
        const bool is_known = roles[node] == Role::passive && quantity >= Quantity::p;
        if (chosen[node] && !is_known) meters.push_back({node, none, quantity, bit});
      }
    }
  }
  merge_meters(meters);
  return meters;
}

}  // namespace mase::simulate
