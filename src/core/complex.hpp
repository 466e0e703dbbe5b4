#pragma once

// Complex arithmetic for inner loops, without the language's care for overflow and infinities.

#include <cmath>
#include <complex>
#include <span>

namespace mase {

using Complex = std::complex<double>;

inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// Re(ā b): the inner product of two points in the plane.
inline double dot(Complex a, Complex b) { return a.real() * b.real() + a.imag() * b.imag(); }

/// Real part by real part, and imaginary by imaginary: for pairs of a p and a q.
inline Complex pairwise(Complex a, Complex b) { return {a.real() * b.real(), a.imag() * b.imag()}; }

inline double magnitude(Complex a) { return std::sqrt(dot(a, a)); }
inline Complex reciprocal(Complex a) { return std::conj(a) * (1 / dot(a, a)); }

inline std::span<double> as_reals(std::span<Complex> values) {
  return {reinterpret_cast<double*>(values.data()), 2 * values.size()};
}

}  // namespace mase
