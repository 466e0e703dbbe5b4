#pragma once

#include <span>
#include <vector>

#include "core/state.hpp"
#include "methods/tensor/angle_frame.hpp"
#include "methods/tensor/samples.hpp"

namespace mase::tensor {

/// The quantities that the solvers give: voltage in polar form, and power.
enum Polar : int { magnitude, angle, active, reactive };

/// A usual swing of a magnitude, against its level, and of an angle, in radians.
inline constexpr double swing = 0.01;

/// The centre and scale of every fiber, such that one unit is a usual swing of each quantity.
class Scaling {
 public:
  /// Collective.
  Scaling(const Nodes& nodes, const Meters& meters, std::span<const double> positions, Exchange& exchange);

  /// Magnitude and angle, for every node. Polar and rectangular readings of a snapshot are fused.
  Samples voltages(const Meters& meters) const;
  /// Active and reactive power, as the quantities 0 and 1, for the nodes that inject any.
  Samples powers(const Meters& meters) const;

  /// One unit of that fiber, in p.u., degrees, kW or kvar.
  double unit(int node, int quantity) const;
  /// Writes a fiber into `state`, in that one's units.
  void restore(int node, int quantity, std::span<const double> fiber, State& state) const;
  void restore_variance(int node, int quantity, std::span<const double> fiber, State& state) const;
  /// Writes the roots of `variance` into the quantity's sigma.
  void restore_sigma(int node, int quantity, std::span<const double> variance, State& state) const;

 private:
  void fuse(int node, const Snapshot& snapshot, std::vector<Sample>& row) const;

  const Nodes& nodes_;
  AngleFrame angles_;
  double level_ = 1;                ///< The usual magnitude.
  std::vector<double> centre_;      ///< Of each node's magnitude: the level, but for neutrals and dead nodes.
  std::vector<double> power_unit_;  ///< Each node's root mean square.
};

}  // namespace mase::tensor
