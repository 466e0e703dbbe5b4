#pragma once

#include <complex>
#include <vector>

#include "core/complex.hpp"

namespace mase::opendss {

/// A square matrix the size of one element, row-major as the network stores it.
struct Matrix {
  int size = 0;
  std::vector<Complex> entries;

  Matrix() = default;
  explicit Matrix(int order) : size(order), entries(order * order) {}

  Complex& operator()(int row, int column) { return entries[row * size + column]; }
  Complex operator()(int row, int column) const { return entries[row * size + column]; }
};

/// The matrix of a transposed element with these positive and zero sequence values.
Matrix from_sequences(int size, Complex positive, Complex zero);

/// The same with a negative sequence value of its own, which couples the phases only if there are three.
Matrix from_sequences(int size, Complex positive, Complex negative, Complex zero);

/// The admittance of an impedance. Throws `Fault` if there is none.
Matrix inverse(Matrix impedance);

/// Without one row and column.
Matrix without(const Matrix& matrix, int conductor);

/// Kron reduction: the impedance of the other conductors when this one is grounded at both ends.
Matrix grounded(Matrix impedance, int conductor);

/// [y −y; −y y], the admittance of y between two terminals.
Matrix in_series(const Matrix& y);

}  // namespace mase::opendss
