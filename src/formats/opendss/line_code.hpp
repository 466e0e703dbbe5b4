#pragma once

#include <memory>

#include "formats/opendss/line_constants.hpp"
#include "formats/opendss/object.hpp"

namespace mase::opendss {

/// Stands for a `normamps` that was not given.
constexpr double unstated_amps = -1;

/// Ohms and nanofarads per unit of length. The defaults are OpenDSS's, for 1000 feet.
struct Sequences {
  double r1 = 0.058;
  double x1 = 0.1206;
  double r0 = 0.1784;
  double x0 = 0.4047;
  double c1 = 3.4;
  double c0 = 1.6;

  [[nodiscard]] LineConstants constants(int phases, double frequency) const;
};

/// The earth return that is part of a line's impedance, for correcting it to another frequency.
struct EarthReturn {
  double r = 0.01805;
  double x = 0.155081;
  double resistivity = 100;
};

enum class MatrixPart { resistance, reactance, capacitance };

/// `rmatrix`, `xmatrix` or `cmatrix`, which leave the other two as they are.
void set_matrix_part(LineConstants& constants, MatrixPart part, const Value& value, double frequency);

/// The nanofarads that have a susceptance in microsiemens.
double nanofarads(double microsiemens, double frequency);

struct LineCode : Object {
  static const Class& definition();

  void start(Circuit& /*circuit*/) override { finish(); }
  void finish() override;
  void copy(const LineCode& other);

  int phases = 3;
  Sequences sequences;
  bool by_sequences = true;
  std::shared_ptr<const LineConstants> constants;  ///< Lines keep those of the time they took the code.
  EarthReturn earth;
  double unit = 0;
  double rated_amps = unstated_amps;
  int neutral = 3;  ///< The conductor that `kron` removes, from 1; 0 for none.
};

}  // namespace mase::opendss
