#pragma once

// WireData, CNData, TSData, LineSpacing and LineGeometry.

#include <vector>

#include "formats/opendss/line_constants.hpp"
#include "formats/opendss/object.hpp"

namespace mase::opendss {

/// A bare wire or a cable, in its own units. A negative number has not been given.
struct Wire : Object {
  double r_dc = -1;
  double r_ac = -1;
  double gmr = -1;
  double radius = -1;
  double capacitance_radius = -1;
  double resistance_unit = 0;  ///< Metres, or 0 for none.
  double gmr_unit = 0;
  double radius_unit = 0;
  double rated_amps = -1;

  double permittivity = 2.3;
  double insulation_thickness = -1;
  double insulation_diameter = -1;
  double cable_diameter = -1;
  int strands = 2;
  double strand_diameter = -1;
  double strand_gmr = -1;
  double strand_resistance = -1;
  double shield_diameter = -1;
  double tape_thickness = -1;
  double tape_lap = 20;  ///< Percent.
};

const Class& wire_class();
const Class& concentric_cable_class();
const Class& tape_cable_class();

struct Spacing : Object {
  static const Class& definition();

  int phases = 3;
  std::vector<double> x = {0, 0, 0};
  std::vector<double> heights = {0, 0, 0};
  double unit = 0.3048;
};

struct Geometry : Object {
  static const Class& definition();

  struct Position {
    const Wire* wire = nullptr;
    double x = 0;
    double height = 0;
    double unit = -1;  ///< Negative until the position is selected.
  };

  /// Puts the positions where `spacing` has them.
  void place(const Spacing& spacing);

  /// Gives the wires or cables in `names` to the positions. Bare wires after cables are the neutrals.
  void string(const Class& kind, const Value& names);

  /// The conductors that a line has: all, or only the phases.
  [[nodiscard]] int kept() const { return reduce ? phases : static_cast<int>(positions.size()); }

  /// Per metre.
  [[nodiscard]] LineConstants constants(const Earth& earth) const;

  [[nodiscard]] double amps() const;

  Position& selected();

  std::vector<Position> positions;
  int phases = 0;
  bool reduce = false;
  int selection = 0;
  double last_unit = 0.3048;
  double rated_amps = 0;
  double resistivity = 100;  ///< A line's `rho` sets it, for all lines of this geometry.
};

}  // namespace mase::opendss
