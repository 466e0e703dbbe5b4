#pragma once

// What an estimator knows of its area before any reading.

#include <span>
#include <vector>

#include "core/state.hpp"
#include "estimation/equipment_log.hpp"
#include "estimation/measurement_point.hpp"
#include "estimation/parameters.hpp"
#include "estimation/ratings.hpp"

namespace mase {

/// Everything that readings depend on.
struct OperatingPoint {
  std::vector<Complex> v;          ///< By node, in p.u.
  std::vector<Complex> s;          ///< What each of `Ratings::loaded` injects, in kVA.
  std::vector<double> parameters;  ///< The value of each of `AreaModel::parameters`.
  double angle_offset = 0;         ///< Of all angle readings from the feeder's frame, in radians.
};

class AreaModel {
 public:
  /// Collective.
  AreaModel(Subnetwork part, Exchange& exchange);
  AreaModel(const AreaModel&) = delete;
  AreaModel& operator=(const AreaModel&) = delete;

  /// Says where the readings are taken, by their location.
  void set_meter_points(std::span<const MeasurementPoint> points);
  /// Collective. Takes up those of a window's `changes` that are of `step`, and tells whether any area
  /// changed.
  bool set_equipment(std::span<const EquipmentChange> changes, int step);

  /// Makes the ratio of a fixed transformer's second winding one more parameter.
  void free_ratio(int transformer);
  /// Adds to `metered` the devices and the unlisted loads whose power these readings give, with a warning for
  /// each of the latter.
  void find_metered(std::span<const Reading> readings, MeteredLoads& metered,
                    std::vector<std::string>& warnings) const;
  /// Collective. Makes those the unknown powers, and tells whether that changed any area's.
  bool set_metered(const MeteredLoads& metered);
  const MeteredLoads& metered() const { return metered_; }

  const Network& network() const { return part_.network; }
  const Admittance& admittance() const { return admittance_; }
  const Ratings& ratings() const { return ratings_; }
  /// The EMFs of the area's sources, in their order; the taps and capacitors that its controls move; and the
  /// ratios that have been freed.
  const Parameters& parameters() const { return parameters_; }
  /// The element, and what turns the value into that of equipment.csv.
  std::string name_of_parameter(int parameter) const;
  double unit_of_parameter(int parameter) const;
  /// `none` if the branch has none.
  int parameter_of(int branch) const;
  /// Whether a reading has given the branch's state.
  bool is_read(int branch) const { return read_.contains(branch); }
  const MeasurementPoint& point_of(const Reading& reading) const { return meter_points_[reading.location]; }
  std::span<const MeasurementPoint> meter_points() const { return meter_points_; }
  /// It grows whenever the admittances, the unknown powers or the parameters change.
  int version() const { return version_; }
  /// Zero-sequence references included. The border's nodes follow these.
  int own_nodes() const { return part_.plan.own_nodes; }
  /// The node behind each column of the area's state. The others are zero-sequence references or lie on the
  /// border.
  const std::vector<NodeId>& shown() const { return shown_; }

  /// The cold start: every load is its rated admittance.
  const OperatingPoint& start() const { return start_; }

  /// Writes the voltages and injections of one step.
  void write(const OperatingPoint& point, int step, State& state) const;

 private:
  /// Collective. Sets `parameters_` and `start_`.
  Ratings find_start();
  /// Sets the powers of `start_`.
  Ratings rate_loads();
  void make_parameters();

  Subnetwork part_;
  Exchange& exchange_;
  int version_ = 0;
  std::vector<NodeId> renumbered_;  ///< For each node of the subnetwork as it was given.
  std::vector<NodeId> shown_;
  std::vector<MeasurementPoint> meter_points_;
  Admittance admittance_;
  MeteredLoads metered_;
  std::set<int> read_;
  std::vector<int> free_ratios_;
  Parameters parameters_;
  OperatingPoint start_;
  Ratings ratings_;
};

}  // namespace mase
