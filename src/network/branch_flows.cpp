#include "network/branch_flows.hpp"

#include <algorithm>

#include "network/branch.hpp"

namespace mase {
namespace {

/// The currents into all conductors, branch after branch.
struct ConductorCurrents {
  std::vector<Complex> into;
  std::vector<NodeId> node;
  std::vector<Complex> unbalanced;  ///< By node: injected, less what flows into branches.
  /// The two ends of each conductor whose current the voltages do not give, as indices into `into`.
  std::vector<std::pair<int, int>> stiff;
};

bool is_stiff(const Branch& branch, int conductor) {
  constexpr double least_siemens = 500;  // OpenDSS's default switch has 707
  if (branch.kind == BranchKind::transformer || branch.kind == BranchKind::capacitor) return false;
  const int far = conductor + branch.conductors;
  return branch.terminals() == 2 && branch.nodes[conductor] != ground && branch.nodes[far] != ground &&
         std::norm(branch.y[conductor * branch.nodes.size() + far]) > least_siemens * least_siemens;
}

ConductorCurrents currents_from_voltages(const Network& network, std::span<const Complex> voltages,
                                         std::span<const Complex> injections) {
  ConductorCurrents currents;
  currents.unbalanced.resize(voltages.size());
  for (std::size_t node = 0; node < voltages.size(); ++node) {
    if (voltages[node] != 0.0)
      currents.unbalanced[node] = std::conj(times(injections[node], reciprocal(voltages[node])));
  }
  std::size_t conductors = 0;
  for (const Branch& branch : network.branches) conductors += branch.nodes.size();
  currents.into.reserve(conductors);
  currents.node.reserve(conductors);
  std::vector<Complex> at_ends;
  for (const Branch& branch : network.branches) {
    const int size = static_cast<int>(branch.nodes.size());
    at_ends.resize(size);
    for (int k = 0; k < size; ++k) at_ends[k] = voltage_at(voltages, branch.nodes[k]);
    for (int k = 0; k < size; ++k) {
      Complex current;
      for (int other = 0; other < size; ++other) current += times(branch.y[k * size + other], at_ends[other]);
      const int at = static_cast<int>(currents.into.size());
      if (k < branch.conductors && is_stiff(branch, k))
        currents.stiff.emplace_back(at, at + branch.conductors);
      currents.into.push_back(is_open(branch, k) ? Complex{} : current);
      currents.node.push_back(branch.nodes[k]);
      if (branch.nodes[k] != ground) currents.unbalanced[branch.nodes[k]] -= currents.into.back();
    }
  }
  return currents;
}

void balance_switches(const Network& network, ConductorCurrents& currents) {
  // The XOR of a node's unsettled conductors is the conductor itself once only one is left.
  std::vector<int> count(network.nodes.size()), remaining(network.nodes.size());
  for (int k = 0; k < std::ssize(currents.stiff); ++k) {
    for (const int end : {currents.stiff[k].first, currents.stiff[k].second}) {
      ++count[currents.node[end]];
      remaining[currents.node[end]] ^= k;
    }
  }
  // A source's injection is itself taken from voltages, so its node is never the one to be balanced.
  for (const VoltageSource& source : network.sources) {
    for (const NodeId node : source.nodes) {
      if (node != ground) count[node] += 2;
    }
  }
  for (NodeId start = 0; start < std::ssize(count); ++start) {
    for (NodeId node = start; count[node] == 1;) {
      const int k = remaining[node];
      auto [near, far] = currents.stiff[k];
      if (currents.node[near] != node) std::swap(near, far);
      const Complex more = currents.unbalanced[node];
      currents.into[near] += more;
      currents.into[far] -= more;
      count[node] = 0;
      node = currents.node[far];
      currents.unbalanced[node] += more;
      remaining[node] ^= k;
      --count[node];
    }
  }
}

}  // namespace

std::vector<BranchFlow> branch_flows(const Network& network, std::span<const Complex> voltages,
                                     std::span<const Complex> injections) {
  ConductorCurrents currents = currents_from_voltages(network, voltages, injections);
  balance_switches(network, currents);
  std::vector<BranchFlow> flows;
  flows.reserve(network.branches.size());
  auto current = currents.into.begin();
  for (const Branch& branch : network.branches) {
    BranchFlow& flow = flows.emplace_back();
    for (int k = 0; k < std::ssize(branch.nodes); ++k, ++current) {
      const Complex power = times(voltage_at(voltages, branch.nodes[k]), std::conj(*current));
      const bool first = k < branch.conductors;
      flow.loss += power;
      if (first) flow.power += power;
      const double sharing = branch.nodes[k] == ground ? 1 : network.nodes[branch.nodes[k]].phase_count();
      if (k % branch.conductors < branch.phases && (first || branch.kind == BranchKind::line))
        flow.amps = std::max(flow.amps, magnitude(*current) / sharing);
    }
  }
  return flows;
}

}  // namespace mase
