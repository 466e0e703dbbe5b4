#include "linalg/block_matrix.hpp"

#include <algorithm>
#include <utility>

#include "areas/lossy_links.hpp"
#include "linalg/block_kernels.hpp"

namespace mase {
namespace {

constexpr int blocks_ahead = 4;

/// Room for any kernel's work on any block, in lanes.
std::size_t scratch_size(const SparsityPattern& pattern, int unit) {
  std::size_t widest = 0;
  for (const SparsityPattern::Block& block : pattern.blocks)
    widest = std::max<std::size_t>(widest, block.width());
  return 4 * unit * widest * widest;
}

/// Subtracts LᵀX from the blocks that a block reaches. `left` holds L, and `right` X, as rows of those
/// strides.
template <class Lane>
void subtract_complement(auto shape, const SparsityPattern& pattern, const int* reached, const Lane* left,
                         int left_stride, const Lane* right, int right_stride, Lane* matrix) {
  constexpr int unit = kernels::unit_of<Lane>;
  const int reach = shape.reach;
  // On a radial feeder the nodes reached are nearly always adjacent ones of one bus.
  const bool adjacent = reach > 0 && pattern.block_of[reached[0]] == pattern.block_of[reached[reach - 1]] &&
                        reached[reach - 1] - reached[0] == reach - 1;
  for (int a = 0; a < reach; ++a) {
    const int target = pattern.block_of[reached[a]];
    const int width = pattern.blocks[target].width();
    Lane* rows = matrix + (pattern.blocks[target].first_entry + pattern.place[reached[a]] * width) * unit;
    const auto subtract = [&](int b, int lanes, int column) {
      for (int r = 0; r < unit; ++r) {
        const auto factor = [&](int k) { return kernels::entry(left + k * left_stride + a, r); };
        Lane* row = rows + r * width + column;
        kernels::subtract_rows(row, factor, right + b, shape.own * unit, right_stride, lanes, row);
      }
    };
    if (adjacent) {
      subtract(0, reach, pattern.place[reached[0]]);
      continue;
    }
    for (int b = 0, lanes = 1; b < reach; b += lanes) {
      const int bus = pattern.block_of[reached[b]];
      for (lanes = 1; b + lanes < reach && reached[b + lanes] == reached[b] + lanes;) {
        if (pattern.block_of[reached[b + lanes]] != bus) break;
        ++lanes;
      }
      if (bus >= target) subtract(b, lanes, pattern.column(target, reached[b]));
    }
  }
}

/// The values of a bus's nodes, which lie side by side.
template <int Unit>
std::span<double> values_of(const SparsityPattern& pattern, int block, int nodes, std::span<double> x) {
  return nodes == 0 ? std::span<double>()
                    : x.subspan(*pattern.columns_of(pattern.blocks[block]) * Unit, nodes * Unit);
}

}  // namespace

template <int Unit>
BlockMatrix<Unit>::BlockMatrix(SparsityPattern pattern, bool symmetric)
    : pattern_(std::move(pattern)), symmetric_(symmetric), scratch_(scratch_size(pattern_, Unit)) {
  values(plain).resize(pattern_.entries * Unit);
  values(transposed).resize(pattern_.entries * Unit);
}

template <int Unit>
std::size_t BlockMatrix<Unit>::lane_of(int row, int column) const {
  const int owner = pattern_.block_of[row / Unit];
  const SparsityPattern::Block& block = pattern_.blocks[owner];
  return block.first_entry * Unit + (pattern_.place[row / Unit] * Unit + row % Unit) * block.width() +
         pattern_.column(owner, column / Unit);
}

template <int Unit>
void BlockMatrix<Unit>::add(int row, int column, double value) {
  const int order = pattern_.block_of[column / Unit] - pattern_.block_of[row / Unit];
  if (order >= 0) sides_[plain][lane_of(row, column)][column % Unit] += value;
  if (order <= 0 && !symmetric_) sides_[transposed][lane_of(column, row)][row % Unit] += value;
}

template <int Unit>
double BlockMatrix<Unit>::inverse(int row, int column) const {
  if (pattern_.block_of[column / Unit] < pattern_.block_of[row / Unit]) std::swap(row, column);
  return inverse_[lane_of(row, column)][column % Unit];
}

template <int Unit>
void BlockMatrix<Unit>::copy_corner(const std::vector<Lane>& from, int block, int slots,
                                    std::vector<double>& to) const {
  const SparsityPattern::Block& shape = pattern_.blocks[block];
  for (int r = 0; r < slots * Unit; ++r) {
    const Lane* row = &from[shape.first_entry * Unit + r * shape.width()];
    for (int c = 0; c < slots * Unit; ++c) to.push_back(kernels::entry(row, c));
  }
}

template <int Unit>
const double* BlockMatrix<Unit>::add_corner(const double* from, int block, int slots,
                                            std::vector<Lane>& to) const {
  const SparsityPattern::Block& shape = pattern_.blocks[block];
  for (int r = 0; r < slots * Unit; ++r) {
    Lane* row = &to[shape.first_entry * Unit + r * shape.width()];
    for (int c = 0; c < slots * Unit; ++c) row[c / Unit][c % Unit] += *from++;
  }
  return from;
}

template <int Unit>
void BlockMatrix<Unit>::eliminate(int first, int last) {
  const int sides = symmetric_ ? 1 : 2;
  for (int k = first; k < last; ++k) {
    const SparsityPattern::Block& block = pattern_.blocks[k];
    kernels::with_shape(block, [&](auto shape) {
      const int own = shape.own, rows = own * Unit, width = own + shape.reach, stride = own + width;
      const auto work = [&](int side) { return scratch_.data() + side * rows * stride; };
      for (int side = 0; side < sides; ++side) {
        regular_ = kernels::divide(shape, panel(Side(side), block), work(side)) && regular_;
        subtract_complement(shape, pattern_, pattern_.columns_of(block) + own,
                            panel(Side(1 - side), block) + own, width, work(side) + 2 * own, stride,
                            sides_[side].data());
      }
      for (int side = 0; side < sides; ++side) {
        Lane* factors = panel(Side(side), block);
        for (int r = 0; r < rows; ++r) {
          for (int l = 0; l < width; ++l) factors[r * width + l] = work(side)[r * stride + own + l];
        }
      }
    });
  }
}

template <int Unit>
bool BlockMatrix<Unit>::factor(Exchange& exchange) {
  regular_ = true;
  const int sides = symmetric_ ? 1 : 2;
  eliminate(0, pattern_.spine);
  for (const auto& [child, block, nodes] : pattern_.joints) {
    std::vector<double> complement(sides * nodes * nodes * Unit * Unit);
    exchange.receive(exchange.children()[child], complement);
    const double* next = complement.data();
    for (int side = 0; side < sides; ++side) next = add_corner(next, block, nodes, sides_[side]);
  }
  eliminate(pattern_.spine, pattern_.own_blocks);
  if (!pattern_.has_border()) return regular_;
  std::vector<double> complement;
  for (int side = 0; side < sides; ++side) {
    copy_corner(sides_[side], pattern_.own_blocks, pattern_.blocks.back().own, complement);
  }
  exchange.send(exchange.parent(), complement);
  return regular_;
}

template <int Unit>
void BlockMatrix<Unit>::solve(std::span<double> x, Exchange& exchange, Side side, LossyLinks* links) const {
  const auto hear = [&](int neighbour, std::span<double> heard) {
    if (links == nullptr) return exchange.receive(neighbour, heard);
    std::ranges::copy(links->hear(neighbour), heard.begin());
  };
  const auto up = [&, factors = values(Side(1 - side)).data()](int first, int last) {
    std::vector<Lane> large;
    for (int k = first; k < last; ++k) {
      const SparsityPattern::Block& block = pattern_.blocks[k];
      kernels::with_shape(block, [&](auto shape) {
        std::array<Lane, 12> small;
        const int lanes = 2 * shape.own + shape.reach;
        if (lanes > std::ssize(small)) large.resize(lanes);
        kernels::sweep_up(shape, factors + block.first_entry * Unit, pattern_.columns_of(block), x.data(),
                          lanes > std::ssize(small) ? large.data() : small.data());
      });
    }
  };
  const auto down = [&, factors = values(side).data()](int first, int last) {
    for (int k = last - 1; k >= first; --k) {
      const SparsityPattern::Block& block = pattern_.blocks[k];
      kernels::with_shape(block, [&](auto shape) {
        kernels::fetch_ahead(factors, pattern_, k - blocks_ahead);
        kernels::sweep_down(shape, factors + block.first_entry * Unit, pattern_.columns_of(block), x.data());
      });
    }
  };

  up(0, pattern_.spine);
  for (const auto& [child, block, nodes] : pattern_.joints) {
    const std::span<double> mine = values_of<Unit>(pattern_, block, nodes, x);
    std::vector<double> theirs(mine.size());
    hear(exchange.children()[child], theirs);
    for (std::size_t i = 0; i < mine.size(); ++i) mine[i] += theirs[i];
  }
  up(pattern_.spine, pattern_.own_blocks);
  if (pattern_.has_border()) {
    const auto border = values_of<Unit>(pattern_, pattern_.own_blocks, pattern_.blocks.back().own, x);
    exchange.send(exchange.parent(), border);
    hear(exchange.parent(), border);
  }
  down(pattern_.spine, pattern_.own_blocks);
  for (const auto& [child, block, nodes] : pattern_.joints) {
    exchange.send(exchange.children()[child], values_of<Unit>(pattern_, block, nodes, x));
  }
  exchange.yield();
  down(0, pattern_.spine);
}

template <int Unit>
void BlockMatrix<Unit>::invert_blocks(int first, int last) {
  for (int k = last - 1; k >= first; --k) {
    const SparsityPattern::Block& block = pattern_.blocks[k];
    kernels::with_shape(block, [&](auto shape) {
      const int reach = shape.reach;
      const int* reached = pattern_.columns_of(block) + shape.own;
      Lane* known = scratch_.data();
      kernels::fetch_ahead(sides_[plain].data(), pattern_, k - blocks_ahead);
      kernels::fetch_ahead(inverse_.data(), pattern_, k - blocks_ahead);
      for (int a = 0; a < reach; ++a) {
        const int owner = pattern_.block_of[reached[a]];
        const int width = pattern_.blocks[owner].width();
        for (int b = 0; b < reach; ++b) {
          Lane* tile = known + a * Unit * reach + b;
          if (pattern_.block_of[reached[b]] >= owner) {
            const Lane* stored = &inverse_[lane_of(reached[a] * Unit, reached[b] * Unit)];
            for (int r = 0; r < Unit; ++r) tile[r * reach] = stored[r * width];
            continue;
          }
          for (int r = 0; r < Unit; ++r) {
            for (int c = 0; c < Unit; ++c) tile[r * reach][c] = known[(b * Unit + c) * reach + a][r];
          }
        }
      }
      kernels::invert_panel(shape, panel(plain, block), known, known + reach * reach * Unit,
                            inverse_.data() + block.first_entry * Unit);
    });
  }
}

template <int Unit>
void BlockMatrix<Unit>::invert(Exchange& exchange) {
  inverse_.resize(pattern_.entries * Unit);
  if (pattern_.has_border()) {
    const SparsityPattern::Block& border = pattern_.blocks.back();
    std::vector<double> known(border.own * border.own * Unit * Unit);
    exchange.receive(exchange.parent(), known);
    std::fill(inverse_.begin() + border.first_entry * Unit, inverse_.end(), Lane{});
    add_corner(known.data(), pattern_.own_blocks, border.own, inverse_);
  }
  invert_blocks(pattern_.spine, pattern_.own_blocks);
  for (const auto& [child, block, nodes] : pattern_.joints) {
    std::vector<double> known;
    copy_corner(inverse_, block, nodes, known);
    exchange.send(exchange.children()[child], known);
  }
  exchange.yield();
  invert_blocks(0, pattern_.spine);
}

template class BlockMatrix<2>;
template class BlockMatrix<4>;

}  // namespace mase
