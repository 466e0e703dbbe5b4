#include "network/ports.hpp"

#include <numbers>

namespace mase {

void Ports::connect(const Ports& two_port, int from, int to) {
  (*this)(from, from) += two_port(0, 0);
  (*this)(from, to) += two_port(0, 1);
  (*this)(to, from) += two_port(1, 0);
  (*this)(to, to) += two_port(1, 1);
}

void Ports::transform(int port, Complex ratio) {
  for (int other = 0; other < size; ++other) {
    (*this)(port, other) /= std::conj(ratio);
    (*this)(other, port) /= ratio;
  }
}

Ports Ports::without(int port) const {
  const Ports& whole = *this;
  Ports rest(size - 1);
  for (int row = 0; row < rest.size; ++row) {
    const int i = row < port ? row : row + 1;
    const Complex share = whole(port, port) == 0.0 ? 0 : whole(i, port) / whole(port, port);
    for (int column = 0; column < rest.size; ++column) {
      const int j = column < port ? column : column + 1;
      rest(row, column) = whole(i, j) - share * whole(port, j);
    }
  }
  return rest;
}

Ports Ports::transposed() const {
  Ports mirror(size);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) mirror(i, j) = (*this)(j, i);
  }
  return mirror;
}

Ports pi_section(Complex series, Complex from_shunt, Complex to_shunt) {
  Ports ports(2);
  ports.y = {series + from_shunt, -series, -series, series + to_shunt};
  return ports;
}

Ports t_section(Complex from_impedance, Complex to_impedance, Complex shunt) {
  const Complex series = 1.0 / (from_impedance + to_impedance + from_impedance * to_impedance * shunt);
  return pi_section(series, series * to_impedance * shunt, series * from_impedance * shunt);
}

Complex phase_rotation(int phase) {
  constexpr double sine = std::numbers::sqrt3 / 2;
  return phase == 0 ? Complex(1) : Complex(-0.5, phase == 1 ? -sine : sine);
}

Ports in_phases(const SequencePorts& sequences) {
  Ports phases(3 * sequences.positive.size);
  for (int row = 0; row < phases.size; ++row) {
    for (int column = 0; column < phases.size; ++column) {
      const int i = row / 3, j = column / 3;
      const Complex turn = phase_rotation((row % 3 - column % 3 + 3) % 3);
      phases(row, column) = (sequences.positive(i, j) * turn + sequences.negative(i, j) * std::conj(turn) +
                             sequences.zero(i, j)) /
                            3.0;
    }
  }
  return phases;
}

}  // namespace mase
