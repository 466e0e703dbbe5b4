#pragma once

// Small admittance matrices, from which the sequence networks of lines and transformers are put together.

#include <vector>

#include "core/complex.hpp"

namespace mase {

/// The currents into an element's ports are y v.
struct Ports {
  explicit Ports(int count = 0) : size(count), y(static_cast<std::size_t>(count) * count) {}

  Complex& operator()(int row, int column) { return y[row * size + column]; }
  Complex operator()(int row, int column) const { return y[row * size + column]; }

  /// Connects a two-port between two of these ports.
  void connect(const Ports& two_port, int from, int to);
  /// Puts an ideal transformer before a port, whose voltage is then `ratio` times what it was.
  void transform(int port, Complex ratio);
  /// Kron reduction: what is left of the other ports when no current enters this one.
  [[nodiscard]] Ports without(int port) const;
  [[nodiscard]] Ports transposed() const;

  int size;
  std::vector<Complex> y;  ///< Row-major.
};

/// From its three admittances.
Ports pi_section(Complex series, Complex from_shunt, Complex to_shunt);
/// From the impedances of its arms and the admittance of its stem.
Ports t_section(Complex from_impedance, Complex to_impedance, Complex shunt);

/// A three-phase element in symmetrical components, with a port for each terminal. In siemens per phase.
struct SequencePorts {
  /// Of a passive element, which shifts the negative sequence against the positive.
  static SequencePorts reciprocal(const Ports& positive, const Ports& zero) {
    return {positive, positive.transposed(), zero};
  }

  Ports positive, negative, zero;
};

/// The phasor of a phase, from 0, in a positive-sequence set whose first is 1.
Complex phase_rotation(int phase);

/// A port for each phase of each terminal in turn.
Ports in_phases(const SequencePorts& sequences);

}  // namespace mase
