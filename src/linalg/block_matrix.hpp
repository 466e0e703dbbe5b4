#pragma once

// The elimination that all of mase's physics runs on.
//
// Let block k have the diagonal D, the entries U to its right, and Lᵀ below it. Its panel holds [D | U], and
// that of the transposed matrix [Dᵀ | L]. From the leaves to the root, `factor` turns them into
//
//     [D⁻¹ | X] with X = D⁻¹U   and   [D⁻ᵀ | W] with W = D⁻ᵀL,
//
// and subtracts LᵀX from the blocks that k reaches. Rows are pivoted within D only. What has gathered on the
// border at the end is the area's Schur complement, which its parent adds to its own entries of those buses.
// A solve goes up with b_reach −= Wᵀ b_k and comes down with x_k = D⁻¹b_k − X x_reach. Both cross a border as
// the values of its buses. The entries Σ of a symmetric inverse that lie in the pattern follow on the way
// down:
//
//     Σ_k,reach = −X Σ_reach,reach   and   Σ_kk = D⁻¹ − Σ_k,reach Xᵀ.

#include <array>
#include <span>
#include <utility>
#include <vector>

#include "areas/exchange.hpp"
#include "linalg/instruction_set.hpp"
#include "linalg/lane_vector.hpp"
#include "linalg/sparsity_pattern.hpp"

namespace mase {
class LossyLinks;
}

namespace mase {

/// One area's share of a real matrix with `Unit` unknowns to a slot. Unknown i of slot s is s · Unit + i.
///
/// Entries and right-hand sides add up over the areas: on the border, an area gives only what its own
/// branches contribute.
template <int Unit>
class BlockMatrix {
 public:
  /// The values of one slot.
  using Lane = typename LaneOf<Unit>::Type;
  enum Side { plain, transposed };

  /// A symmetric matrix keeps one side only.
  BlockMatrix(SparsityPattern pattern, bool symmetric);

  const SparsityPattern& pattern() const { return pattern_; }

  /// The block's panel, row by row: `own` · Unit rows of `width` lanes.
  Lane* panel(Side side, const SparsityPattern::Block& block) {
    return values(side).data() + block.first_entry * Unit;
  }
  /// The rows of the square between two slots.
  template <class Row>
  struct Tile {
    Row* first;
    int stride;

    Row& operator[](int row) const { return first[row * stride]; }
  };
  Tile<Lane> diagonal(int slot) {
    const SparsityPattern::Block& block = pattern_.blocks[pattern_.block_of[slot]];
    return {panel(plain, block) + pattern_.place[slot] * (Unit * block.width() + 1), block.width()};
  }
  /// Adds to one entry. Of a symmetric matrix, add both (row, column) and (column, row).
  void add(int row, int column, double value);

  /// Collective. Replaces the entries by the factors. Tells whether this area's pivots were all
  /// numbers other than zero. If one was not, the matrix is singular, and no solution with it means anything.
  bool factor(Exchange& exchange);
  /// What `factor` last returned.
  bool is_regular() const { return regular_; }

  /// Collective. Replaces a right-hand side by the solution, on the border too. With `links`, what other
  /// areas say may be out of date.
  void solve(std::span<double> x, Exchange& exchange, Side side = plain, LossyLinks* links = nullptr) const;

  /// Collective. Finds the entries of a symmetric matrix's inverse that lie in the pattern.
  void invert(Exchange& exchange);
  // After `invert`.
  double inverse(int row, int column) const {
    if (pattern_.block_of[column / Unit] < pattern_.block_of[row / Unit]) std::swap(row, column);
    return inverse_[lane_of(row, column)][column % Unit];
  }
  /// The slot `row` is not in a later block than the slot `column`.
  Tile<const Lane> inverse_tile(int row, int column) const {
    return {&inverse_[lane_of(row * Unit, column * Unit)], pattern_.blocks[pattern_.block_of[row]].width()};
  }

 private:
  LaneVector<Lane>& values(Side side) { return sides_[symmetric_ ? plain : side]; }
  const LaneVector<Lane>& values(Side side) const { return sides_[symmetric_ ? plain : side]; }
  /// The lane that holds an entry whose row is not in a later block than its column.
  std::size_t lane_of(unsigned row, unsigned column) const {
    const int owner = pattern_.block_of[row / Unit];
    const SparsityPattern::Block& block = pattern_.blocks[owner];
    return block.first_entry * Unit + (pattern_.place[row / Unit] * Unit + row % Unit) * block.width() +
           pattern_.column(owner, static_cast<int>(column / Unit));
  }
  void eliminate(int first, int last);
  void invert_blocks(int first, int last);
  /// Eliminates the supernode that begins at `first` and ends by `last`, and returns its end.
  int eliminate_supernode(int first, int last);
  /// Inverts the supernode that ends at `last` and begins no earlier than `first`, and returns its beginning.
  int invert_supernode(int first, int last);
  /// Appends the entries among `slots`, tile by tile. Those below the diagonal blocks are `mirror`'s.
  void copy_among(const LaneVector<Lane>& from, const LaneVector<Lane>& mirror, std::span<const int> slots,
                  std::vector<double>& to) const;
  /// Adds such entries, and returns their end.
  const double* add_among(const double* from, std::span<const int> slots, LaneVector<Lane>& to) const;

  SparsityPattern pattern_;
  bool symmetric_;
  bool regular_ = true;
  std::array<LaneVector<Lane>, 2> sides_;
  LaneVector<Lane> inverse_;
  mutable LaneVector<Lane> scratch_;  ///< For the work on one block.
  LaneVector<Lane> dense_;            ///< For that on a supernode.
};

extern template class BlockMatrix<2>;
extern template class BlockMatrix<4>;

}  // namespace mase
