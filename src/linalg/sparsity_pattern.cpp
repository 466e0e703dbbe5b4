#include "linalg/sparsity_pattern.hpp"

#include <algorithm>
#include <stdexcept>

namespace mase {
namespace {

/// For each block, a list of slots that may grow at any time.
class ReachLists {
 public:
  explicit ReachLists(std::size_t blocks) : last_(blocks, none) {}

  void add(int block, int slot) {
    items_.push_back({slot, last_[block]});
    last_[block] = static_cast<int>(items_.size()) - 1;
  }
  void copy(int block, std::vector<int>& slots) const {
    slots.clear();
    for (int item = last_[block]; item != none; item = items_[item].previous)
      slots.push_back(items_[item].slot);
  }

 private:
  struct Item {
    int slot;
    int previous;
  };
  std::vector<int> last_;
  std::vector<Item> items_;
};

}  // namespace

SparsityPattern::SparsityPattern(std::span<const Slots> order, std::span<const int> cliques)
    : own_blocks(static_cast<int>(order.size())), spine(own_blocks) {
  std::size_t total = 0;
  for (const Slots& own : order) total += own.count;
  block_of.resize(total);
  place.resize(total);
  for (int block = 0; block < own_blocks; ++block) {
    for (int k = 0; k < order[block].count; ++k) {
      block_of[order[block].first + k] = block;
      place[order[block].first + k] = k;
    }
  }

  // Slots that are coupled with each other are reached from the earliest of their blocks. Eliminating that
  // block couples what it reaches in turn.
  ReachLists lists(order.size());
  const auto couple = [&](std::span<const int> clique) {
    int earliest = own_blocks;
    for (const int slot : clique) earliest = std::min(earliest, block_of[slot]);
    for (const int slot : clique) {
      if (block_of[slot] != earliest) lists.add(earliest, slot);
    }
  };
  for (auto first = cliques.begin(); first != cliques.end();) {
    const auto end = std::find(first, cliques.end(), none);
    couple({first, end});
    first = end + 1;
  }

  blocks.reserve(order.size());
  std::vector<int> reach;
  for (int block = 0; block < own_blocks; ++block) {
    lists.copy(block, reach);
    std::sort(reach.begin(), reach.end(), [&](int a, int b) { return earlier(a, b); });
    reach.erase(std::unique(reach.begin(), reach.end()), reach.end());
    for (int k = 0; k < order[block].count; ++k) columns.push_back(order[block].first + k);
    close_block(order[block].count, reach);
    couple(reach);
  }
}

SparsityPattern::SparsityPattern(const SparsityPattern& narrow, std::span<const int> spare)
    : block_of(narrow.block_of),
      place(narrow.place),
      joints(narrow.joints),
      border(narrow.border),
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

void SparsityPattern::close_block(int own, std::span<const int> reach) {
  blocks.push_back({entries, static_cast<int>(columns.size()) - own, own, static_cast<int>(reach.size())});
  columns.insert(columns.end(), reach.begin(), reach.end());
  entries += static_cast<std::size_t>(own) * blocks.back().width();
}

int SparsityPattern::reached(int block, int slot) const {
  const int* first = columns_of(blocks[block]);
  const int* last = first + blocks[block].width();
  const int* found =
      std::lower_bound(first + blocks[block].own, last, slot, [&](int a, int b) { return earlier(a, b); });
  if (found == last || *found != slot) throw std::logic_error("a matrix entry lies outside its pattern");
  return static_cast<int>(found - first);
}

}  // namespace mase
