// Local parameters: real unknowns that each belong to one element, such as a source's EMF.
//
// A parameter says how its element's currents depend on it. That is all that a solver needs, so a new kind of
// unknown is one class.
#pragma once

#include <memory>
#include <vector>

#include "powerflow/admittance.hpp"

namespace mase {

/// What an element injects into its nodes, `current` − `y` v, in the solvers' units. Either may be empty.
struct ElementStamp {
  /// Into the node at that place among the element's `nodes`.
  Complex injected(std::size_t place, std::span<const NodeId> nodes, std::span<const Complex> v) const;

  std::vector<Complex> y;  ///< Row-major.
  std::vector<Complex> current;
};

class Parameter {
 public:
  virtual ~Parameter() = default;

  /// What the element injects at `value`, less what it does at `nominal`.
  virtual ElementStamp change(double value) const = 0;
  /// By the value.
  virtual ElementStamp derivative(double value) const = 0;

  /// Ground stands for a conductor that takes no part.
  std::vector<NodeId> nodes;
  /// The value that the area's admittances have.
  double nominal = 1;
  /// The branch that it changes, whose conductors are then `nodes`; or `none`.
  int branch = none;
};

using Parameters = std::vector<std::unique_ptr<Parameter>>;

/// The magnitude of a source's EMF, as a multiple of the feeder's.
std::unique_ptr<Parameter> emf_parameter(const Admittance& admittance, int source);

/// The ratio of a transformer's winding.
std::unique_ptr<Parameter> tap_parameter(const Admittance& admittance, int transformer, int winding);
/// The share of a capacitor that is in service, from 0 to 1.
std::unique_ptr<Parameter> capacitor_parameter(const Admittance& admittance, int capacitor);

/// Calls `use(row, column, y)` for each entry of the stamp's admittance.
void for_admittances(const Parameter& parameter, const ElementStamp& stamp, auto use) {
  const std::size_t size = parameter.nodes.size();
  for (std::size_t entry = 0; entry < stamp.y.size(); ++entry) {
    const NodeId row = parameter.nodes[entry / size], column = parameter.nodes[entry % size];
    if (row != ground && column != ground && stamp.y[entry] != Complex()) use(row, column, stamp.y[entry]);
  }
}

/// Adds `scale` times what the stamp injects at the voltages `v`.
void add_injected(const Parameter& parameter, const ElementStamp& stamp, double scale,
                  std::span<const Complex> v, std::span<Complex> currents);

}  // namespace mase
