#pragma once

// The impedance and capacitance of a line from its conductors and where they hang.
//
// With d the distance between two conductors, or a conductor's own geometric mean radius,
//     z_ij = r_i δ_ij + j ωμ/2π ln(1/d_ij) + earth_ij,
// where the earth return follows Carson's series, its first terms alone, or Deri's complex depth.
// Capacitance comes from the images in the earth or, for a cable, from its insulation alone.
// A cable's concentric neutral or tape shield is one more conductor, grounded at both ends.
// See Kersting, Distribution System Modeling and Analysis, chapters 4 and 5.

#include <vector>

#include "formats/opendss/circuit.hpp"
#include "formats/opendss/matrix.hpp"

namespace mase::opendss {

/// Per unit of length.
struct LineConstants {
  Matrix z;
  Matrix y;  ///< The shunt admittance.
};

/// In metres and ohms per metre.
struct Conductor {
  double x = 0;
  double height = 0;
  double r_dc = 0;
  double r_ac = 0;
  double gmr = 0;
  double radius = 0;

  // Of a cable:
  bool screened = false;
  int strands = 0;  ///< Of a concentric neutral; 0 for a tape.
  double screen_radius = 0;
  double screen_gmr = 0;
  double screen_resistance = 0;
  double insulation_inner_radius = 0;
  double insulation_outer_radius = 0;
  double permittivity = 0;  ///< Relative.
};

struct Earth {
  EarthModel model;
  double resistivity;  ///< Ohm metres.
  double frequency;
};

/// Per metre, for the first `kept` conductors; the others are grounded at both ends.
LineConstants line_constants(const std::vector<Conductor>& conductors, int kept, const Earth& earth);

}  // namespace mase::opendss
