#include "grid/pattern.hpp"

#include <algorithm>
#include <stdexcept>

namespace mase::grid {
namespace {

/// For each block, a list of nodes that may grow at any time.
class ReachLists {
 public:
  explicit ReachLists(std::size_t blocks) : last_(blocks, none) {}

  void add(int block, NodeId node) {
    items_.push_back({node, last_[block]});
    last_[block] = static_cast<int>(items_.size()) - 1;
  }
  void copy(int block, std::vector<NodeId>& nodes) const {
    nodes.clear();
    for (int item = last_[block]; item != none; item = items_[item].previous)
      nodes.push_back(items_[item].node);
  }

 private:
  struct Item {
    NodeId node;
    int previous;
  };
  std::vector<int> last_;
  std::vector<Item> items_;
};

}  // namespace

Pattern::Pattern(const Network& network, const Layout& layout)
    : block_of(network.nodes.size()),
      place(network.nodes.size()),
      own_blocks(static_cast<int>(layout.order.size())),
      spine(layout.spine) {
  const std::vector<NodeId> first = first_nodes(network);
  std::vector<int> buses = layout.order;
  if (layout.border != none) buses.push_back(layout.border);
  std::vector<int> block_of_bus(network.buses.size());
  for (int block = 0; block < std::ssize(buses); ++block) block_of_bus[buses[block]] = block;
  for (NodeId node = 0; node < slots(); ++node) {
    block_of[node] = block_of_bus[network.nodes[node].bus];
    place[node] = node - first[network.nodes[node].bus];
  }
  for (int child = 0; child < std::ssize(layout.child_bus); ++child) {
    const int bus = layout.child_bus[child];
    if (bus != none) joints.push_back({child, block_of_bus[bus], first[bus + 1] - first[bus]});
  }

  // Nodes that are coupled with each other are reached from the earliest of their blocks. Eliminating that
  // block couples what it reaches in turn.
  ReachLists lists(buses.size());
  std::vector<NodeId> nodes;
  const auto couple = [&] {
    std::erase(nodes, ground);
    int earliest = std::ssize(buses);
    for (const NodeId node : nodes) earliest = std::min(earliest, block_of[node]);
    for (const NodeId node : nodes) {
      if (block_of[node] != earliest) lists.add(earliest, node);
    }
  };
  for (const Branch& branch : network.branches) {
    nodes.clear();
    for (int k = 0; k < std::ssize(branch.nodes); ++k) {
      if (is_coupled(branch, k)) nodes.push_back(branch.nodes[k]);
    }
    couple();
  }
  for (const Source& source : network.sources) {
    nodes = source.nodes;
    nodes.insert(nodes.end(), source.returns.begin(), source.returns.end());
    couple();
  }
  blocks.reserve(buses.size());
  for (int block = 0; block < std::ssize(buses); ++block) {
    lists.copy(block, nodes);
    std::sort(nodes.begin(), nodes.end(), [&](int a, int b) { return earlier(a, b); });
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    const int bus = buses[block];
    for (NodeId node = first[bus]; node < first[bus + 1]; ++node) columns.push_back(node);
    close_block(first[bus + 1] - first[bus], nodes);
    couple();
  }
}

Pattern::Pattern(const Pattern& narrow, std::span<const int> spare)
    : block_of(narrow.block_of),
      place(narrow.place),
      joints(narrow.joints),
      own_blocks(narrow.own_blocks),
      spine(narrow.spine) {
  blocks.reserve(narrow.blocks.size());
  for (int k = 0; k < std::ssize(narrow.blocks); ++k) {
    const Block& block = narrow.blocks[k];
    const int* old = narrow.columns_of(block);
    columns.insert(columns.end(), old, old + block.own);
    for (int added = 0; added < spare[k]; ++added) {
      columns.push_back(slots());
      block_of.push_back(k);
      place.push_back(block.own + added);
    }
    close_block(block.own + spare[k], {old + block.own, old + block.width()});
  }
}

void Pattern::close_block(int own, std::span<const int> reach) {
  blocks.push_back({entries, static_cast<int>(columns.size()) - own, own, static_cast<int>(reach.size())});
  columns.insert(columns.end(), reach.begin(), reach.end());
  entries += static_cast<std::size_t>(own) * blocks.back().width();
}

int Pattern::reached(int block, int slot) const {
  const int* first = columns_of(blocks[block]);
  const int* last = first + blocks[block].width();
  const int* found =
      std::lower_bound(first + blocks[block].own, last, slot, [&](int a, int b) { return earlier(a, b); });
  if (found == last || *found != slot) throw std::logic_error("a matrix entry lies outside its pattern");
  return static_cast<int>(found - first);
}

}  // namespace mase::grid
