#pragma once

// The reading models: what a meter shows at an operating point, and how that changes with it.

#include <vector>

#include "estimation/area_model.hpp"

namespace mase {

/// A real function near an operating point. It changes by dot(derivative, change) for each complex unknown.
///
/// The unknowns listed depend on the measurement point and quantity alone, though a derivative may be 0. One
/// may occur twice.
struct JacobianRow {
  template <class Value>
  struct Term {
    int index;
    Value derivative;
  };

  double value = 0;
  std::vector<Term<Complex>> by_v;
  std::vector<Term<Complex>> by_s;
  std::vector<Term<double>> by_parameter;
  double by_offset = 0;

  void clear();
  bool is_constant() const { return by_v.empty() && by_s.empty(); }
};

/// A reading in its default unit; a `pf` as its angle, see `PreparedReadings`. A `vm` at a regulator alone is
/// what its control holds, over the set point. One at a dead node or an open
/// end is a constant 0.
void linearise_reading(const AreaModel& model, const MeasurementPoint& meter_point, Quantity quantity,
                       const OperatingPoint& point, JacobianRow& jacobian);

/// The part of a branch's current that is at right angles to its present value, in amperes: how `im` bends.
void linearise_across(const AreaModel& model, const MeasurementPoint& meter_point,
                      const OperatingPoint& point, JacobianRow& jacobian);

/// dot(`part`, the conjugate of the current that all loads at `nodes` inject).
void linearise_balance(const AreaModel& model, std::span<const NodeId> nodes, Complex part,
                       const OperatingPoint& point, JacobianRow& jacobian);

/// value − estimate; between angles, the short way round. A negative `im` counts as 0.
double residual_of(Quantity quantity, double value, double estimate);

/// What a reading would show at `point`; an angle in the turn that it was read in. `jacobian` is scratch.
double estimate_of(const AreaModel& model, const Reading& reading, const OperatingPoint& point,
                   JacobianRow& jacobian);

/// Whether it turns with the angle reference.
constexpr bool has_angle(Quantity quantity) {
  return (is_voltage(quantity) && quantity != Quantity::vm) ||
         contains(set_of(Quantity::ia, Quantity::ire, Quantity::iim), quantity);
}

/// The one of `Ratings::loaded` whose power is all that those nodes inject, or `none`.
int load_of_nodes(const AreaModel& model, const MeasurementPoint& meter_point);

/// The one whose p or q is all that the reading shows, or `none`.
inline int directly_read(const AreaModel& model, const MeasurementPoint& meter_point, Quantity quantity) {
  if (meter_point.branch != none || !is_power(quantity)) return none;
  if (meter_point.device != none) return model.ratings().of_device[meter_point.device];
  const bool is_one_node = meter_point.nodes == 1 && meter_point.against == ground;
  const int alone = is_one_node ? model.ratings().alone[meter_point.first] : none;
  return alone != none ? alone : load_of_nodes(model, meter_point);
}

/// Collective. A first guess of the angle offset, from how the readings lie against `point`.
double guess_angle_offset(const AreaModel& model, std::span<const Reading> readings,
                          const OperatingPoint& point, Exchange& exchange);

}  // namespace mase
