#include "linalg/dense_product.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "linalg/instruction_set.hpp"

namespace mase {
namespace {

/// The part of c that stays in registers.
template <int Rows, int Vectors, int Width>
void subtract_tile(int depth, Strided<const double> a, Strided<const double> b, Strided<double> c) {
  using Vector = typename LaneOf<Width>::Type;
  // The rows of b and c are too many for the processor to foresee.
  constexpr int ahead = 2 * Vectors * Width;
  std::array<std::array<Vector, Vectors>, Rows> sums{};
#pragma GCC unroll 6
  for (int r = 0; r < Rows; ++r) __builtin_prefetch(c.data + r * c.down + ahead);
  for (int k = 0; k < depth; ++k) {
    std::array<Vector, Vectors> row;
    __builtin_prefetch(b.data + k * b.down + ahead);
#pragma GCC unroll 2
    for (int v = 0; v < Vectors; ++v) std::memcpy(&row[v], b.data + k * b.down + v * Width, sizeof(Vector));
#pragma GCC unroll 6
    for (int r = 0; r < Rows; ++r) {
      const double factor = a.data[r * a.down + k * a.across];
#pragma GCC unroll 2
      for (int v = 0; v < Vectors; ++v) sums[r][v] += factor * row[v];
    }
  }
#pragma GCC unroll 6
  for (int r = 0; r < Rows; ++r) {
#pragma GCC unroll 2
    for (int v = 0; v < Vectors; ++v) {
      Vector values;
      std::memcpy(&values, c.data + r * c.down + v * Width, sizeof values);
      values -= sums[r][v];
      std::memcpy(c.data + r * c.down + v * Width, &values, sizeof values);
    }
  }
}

/// Takes as many strips of that many vectors as the columns from `column` on allow.
template <int Vectors, int Width>
void subtract_strips(int rows, int& column, int columns, int depth, Strided<const double> a,
                     Strided<const double> b, Strided<double> c) {
  constexpr int tall = 6;
  for (; column + Vectors * Width <= columns; column += Vectors * Width) {
    int row = 0;
    for (; row + tall <= rows; row += tall)
      subtract_tile<tall, Vectors, Width>(depth, a.from(row, 0), b.from(0, column), c.from(row, column));
    for (; row < rows; row += 2)
      subtract_tile<2, Vectors, Width>(depth, a.from(row, 0), b.from(0, column), c.from(row, column));
  }
}

}  // namespace

void subtract_product(int rows, int columns, int depth, Strided<const double> a, Strided<const double> b,
                      Strided<double> c) {
  vectorised([=](auto width) {
    constexpr int widest = decltype(width)::value;
    constexpr int deepest = 48;  // so that a strip of b stays in the first cache
    for (int k = 0; k < depth; k += deepest) {
      const int part = std::min(deepest, depth - k);
      int column = 0;
      subtract_strips<2, widest>(rows, column, columns, part, a.from(0, k), b.from(k, 0), c);
      if constexpr (widest == 8)
        subtract_strips<2, 4>(rows, column, columns, part, a.from(0, k), b.from(k, 0), c);
      if constexpr (widest >= 4)
        subtract_strips<1, 4>(rows, column, columns, part, a.from(0, k), b.from(k, 0), c);
      subtract_strips<1, 2>(rows, column, columns, part, a.from(0, k), b.from(k, 0), c);
    }
  });
}

}  // namespace mase
