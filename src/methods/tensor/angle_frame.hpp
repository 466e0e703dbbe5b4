#pragma once

#include <span>
#include <vector>

#include "areas/exchange.hpp"
#include "methods/tensor/meters.hpp"
#include "methods/tensor/nodes.hpp"

namespace mase::tensor {

/// What angles are measured from, so that what is left of them is small. In radians.
struct AngleFrame {
  /// By node. Phases and transformers shift by multiples of 30°, so these lie on one such lattice.
  std::vector<double> nominal;
  /// By step: how far all angles have turned together, as PMUs' do off the nominal frequency.
  /// Zero if they stay within 15°; the factors follow that much with less noise.
  std::vector<double> drift;

  double at(int node, int step) const { return nominal[node] + drift[step]; }
};

/// Collective.
AngleFrame find_angle_frame(const Nodes& nodes, const Meters& meters, std::span<const double> positions,
                            Exchange& exchange);

}  // namespace mase::tensor
