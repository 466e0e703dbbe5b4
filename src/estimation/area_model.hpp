#pragma once

// What an estimator knows of its area before any reading.

#include <span>
#include <vector>

#include "core/state.hpp"
#include "estimation/measurement_point.hpp"
#include "estimation/ratings.hpp"

namespace mase {

/// What rank 0 tells an area's estimator.
struct AreaInput {
  Subnetwork part;
  std::vector<MeasurementPoint> meter_points;  ///< By the location of a reading.

  void serialize(auto& archive) { archive(part, meter_points); }
};

/// Everything that readings depend on.
struct OperatingPoint {
  std::vector<Complex> v;   ///< By node, in p.u.
  std::vector<Complex> s;   ///< What each of `Ratings::loaded` injects, in kVA.
  std::vector<double> emf;  ///< Of each source, as a multiple of the feeder's.
  double angle_offset = 0;  ///< Of all angle readings from the feeder's frame, in radians.
};

class AreaModel {
 public:
  /// Collective.
  AreaModel(AreaInput input, Exchange& exchange);
  AreaModel(const AreaModel&) = delete;
  AreaModel& operator=(const AreaModel&) = delete;

  /// Collective. Takes up the `tap` and `closed` readings among a step's, and tells whether any area changed.
  bool set_equipment(std::span<const Reading> readings);

  const Network& network() const { return input_.part.network; }
  const Admittance& admittance() const { return admittance_; }
  const Ratings& ratings() const { return ratings_; }
  const MeasurementPoint& point_of(const Reading& reading) const {
    return input_.meter_points[reading.location];
  }
  /// Shadows included. The border's nodes follow these.
  int own_nodes() const { return input_.part.plan.own_nodes; }
  /// The node behind each column of the area's state. The others are shadows or lie on the border.
  const std::vector<NodeId>& shown() const { return shown_; }

  /// The cold start: every load is its rated admittance.
  const OperatingPoint& start() const { return start_; }

  /// Writes the voltages and injections of one step.
  void write(const OperatingPoint& point, int step, State& state) const;

 private:
  /// Collective. Sets `start_`.
  Ratings find_start();

  AreaInput input_;
  Exchange& exchange_;
  std::vector<NodeId> shown_;
  Admittance admittance_;
  OperatingPoint start_;
  Ratings ratings_;
};

}  // namespace mase
