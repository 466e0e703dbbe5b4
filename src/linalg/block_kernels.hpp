#pragma once

// The dense algebra on one block's panel; block_matrix.hpp has the symbols.
//
// Each kernel is written once, for a shape that is either constant, so that its loops unroll, or not.

#include <cmath>
#include <cstring>
#include <utility>

#include "core/complex.hpp"
#include "linalg/block_matrix.hpp"

namespace mase::kernels {

template <int Own, int Reach>
struct FixedShape {
  static constexpr int own = Own;
  static constexpr int reach = Reach;
};

struct AnyShape {
  int own;
  int reach;
};

/// Calls `kernel` with the block's shape: a constant for lines and service transformers.
inline void with_shape(const SparsityPattern::Block& block, auto kernel) {
  if (block.own == 3 && block.reach == 3) return kernel(FixedShape<3, 3>());
  if (block.own == 1 && block.reach == 1) return kernel(FixedShape<1, 1>());
  if (block.own == 2 && block.reach == 2) return kernel(FixedShape<2, 2>());
  if (block.own == 2 && block.reach == 1) return kernel(FixedShape<2, 1>());
  if (block.own == 1 && block.reach == 3) return kernel(FixedShape<1, 3>());
  kernel(AnyShape{block.own, block.reach});
}

/// A sum of complex products a b, kept as Σ Re a · b and Σ Im a · b, so that a term takes two instructions.
class ProductSum {
 public:
  void add(const Complex& a, const Complex& b) {
    Pair pair;
    std::memcpy(&pair, &b, sizeof pair);
    by_real_ += a.real() * pair;
    by_imaginary_ += a.imag() * pair;
  }
  Complex plain() const { return {by_real_[0] - by_imaginary_[1], by_real_[1] + by_imaginary_[0]}; }
  /// Σ ā b.
  Complex conjugated() const { return {by_real_[0] + by_imaginary_[1], by_real_[1] - by_imaginary_[0]}; }

