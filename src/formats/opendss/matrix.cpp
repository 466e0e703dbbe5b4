#include "formats/opendss/matrix.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "formats/opendss/fault.hpp"

namespace mase::opendss {

Matrix from_sequences(int size, Complex positive, Complex zero) {
  Matrix matrix(size);
  std::ranges::fill(matrix.entries, (zero - positive) / 3.0);
  for (int i = 0; i < size; ++i) matrix(i, i) = (2.0 * positive + zero) / 3.0;
  return matrix;
}

Matrix from_sequences(int size, Complex positive, Complex negative, Complex zero) {
  Matrix matrix(size);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) {
      const Complex turn = std::polar(1.0, 2 * std::numbers::pi / 3 * (j - i));
      if (i == j || size == 3) matrix(i, j) = (zero + turn * positive + std::conj(turn) * negative) / 3.0;
    }
  }
  return matrix;
}

// Gauss-Jordan elimination in place. Rows swapped for a pivot come out as swapped columns.
Matrix inverse(Matrix impedance) {
  Matrix& a = impedance;
  double largest = 0;
  for (const Complex entry : a.entries) largest = std::max(largest, std::norm(entry));
  std::vector<std::pair<int, int>> swaps;
  for (int k = 0; k < a.size; ++k) {
    int pivot = k;
    for (int i = k + 1; i < a.size; ++i) {
      if (std::norm(a(i, k)) > std::norm(a(pivot, k))) pivot = i;
    }
    if (pivot != k) {
      swaps.emplace_back(k, pivot);
      std::swap_ranges(&a(k, 0), &a(k, 0) + a.size, &a(pivot, 0));
    }
    const double square = std::norm(a(k, k));
    if (!(square > 1e-28 * largest)) {
      fail("its impedance is {}; give it a small one instead, as switch=yes does for a line",
           largest == 0 ? "zero" : "a singular matrix");
    }
    const Complex scale = std::conj(std::exchange(a(k, k), 1)) / square;
    for (int j = 0; j < a.size; ++j) a(k, j) *= scale;
    for (int i = 0; i < a.size; ++i) {
      if (i == k) continue;
      const Complex share = std::exchange(a(i, k), 0);
      for (int j = 0; j < a.size; ++j) a(i, j) -= share * a(k, j);
    }
  }
  for (; !swaps.empty(); swaps.pop_back()) {
    for (int i = 0; i < a.size; ++i) std::swap(a(i, swaps.back().first), a(i, swaps.back().second));
  }
  return impedance;
}

Matrix without(const Matrix& matrix, int conductor) {
  Matrix result(matrix.size - 1);
  for (int i = 0; i < result.size; ++i) {
    for (int j = 0; j < result.size; ++j) {
      result(i, j) = matrix(i < conductor ? i : i + 1, j < conductor ? j : j + 1);
    }
  }
  return result;
}

Matrix grounded(Matrix impedance, int conductor) {
  const Complex own = impedance(conductor, conductor);
  if (own == 0.0) fail("conductor {} has zero impedance, so it cannot be reduced out", conductor + 1);
  for (int i = 0; i < impedance.size; ++i) {
    if (i == conductor) continue;
    const Complex share = impedance(i, conductor) / own;
    for (int j = 0; j < impedance.size; ++j) impedance(i, j) -= share * impedance(conductor, j);
  }
  return without(impedance, conductor);
}

Matrix in_series(const Matrix& y) {
  const int size = y.size;
  Matrix result(2 * size);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) {
      result(i, j) = result(i + size, j + size) = y(i, j);
      result(i, j + size) = result(i + size, j) = -y(i, j);
    }
  }
  return result;
}

}  // namespace mase::opendss
