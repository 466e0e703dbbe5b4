#include "tables/supply_tree.hpp"

#include <numeric>

#include "network/branch.hpp"

namespace mase::tables {
namespace {

/// Calls `use(bus, other bus, branch)` from both ends of every closed path.
void for_links(const Network& network, auto use) {
  for (int index = 0; index < std::ssize(network.branches); ++index) {
    const Branch& branch = network.branches[index];
    const int first = terminal_bus(network, branch, 0);
    if (first == none || !is_closed(branch)) continue;
    for (int terminal = 1; terminal < branch.terminals(); ++terminal) {
      const int other = terminal_bus(network, branch, terminal);
      if (other == none || other == first) continue;
      use(first, other, index);
      use(other, first, index);
    }
  }
}

}  // namespace

int terminal_bus(const Network& network, const Branch& branch, int terminal) {
  for (int k = terminal * branch.conductors; k < (terminal + 1) * branch.conductors; ++k) {
    if (branch.nodes[k] != ground) return network.nodes[branch.nodes[k]].bus;
  }
  return none;
}

SupplyTree::SupplyTree(const Network& network)
    : parent(network.buses.size(), none),
      far_bus(network.branches.size(), none),
      is_source_node(network.nodes.size()),
      first_link(network.buses.size() + 1) {
  for_links(network, [&](int bus, int, int) { ++first_link[bus]; });
  std::partial_sum(first_link.begin(), first_link.end(), first_link.begin());
  links.resize(first_link.back());
  for_links(network, [&](int bus, int other, int branch) { links[--first_link[bus]] = {other, branch}; });

  std::vector<char> is_reached(network.buses.size());
  const auto reach = [&](int bus, int from) {
    if (is_reached[bus] != 0) return;
    is_reached[bus] = 1;
    parent[bus] = from;
    order.push_back(bus);
  };
  for (const VoltageSource& source : network.sources) {
    for (const NodeId node : source.nodes) {
      if (node == ground) continue;
      is_source_node[node] = 1;
      reach(network.nodes[node].bus, none);
    }
  }
  for (std::size_t head = 0; head < order.size();) {
    const int bus = order[head++];
    for (const auto& [other, branch] : links_of(bus)) {
      reach(other, bus);
      far_bus[branch] = bus;
    }
  }
}

}  // namespace mase::tables