 private:
  using Pair = LaneOf<2>::Type;
  Pair by_real_{};
  Pair by_imaginary_{};
};

/// Asks for a later block's panel. The processor does not foresee a walk that goes backwards panel by panel.
template <class Lane>
inline void fetch_ahead(const Lane* panels, const SparsityPattern& pattern, int block) {
  if (block < 0) return;
  constexpr int unit = sizeof(Lane) / sizeof(double), per_line = 64 / sizeof(Lane);
  const SparsityPattern::Block& ahead = pattern.blocks[block];
  if (ahead.reach > 2 * ahead.own) return;  // long rows are foreseen
  const Lane* first = panels + ahead.first_entry * unit;
  for (int l = 0; l < ahead.own * ahead.width() * unit; l += per_line) __builtin_prefetch(first + l);
}

template <class Lane>
constexpr int unit_of = sizeof(Lane) / sizeof(double);

/// to = from − Σ_k factor(k) · row k of `rows`, for rows of `lanes` lanes that lie `stride` apart.
template <class Lane>
inline void subtract_rows(const Lane* from, auto factor, const Lane* rows, int count, int stride, int lanes,
                          Lane* to) {
  // Three sums at a time stay in registers and hide each other's latency.
  int lane = 0;
#pragma GCC unroll 4
  for (; lane + 3 <= lanes; lane += 3) {
    Lane a = from[lane], b = from[lane + 1], c = from[lane + 2];
#pragma GCC unroll 12
    for (int k = 0; k < count; ++k) {
      const double f = factor(k);
      a -= f * rows[k * stride + lane];
      b -= f * rows[k * stride + lane + 1];
      c -= f * rows[k * stride + lane + 2];
    }
    to[lane] = a;
    to[lane + 1] = b;
    to[lane + 2] = c;
  }
  for (; lane < lanes; ++lane) {
    Lane a = from[lane];
#pragma GCC unroll 12
    for (int k = 0; k < count; ++k) a -= factor(k) * rows[k * stride + lane];
    to[lane] = a;
  }
}

/// Entry `index` of a row of lanes.
template <class Lane>
inline double entry(const Lane* row, int index) {
  double value = 0;
  std::memcpy(&value, reinterpret_cast<const char*>(row) + index * sizeof(double), sizeof value);
  return value;
}

/// The rows of either tile lie that many lanes apart.
template <class Lane>
inline void transpose_tile(const Lane* from, int from_stride, Lane* to, int to_stride) {
  const Lane a = from[0], b = from[from_stride];
  if constexpr (unit_of<Lane> == 2) {
    to[0] = __builtin_shufflevector(a, b, 0, 2);
    to[to_stride] = __builtin_shufflevector(a, b, 1, 3);
  } else {
    const Lane c = from[2 * from_stride], d = from[3 * from_stride];
    const Lane ab_even = __builtin_shufflevector(a, b, 0, 4, 2, 6),
               ab_odd = __builtin_shufflevector(a, b, 1, 5, 3, 7);
    const Lane cd_even = __builtin_shufflevector(c, d, 0, 4, 2, 6),
               cd_odd = __builtin_shufflevector(c, d, 1, 5, 3, 7);
    to[0] = __builtin_shufflevector(ab_even, cd_even, 0, 1, 4, 5);
    to[to_stride] = __builtin_shufflevector(ab_odd, cd_odd, 0, 1, 4, 5);
    to[2 * to_stride] = __builtin_shufflevector(ab_even, cd_even, 2, 3, 6, 7);
    to[3 * to_stride] = __builtin_shufflevector(ab_odd, cd_odd, 2, 3, 6, 7);
  }
}

/// Leaves rows [· | D⁻¹ | X] of 2 · own + reach lanes in `work`.
///
/// X comes from substitution, not from a product with D⁻¹, which would lose all its digits where a delta
/// section makes D nearly singular.
///
/// Tells whether every pivot was a number other than zero.
template <class Lane>
inline bool divide(auto shape, const Lane* __restrict panel, Lane* __restrict work) {
  constexpr int unit = unit_of<Lane>;
  const int own = shape.own, rows = own * unit, width = own + shape.reach, stride = own + width;
  for (int r = 0; r < rows; ++r) {
    Lane* row = work + r * stride;
    for (int l = 0; l < own; ++l) {
      row[l] = panel[r * width + l];
      row[own + l] = Lane{};
    }
    for (int l = own; l < width; ++l) row[own + l] = panel[r * width + l];
    row[own + r / unit][r % unit] = 1;
  }
  bool regular = true;
#pragma GCC unroll 12
  for (int p = 0; p < rows; ++p) {
    int best = p;
    double largest = 0;
    for (int r = p; r < rows; ++r) {
      const double size = std::abs(entry(work + r * stride, p));
      best = size > largest ? r : best;
      largest = size > largest ? size : largest;
    }
    regular = regular && largest > 0;
    const double scale = largest > 0 ? 1 / entry(work + best * stride, p) : 1;
    Lane* pivot = work + p * stride;
    for (int l = p / unit; l < stride; ++l) {
      const Lane chosen = work[best * stride + l];
      work[best * stride + l] = pivot[l];
      pivot[l] = chosen * scale;
    }
    for (int r = p + 1; r < rows; ++r) {
      Lane* row = work + r * stride;
      const double factor = entry(row, p);
      for (int l = (p + 1) / unit; l < stride; ++l) row[l] -= factor * pivot[l];
    }
  }
#pragma GCC unroll 12
  for (int p = rows - 2; p >= 0; --p) {
    Lane* row = work + p * stride;
    // From the last row up, so that the row just finished is needed last.
    subtract_rows(
        row + own, [&](int k) { return entry(row, rows - 1 - k); }, work + (rows - 1) * stride + own,
        rows - 1 - p, -stride, width, row + own);
  }
  return regular;
}

/// b_k ← D⁻¹ b_k and b_reach −= Wᵀ b_k, from the panel of the other side.
template <class Lane>
inline void sweep_up(auto shape, const Lane* panel, const int* columns, double* b, Lane* __restrict work) {
  constexpr int unit = unit_of<Lane>;
  const int own = shape.own, width = own + shape.reach;
  Lane* given = work + width;
  for (int l = 0; l < own; ++l) {
    std::memcpy(given + l, b + columns[l] * unit, sizeof(Lane));
    work[l] = Lane{};
  }
  for (int l = own; l < width; ++l) std::memcpy(work + l, b + columns[l] * unit, sizeof(Lane));
  subtract_rows(
      work, [&](int k) { return entry(given, k); }, panel, own * unit, width, width, work);
  for (int l = 0; l < own; ++l) work[l] = -work[l];
  for (int l = 0; l < width; ++l) std::memcpy(b + columns[l] * unit, work + l, sizeof(Lane));
}

/// x_k −= X x_reach.
template <class Lane>
inline void sweep_down(auto shape, const Lane* panel, const int* columns, double* x) {
  constexpr int unit = unit_of<Lane>;
  const int own = shape.own, width = own + shape.reach;
  for (int slot = 0; slot < own; ++slot) {
    std::array<Lane, unit> sums{};
    for (int l = own; l < width; ++l) {
      Lane known;
      std::memcpy(&known, x + columns[l] * unit, sizeof known);
      for (int r = 0; r < unit; ++r) sums[r] += panel[(slot * unit + r) * width + l] * known;
    }
    Lane result;
    std::memcpy(&result, x + columns[slot] * unit, sizeof result);
    if constexpr (unit == 2) {
      result -= Lane{sums[0][0], sums[1][0]} + Lane{sums[0][1], sums[1][1]};
    } else {
      const Lane ab = __builtin_shufflevector(sums[0], sums[1], 0, 4, 2, 6) +
                      __builtin_shufflevector(sums[0], sums[1], 1, 5, 3, 7);
      const Lane cd = __builtin_shufflevector(sums[2], sums[3], 0, 4, 2, 6) +
                      __builtin_shufflevector(sums[2], sums[3], 1, 5, 3, 7);
      result -= __builtin_shufflevector(ab, cd, 0, 1, 4, 5) + __builtin_shufflevector(ab, cd, 2, 3, 6, 7);
    }
    std::memcpy(x + columns[slot] * unit, &result, sizeof result);
  }
}

/// Fills the block's panel of Σ from its factors and from Σ_reach,reach, which is `known` row by row.
/// `work` takes Xᵀ and a row of zeros.
template <class Lane>
inline void invert_panel(auto shape, const Lane* __restrict factors, const Lane* __restrict known,
                         Lane* __restrict work, Lane* __restrict sigma) {
  constexpr int unit = unit_of<Lane>;
  const int own = shape.own, reach = shape.reach, width = own + reach;
  Lane* zeros = work + reach * unit * own;
  for (int l = 0; l < reach; ++l) zeros[l] = Lane{};
  for (int a = 0; a < own; ++a) {
    for (int b = 0; b < reach; ++b)
      transpose_tile(factors + a * unit * width + own + b, width, work + b * unit * own + a, own);
  }
  for (int r = 0; r < own * unit; ++r) {
    const Lane* x = factors + r * width + own;
    subtract_rows(
        zeros, [&](int k) { return entry(x, k); }, known, reach * unit, reach, reach,
        sigma + r * width + own);
  }
  for (int r = 0; r < own * unit; ++r) {
    const Lane* cross = sigma + r * width + own;
    subtract_rows(
        factors + r * width, [&](int k) { return entry(cross, k); }, work, reach * unit, own, own,
        sigma + r * width);
  }
}

}  // namespace mase::kernels
