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
  std::size_t most = 0;
  for (const SparsityPattern::Block& block : pattern.blocks) {
    const std::size_t width = block.width();
    most = std::max(most, (pattern.is_radial(block) ? width : block.own) * width);
  }
  return 4 * unit * most;
}

/// Subtracts LᵀX from the one block that a block reaches. `left` holds L, and `right` X, as rows of those
/// strides.
template <class Lane>
void subtract_complement(auto shape, const SparsityPattern& pattern, const int* reached, const Lane* left,
                         int left_stride, const Lane* right, int right_stride, Lane* matrix) {
  constexpr int unit = kernels::unit_of<Lane>;
  const int reach = shape.reach;
  if (reach == 0) return;
  const SparsityPattern::Block& target = pattern.blocks[pattern.block_of[reached[0]]];
  const int width = target.width(), first = pattern.place[reached[0]];
  const bool adjacent = reached[reach - 1] - reached[0] == reach - 1;
  for (int a = 0; a < reach; ++a) {
    Lane* rows = matrix + (target.first_entry + (first + reached[a] - reached[0]) * width) * unit;
    const auto subtract = [&](int b, int lanes) {
      for (int r = 0; r < unit; ++r) {
        const auto factor = [&](int k) { return kernels::entry(left + k * left_stride + a, r); };
        Lane* row = rows + r * width + first + reached[b] - reached[0];
        kernels::subtract_rows(row, factor, right + b, shape.own * unit, right_stride, lanes, row);
      }
    };
    if (adjacent) subtract(0, reach);
    for (int b = 0; b < reach && !adjacent; ++b) subtract(b, 1);
  }
}

template <int Unit>
std::vector<double> values_at(std::span<const int> slots, std::span<const double> x) {
  std::vector<double> values(slots.size() * Unit);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = x[slots[k / Unit] * Unit + k % Unit];
  return values;
}

}  // namespace

template <int Unit>
BlockMatrix<Unit>::BlockMatrix(SparsityPattern pattern, bool symmetric)
    : pattern_(std::move(pattern)), symmetric_(symmetric), scratch_(scratch_size(pattern_, Unit)) {
  values(plain).resize(pattern_.entries * Unit);
  values(transposed).resize(pattern_.entries * Unit);
}

template <int Unit>
void BlockMatrix<Unit>::add(int row, int column, double value) {
  const int order = pattern_.block_of[column / Unit] - pattern_.block_of[row / Unit];
  if (order >= 0) sides_[plain][lane_of(row, column)][column % Unit] += value;
  if (order <= 0 && !symmetric_) sides_[transposed][lane_of(column, row)][row % Unit] += value;
}

template <int Unit>
void BlockMatrix<Unit>::copy_among(const LaneVector<Lane>& from, const LaneVector<Lane>& mirror,
                                   std::span<const int> slots, std::vector<double>& to) const {
  for (const int a : slots) {
    for (const int b : slots) {
      const bool is_kept = pattern_.block_of[a] <= pattern_.block_of[b];
      const Lane* tile = is_kept ? &from[lane_of(a * Unit, b * Unit)] : &mirror[lane_of(b * Unit, a * Unit)];
      const int width = pattern_.blocks[pattern_.block_of[is_kept ? a : b]].width();
      for (int r = 0; r < Unit; ++r) {
        for (int c = 0; c < Unit; ++c) to.push_back(is_kept ? tile[r * width][c] : tile[c * width][r]);
      }
    }
  }
}

template <int Unit>
const double* BlockMatrix<Unit>::add_among(const double* from, std::span<const int> slots,
                                           LaneVector<Lane>& to) const {
  for (const int a : slots) {
    const int width = pattern_.blocks[pattern_.block_of[a]].width();
    for (const int b : slots) {
      if (pattern_.block_of[a] <= pattern_.block_of[b]) {
        Lane* tile = &to[lane_of(a * Unit, b * Unit)];
        for (int k = 0; k < Unit * Unit; ++k) tile[k / Unit * width][k % Unit] += from[k];
      }
      from += Unit * Unit;
    }
  }
  return from;
}

template <int Unit>
void BlockMatrix<Unit>::eliminate(int first, int last) {
  const int sides = symmetric_ ? 1 : 2;
  const auto eliminate_radial = [&](const SparsityPattern::Block& block, auto shape) {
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
  };
  for (int k = first; k < last;) {
    vectorised([&] {
      for (; k < last && pattern_.is_radial(pattern_.blocks[k]); ++k)
        kernels::with_shape(pattern_.blocks[k],
                            [&](auto shape) { eliminate_radial(pattern_.blocks[k], shape); });
    });
    if (k < last) k = eliminate_supernode(k, last);
  }
}

template <int Unit>
bool BlockMatrix<Unit>::factor(Exchange& exchange) {
  regular_ = true;
  const int sides = symmetric_ ? 1 : 2;
  eliminate(0, pattern_.spine);
  for (const auto& [child, slots] : pattern_.joints) {
    std::vector<double> complement(sides * slots.size() * slots.size() * Unit * Unit);
    exchange.receive(exchange.children()[child], complement);
    const double* next = complement.data();
    for (int side = 0; side < sides; ++side) next = add_among(next, slots, sides_[side]);
  }
  eliminate(pattern_.spine, pattern_.own_blocks);
  if (!pattern_.has_border()) return regular_;
  std::vector<double> complement;
  for (int side = 0; side < sides; ++side)
    copy_among(sides_[side], values(Side(1 - side)), pattern_.border, complement);
  exchange.send(exchange.parent(), complement);
  return regular_;
}

