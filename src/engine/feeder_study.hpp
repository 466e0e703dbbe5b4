#pragma once

#include <memory>
#include <optional>

#include "engine/study.hpp"
#include "estimation/area_model.hpp"
#include "io/areas_file.hpp"

namespace mase {

/// What the methods with a network model share on rank 0: the feeder, its areas, and the readings' sites.
///
/// Areas follow taps and capacitors themselves. A switch changes the tree, so the feeder is then divided
/// anew.
class FeederStudy : public Study {
 public:
  FeederStudy(Inputs& inputs, int ranks);

  const std::vector<std::string>& nodes() const override { return nodes_; }
  const Layout& layout() const override { return layout_; }
  std::vector<int> breaks() const override { return breaks_; }
  void advance_to(int step) override;

  const Network& network() const { return network_; }

 protected:
  const Decomposition& decomposition() const { return *decomposition_; }
  const std::string& feeder_name() const { return feeder_name_; }

  AreaInput area_brief(int area) const;

  /// The feeder as one area, for work that rank 0 does alone. Readings keep the locations of the series.
  struct Whole {
    AreaInput input;
    std::vector<NodeId> nodes;  ///< For each of the part's, the feeder's.
  };
  Whole whole() const;

  Inputs& inputs_;

 private:
  void settle_controls();
  void find_sites();
  void find_breaks();
  /// Takes up the equipment states of the steps up to this one.
  void set_equipment(int step);
  Partition partition();
  void divide();

  std::string feeder_name_;
  Network network_;
  std::vector<std::string> nodes_;
  std::vector<MeasurementPoint> sites_;  ///< By location of the series.
  std::vector<int> breaks_;
  int next_step_ = 0;                       ///< The first whose equipment states `network_` lacks.
  std::optional<std::string> switched_at_;  ///< The time at which a switch last moved.

  std::optional<AreasFile> areas_file_;
  std::vector<std::string> labels_;
  std::unique_ptr<Decomposition> decomposition_;
  Layout layout_;
  std::vector<std::vector<MeasurementPoint>> area_sites_;
};

}  // namespace mase
