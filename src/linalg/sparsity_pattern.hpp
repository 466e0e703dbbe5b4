#pragma once

// Where the entries of an area's matrices are, fill included.
//
// Unknowns come in slots: one for each node, and after those any spare ones. A block is the slots of a bus,
// and blocks are numbered in the order of elimination. A block's panel has a row for each of its own slots,
// and a column for each of those and for each node of a later block that it reaches. On a radial feeder it
// reaches nodes of its parent bus only; in a mesh, also those that elimination fills in.

#include <cstddef>
#include <span>
#include <vector>

#include "core/indices.hpp"

namespace mase {

struct SparsityPattern {
  struct Block {
    std::size_t first_entry = 0;  ///< Panels follow each other, row by row.
    int first_column = 0;         ///< In `columns`.
    int own = 0;
    int reach = 0;

    int width() const { return own + reach; }
  };
  /// The nodes that are a child area's border, in that area's order. They are all coupled.
  struct Joint {
    int child = 0;  ///< Its place among the area's children.
    std::vector<int> slots;
  };

  /// The slots of a block, which lie side by side.
  struct Slots {
    int first = 0;
    int count = 0;
  };

  /// `order` has the blocks in the order of elimination. `cliques` lists sets of slots that are all coupled
  /// with each other; each set ends with `none`.
  SparsityPattern(std::span<const Slots> order, std::span<const int> cliques);
  /// `narrow`, with `spare[k]` more slots in block k, after its nodes.
  SparsityPattern(const SparsityPattern& narrow, std::span<const int> spare);

  int slots() const { return static_cast<int>(block_of.size()); }
  bool has_border() const { return !border.empty(); }
  /// Whether the block reaches no block but one, as on a radial feeder.
  bool is_radial(const Block& block) const {
    const int* reached = columns_of(block) + block.own;
    return block.reach == 0 || block_of[reached[0]] == block_of[reached[block.reach - 1]];
  }
  /// The block's own slots, then the nodes that it reaches, in the order of elimination.
  const int* columns_of(const Block& block) const { return columns.data() + block.first_column; }
  /// The column of `slot` in the panel of `block`, which owns or reaches it.
  int column(int block, int slot) const {
    if (block_of[slot] == block) return place[slot];
    // It nearly always reaches adjacent nodes of one bus.
    const Block& shape = blocks[block];
    const int* own = columns_of(shape);
    const int guess = shape.reach == 0 ? none : shape.own + slot - own[shape.own];
    return guess >= shape.own && guess < shape.width() && own[guess] == slot ? guess : reached(block, slot);
  }

  std::vector<Block> blocks;  ///< The area's own, then the border's.
  std::vector<int> columns;
  std::vector<int> block_of;  ///< By slot.
  std::vector<int> place;     ///< Of a slot in its block.
  std::vector<Joint> joints;
  std::vector<int> border;  ///< The slots of the border's blocks. They are all coupled.
  std::size_t entries = 0;
  int own_blocks = 0;
  int spine = 0;  ///< The first block that has to wait for a child area.

 private:
  bool earlier(int a, int b) const { return block_of[a] != block_of[b] ? block_of[a] < block_of[b] : a < b; }
  int reached(int block, int slot) const;
  /// Ends a block whose slots have just been added to `columns`.
  void close_block(int own, std::span<const int> reach);
};

}  // namespace mase
