#pragma once

#include <cstddef>

namespace mase {

/// Entry (r, c) of a dense matrix is at `data` + r · `down` + c · `across`.
template <class Value>
struct Strided {
  Value* data;
  std::ptrdiff_t down;
  std::ptrdiff_t across = 1;

  Strided from(std::ptrdiff_t row, std::ptrdiff_t column) const {
    return {data + row * down + column * across, down, across};
  }
  Strided transposed() const { return {data, across, down}; }
};

/// c −= a b, for c of `rows` × `columns`, which are both even. The rows of b and c are contiguous.
///
/// It serves the many small products of a sparse elimination, which are too small for a BLAS to pack.
void subtract_product(int rows, int columns, int depth, Strided<const double> a, Strided<const double> b,
                      Strided<double> c);

}  // namespace mase
