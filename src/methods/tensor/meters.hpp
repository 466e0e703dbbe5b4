#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "core/reading.hpp"

namespace mase::tensor {

/// What was read at one node and step, with repeats of a quantity merged by their weights. Angles are in
/// radians.
struct Snapshot {
  struct Value {
    double value = 0;
    double weight = 0;  ///< One over the variance; 0 if not read.
  };

  const Value& operator[](Quantity quantity) const { return values[static_cast<int>(quantity)]; }
  bool has(Quantity quantity) const { return (*this)[quantity].weight > 0; }
  bool has_pair() const { return has(Quantity::vre) && has(Quantity::vim); }

  /// Where the readings tell them directly, or through the rectangular pair.
  std::optional<double> magnitude() const;
  std::optional<double> angle() const;

  int step = 0;
  std::array<Value, 6> values;  ///< From `vm` to `q`.
};

/// Each node's snapshots, by step.
using Meters = std::vector<std::vector<Snapshot>>;

/// `readings` are ordered by step.
Meters sort_by_node(std::span<const Reading> readings, int nodes);

}  // namespace mase::tensor
