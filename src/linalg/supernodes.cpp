// The wide blocks of a mesh. A supernode is a run of blocks, each of which reaches the next and just what
// that one reaches. Their updates of all later blocks are one dense product.

#include <algorithm>

#include "linalg/block_kernels.hpp"
#include "linalg/dense_product.hpp"

namespace mase {
namespace {

/// The rows of a dense product, if a supernode has so many.
constexpr int rows_at_once = 48;

/// Slots that lie side by side both in a list and in a block's panel.
struct Run {
  int first;   ///< In the list.
  int column;  ///< In the panel.
  int count;
};

/// The runs of `slots` from `first` on, in the panel of the block that owns that one. It reaches all the
/// rest. The runs of its own slots come first; returns how many those are.
int find_runs(const SparsityPattern& pattern, std::span<const int> slots, int first, std::vector<Run>& runs) {
  const SparsityPattern::Block& block = pattern.blocks[pattern.block_of[slots[first]]];
  const int* columns = pattern.columns_of(block);
  runs.clear();
  int own_runs = 0;
  for (int k = first, column = 0; k < std::ssize(slots); ++k, ++column) {
    const int expected = column;
    while (columns[column] != slots[k]) ++column;
    if (runs.empty() || column != expected || column == block.own) runs.push_back({k, column, 0});
    ++runs.back().count;
    if (column < block.own) own_runs = static_cast<int>(runs.size());
  }
  return own_runs;
}

std::span<const int> reach_of(const SparsityPattern& pattern, int block) {
  const SparsityPattern::Block& shape = pattern.blocks[block];
  return {pattern.columns_of(shape) + shape.own, static_cast<std::size_t>(shape.reach)};
}

/// Whether the block and the next are of one supernode.
bool joins_next(const SparsityPattern& pattern, int block) {
  const std::span<const int> reach = reach_of(pattern, block);
  const auto in_next =
      std::ranges::find_if(reach, [&](int slot) { return pattern.block_of[slot] != block + 1; }) -
      reach.begin();
  return in_next > 0 && std::ssize(reach) - in_next == pattern.blocks[block + 1].reach;
}

template <class Lane>
auto view_of(Lane* lanes, int width) {
  using Value = std::conditional_t<std::is_const_v<Lane>, const double, double>;
  return Strided<Value>{reinterpret_cast<Value*>(lanes), width * kernels::unit_of<Lane>};
}

/// Subtracts LᵀX from the rows of the first `targets` of `slots`. L and X have a lane for each slot.
template <class Lane>
void subtract_from_targets(const SparsityPattern& pattern, std::span<const int> slots, int targets, int depth,
                           Strided<const double> left, Strided<const double> right, Lane* matrix,
                           std::vector<Run>& runs) {
  constexpr int unit = kernels::unit_of<Lane>;
  for (int first = 0; first < targets;) {
    const SparsityPattern::Block& block = pattern.blocks[pattern.block_of[slots[first]]];
    const Strided<double> panel = view_of(matrix + block.first_entry * unit, block.width());
    const int own_runs = find_runs(pattern, slots, first, runs);
    for (const Run& rows : std::span(runs).first(own_runs)) {
      for (const Run& columns : runs) {
        subtract_product(rows.count * unit, columns.count * unit, depth,
                         left.transposed().from(rows.first * unit, 0), right.from(0, columns.first * unit),
                         panel.from(rows.column * unit, columns.column * unit));
      }
      first += rows.count;
    }
  }
}

/// Fills the rows and columns of the first `count` of `slots` in the dense Σ among them all.
template <class Lane>
void gather_known(const SparsityPattern& pattern, std::span<const int> slots, int count, const Lane* inverse,
                  Lane* known, int stride, std::vector<Run>& runs) {
  constexpr int unit = kernels::unit_of<Lane>;
  for (int first = 0; first < count;) {
    const SparsityPattern::Block& block = pattern.blocks[pattern.block_of[slots[first]]];
    const int own_runs = find_runs(pattern, slots, first, runs), width = block.width();
    const int end = runs[own_runs - 1].first + runs[own_runs - 1].count;
    vectorised([&] {
      for (const Run& run : runs) {
        for (int k = 0; k < run.count; ++k) {
          for (int a = first, b = run.first + k; a < end; ++a) {
            const Lane* tile =
                inverse + (block.first_entry + pattern.place[slots[a]] * width) * unit + run.column + k;
            for (int r = 0; r < unit; ++r) known[(a * unit + r) * stride + b] = tile[r * width];
            if (b >= end) kernels::transpose_tile(tile, width, known + b * unit * stride + a, stride);
          }
        }
      }
    });
    first = end;
  }
}

}  // namespace

template <int Unit>
int BlockMatrix<Unit>::eliminate_supernode(int first, int last) {
  constexpr int most_slots = rows_at_once / Unit;
  int end = first + 1, slots = pattern_.blocks[first].own;
  while (end < last && slots + pattern_.blocks[end].own <= most_slots && joins_next(pattern_, end - 1))
    slots += pattern_.blocks[end++].own;
  const int sides = symmetric_ ? 1 : 2, outer = pattern_.blocks[end - 1].reach, depth = slots * Unit;
  // For each side, the outer columns of L and of X.
  dense_.resize(std::max<std::size_t>(dense_.size(), 2 * sides * depth * outer));
  const auto packed = [&](int side, int which) { return dense_.data() + (2 * side + which) * depth * outer; };
  std::vector<Run> runs;
  for (int k = first, done = 0; k < end; ++k) {
    const SparsityPattern::Block& block = pattern_.blocks[k];
    const int own = block.own, rows = own * Unit, width = block.width(), stride = own + width;
    const auto work = [&](int side) { return scratch_.data() + side * rows * stride; };
    for (int side = 0; side < sides; ++side) {
      vectorised([&] {
        regular_ =
            kernels::divide(kernels::AnyShape{own, block.reach}, panel(Side(side), block), work(side)) &&
            regular_;
      });
      const Lane *left = panel(Side(1 - side), block), *right = work(side) + own;
      subtract_from_targets(pattern_, reach_of(pattern_, k), block.reach - outer, rows,
                            view_of(left + own, width), view_of(right + own, stride), sides_[side].data(),
                            runs);
      for (int r = 0; r < rows; ++r) {
        std::copy_n(left + r * width + width - outer, outer, packed(side, 0) + (done + r) * outer);
        std::copy_n(right + r * stride + width - outer, outer, packed(side, 1) + (done + r) * outer);
      }
    }
    for (int side = 0; side < sides; ++side) {
      for (int r = 0; r < rows; ++r)
        std::copy_n(work(side) + r * stride + own, width, panel(Side(side), block) + r * width);
    }
    done += rows;
  }
  for (int side = 0; side < sides; ++side) {
    subtract_from_targets(pattern_, reach_of(pattern_, end - 1), outer, depth,
                          view_of<const Lane>(packed(side, 0), outer),
                          view_of<const Lane>(packed(side, 1), outer), sides_[side].data(), runs);
  }
  return end;
}

template <int Unit>
int BlockMatrix<Unit>::invert_supernode(int first, int last) {
  int begin = last - 1;
  while (begin > first && joins_next(pattern_, begin - 1)) --begin;
  // Σ among all that the supernode reaches. Each block needs a corner of it, from the last row and column.
  const int size = pattern_.blocks[begin].reach;
  const std::size_t square = static_cast<std::size_t>(size) * size * Unit;
  dense_.resize(std::max(dense_.size(), square + 2 * static_cast<std::size_t>(rows_at_once) * size));
  Lane *outer_x = dense_.data() + square, *outer_product = outer_x + rows_at_once * size;
  std::vector<Run> runs;
  // Blocks go in groups. The product of their X with the Σ of what lies beyond the group is taken at once, so
  // that this is read once.
  int group_first = last, outer = 0, row = 0;
  for (int k = last - 1, gathered = 0; k >= begin; --k) {
    const SparsityPattern::Block& block = pattern_.blocks[k];
    const int own = block.own, reach = block.reach, rows = own * Unit, width = block.width();
    Lane* known = dense_.data() + static_cast<std::size_t>(size - reach) * (size * Unit + 1);
    gather_known(pattern_, reach_of(pattern_, k), reach - gathered, inverse_.data(), known, size, runs);
    gathered = reach;

    if (k < group_first) {
      int packed = row = 0;
      outer = rows <= rows_at_once ? reach : 0;
      do {
        const SparsityPattern::Block& member = pattern_.blocks[--group_first];
        for (int r = 0; r < member.own * Unit && outer > 0; ++r)
          std::copy_n(panel(plain, member) + (r + 1) * member.width() - outer, outer,
                      outer_x + packed++ * outer);
      } while (outer > 0 && group_first > begin &&
               packed + pattern_.blocks[group_first - 1].own * Unit <= rows_at_once);
      std::fill_n(outer_product, packed * outer, Lane{});
      subtract_product(packed, outer * Unit, outer * Unit, view_of<const Lane>(outer_x, outer),
                       view_of<const Lane>(known, size), view_of(outer_product, outer));
    }
    const int inner = reach - outer;

    const Lane* factors = panel(plain, block);
    Lane *sigma = inverse_.data() + block.first_entry * Unit, *x_transposed = scratch_.data();
    vectorised([&] {
      for (int r = 0; r < rows; ++r) {
        for (int l = 0; l < own; ++l) sigma[r * width + l] = factors[r * width + l];
        for (int l = 0; l < inner; ++l) sigma[r * width + own + l] = Lane{};
        for (int l = 0; l < outer; ++l)
          sigma[r * width + own + inner + l] = outer_product[(row + r) * outer + l];
      }
      for (int a = 0; a < own; ++a) {
        for (int b = 0; b < reach; ++b)
          kernels::transpose_tile(factors + a * Unit * width + own + b, width,
                                  x_transposed + b * Unit * own + a, own);
      }
    });
    row += rows;
    subtract_product(rows, inner * Unit, reach * Unit, view_of(factors + own, width),
                     view_of<const Lane>(known, size), view_of(sigma + own, width));
    subtract_product(rows, outer * Unit, inner * Unit, view_of(factors + own, width),
                     view_of<const Lane>(known + inner, size), view_of(sigma + own + inner, width));
    subtract_product(rows, rows, reach * Unit, view_of<const Lane>(sigma + own, width),
                     view_of<const Lane>(x_transposed, own), view_of(sigma, width));
  }
  return begin;
}

template int BlockMatrix<2>::eliminate_supernode(int, int);
template int BlockMatrix<4>::eliminate_supernode(int, int);
template int BlockMatrix<2>::invert_supernode(int, int);
template int BlockMatrix<4>::invert_supernode(int, int);

}  // namespace mase