template <int Unit>
void BlockMatrix<Unit>::solve(std::span<double> x, Exchange& exchange, Side side, LossyLinks* links) const {
  const auto hear = [&](int neighbour, std::span<const int> slots, bool adds) {
    std::vector<double> heard(slots.size() * Unit);
    if (links == nullptr) {
      exchange.receive(neighbour, heard);
    } else {
      std::ranges::copy(links->hear(neighbour), heard.begin());
    }
    for (std::size_t k = 0; k < heard.size(); ++k) {
      double& value = x[slots[k / Unit] * Unit + k % Unit];
      value = adds ? value + heard[k] : heard[k];
    }
  };
  const auto up = [&, factors = values(Side(1 - side)).data()](int first, int last) {
    vectorised([&] {
      for (int k = first; k < last; ++k) {
        const SparsityPattern::Block& block = pattern_.blocks[k];
        kernels::with_shape(block, [&](auto shape) {
          std::array<Lane, 12> small;
          kernels::sweep_up(shape, factors + block.first_entry * Unit, pattern_.columns_of(block), x.data(),
                            2 * shape.own + shape.reach > std::ssize(small) ? scratch_.data() : small.data());
        });
      }
    });
  };
  const auto down = [&, factors = values(side).data()](int first, int last) {
    vectorised([&] {
      for (int k = last - 1; k >= first; --k) {
        const SparsityPattern::Block& block = pattern_.blocks[k];
        kernels::with_shape(block, [&](auto shape) {
          kernels::fetch_ahead(factors, pattern_, k - blocks_ahead);
          kernels::sweep_down(shape, factors + block.first_entry * Unit, pattern_.columns_of(block),
                              x.data());
        });
      }
    });
  };

  up(0, pattern_.spine);
  for (const auto& [child, slots] : pattern_.joints) hear(exchange.children()[child], slots, true);
  up(pattern_.spine, pattern_.own_blocks);
  if (pattern_.has_border()) {
    exchange.send(exchange.parent(), values_at<Unit>(pattern_.border, x));
    hear(exchange.parent(), pattern_.border, false);
  }
  down(pattern_.spine, pattern_.own_blocks);
  for (const auto& [child, slots] : pattern_.joints)
    exchange.send(exchange.children()[child], values_at<Unit>(slots, x));
  exchange.yield();
  down(0, pattern_.spine);
}

template <int Unit>
void BlockMatrix<Unit>::invert_blocks(int first, int last) {
  const auto invert_radial = [&](const SparsityPattern::Block& block, auto shape) {
    const int reach = shape.reach;
    const int* reached = pattern_.columns_of(block) + shape.own;
    Lane* known = scratch_.data();
    if (reach > 0) {
      const Tile<const Lane> corner = inverse_tile(reached[0], reached[0]);
      for (int row = 0; row < reach * Unit; ++row) {
        const Lane* stored = &corner[(reached[row / Unit] - reached[0]) * Unit + row % Unit];
        for (int b = 0; b < reach; ++b) known[row * reach + b] = stored[reached[b] - reached[0]];
      }
    }
    kernels::invert_panel(shape, panel(plain, block), known, known + reach * reach * Unit,
                          inverse_.data() + block.first_entry * Unit);
  };
  for (int end = last; end > first;) {
    vectorised([&] {
      for (; end > first && pattern_.is_radial(pattern_.blocks[end - 1]); --end) {
        const SparsityPattern::Block& block = pattern_.blocks[end - 1];
        kernels::fetch_ahead(sides_[plain].data(), pattern_, end - 1 - blocks_ahead);
        kernels::fetch_ahead(inverse_.data(), pattern_, end - 1 - blocks_ahead);
        kernels::with_shape(block, [&](auto shape) { invert_radial(block, shape); });
      }
    });
    if (end > first) end = invert_supernode(first, end);
  }
}

template <int Unit>
void BlockMatrix<Unit>::invert(Exchange& exchange) {
  inverse_.resize(pattern_.entries * Unit);
  if (pattern_.has_border()) {
    std::vector<double> known(pattern_.border.size() * pattern_.border.size() * Unit * Unit);
    exchange.receive(exchange.parent(), known);
    std::fill(inverse_.begin() + pattern_.blocks[pattern_.own_blocks].first_entry * Unit, inverse_.end(),
              Lane{});
    add_among(known.data(), pattern_.border, inverse_);
  }
  invert_blocks(pattern_.spine, pattern_.own_blocks);
  for (const auto& [child, slots] : pattern_.joints) {
    std::vector<double> known;
    copy_among(inverse_, inverse_, slots, known);
    exchange.send(exchange.children()[child], known);
  }
  exchange.yield();
  invert_blocks(0, pattern_.spine);
}

template class BlockMatrix<2>;
template class BlockMatrix<4>;

}  // namespace mase
