#pragma once

#include "formats/opendss/matrix.hpp"
#include "formats/opendss/object.hpp"
#include "network/network.hpp"

namespace mase::opendss {

/// The voltage across one phase of equipment rated `kv`, which for two or three phases is line to line.
double phase_volts(double kv, int phases, bool delta);

/// The conductors of a delta. On one phase it is a single leg, and on two an open delta.
inline int delta_conductors(int phases) { return phases <= 2 ? phases + 1 : phases; }

/// What capacitors and reactors share: equal phases, in delta or from one terminal to another,
/// which is ground unless it is given.
struct Bank : BranchElement {
  void set_first_bus(const Value& bus);

  /// Whether both terminals are on one bus.
  [[nodiscard]] bool is_shunt() const;

  /// With name and nodes.
  [[nodiscard]] Branch start_branch(Builder& builder, BranchKind kind) const;

  /// The admittance of the bank when each phase has `y`.
  [[nodiscard]] Matrix of_equal_phases(Complex y) const;

  /// The same for coupled phases.
  [[nodiscard]] Matrix of_coupled_phases(const Matrix& y) const;

  double kv = 12.47;
  bool delta = false;
  bool second_bus_given = false;
};

}  // namespace mase::opendss
