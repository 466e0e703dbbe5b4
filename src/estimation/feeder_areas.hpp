#pragma once

#include <string>
#include <vector>

#include "estimation/estimator.hpp"
#include "estimation/layout.hpp"
#include "powerflow/decomposition.hpp"

namespace mase {

/// A feeder cut into areas for one set of switch states, and where its readings go.
class FeederAreas {
 public:
  /// `network` must outlive this.
  FeederAreas(const Network& network, Partition partition, std::vector<std::string> labels);

  const Decomposition& decomposition() const { return decomposition_; }
  const Layout& layout() const { return layout_; }

  /// Routes those of the series' `points` that are new.
  void route(std::span<const MeasurementPoint> points);
  /// Gives a window its measurement points and its equipment changes.
  void complete(int area, const EquipmentLog& equipment, Window& window) const;

 private:
  Decomposition decomposition_;
  Layout layout_;
  std::vector<std::vector<MeasurementPoint>> points_;  ///< By area, as it numbers things.
};

}  // namespace mase
