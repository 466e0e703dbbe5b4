#pragma once

#include <optional>

#include "estimation/devices_at_nodes.hpp"
#include "estimation/feeder_areas.hpp"
#include "estimation/method.hpp"

namespace mase {

/// What the methods with a network model share on rank 0: the feeder, its equipment, its areas, and the
/// readings' measurement points.
///
/// Areas follow taps and capacitors themselves. After a switching each keeps its buses, but is started anew,
/// since its border and its order of elimination may change.
class FeederSetup : public MethodSetup {
 public:
  /// Unless the solver `follows_feeder`, it keeps the feeder frozen. `nodes_only` names a solver that takes
  /// no readings
  /// at devices as they are.
  FeederSetup(const SetupInput& input, bool follows_feeder,
              const std::optional<std::string>& nodes_only = {});

  const std::vector<std::string>& nodes() const override { return nodes_; }
  const Layout& layout() const override { return areas_->layout(); }
  void vet_channels(const Series& more) const override;
  void follow_series() override;
  void prepare(PreparedReadings& readings, Window& window, std::vector<std::string>& warnings) override;
  void complete(int area, Window& window) const override;
  EquipmentLog* equipment() override { return &equipment_; }
  void divide(int step) override;
  void examine(int step, const Halt& halt, const std::function<double()>& sum_of_squares) override;
  int area_of(const std::string& key) const override;

 protected:
  const Decomposition& decomposition() const { return areas_->decomposition(); }
  /// The scenario's, less what the solver does not do.
  const Settings& settings() const { return settings_; }
  const PointFinder& finder() const { return finder_; }
  Subnetwork subnetwork(int area);

  /// The feeder as one area, for work that rank 0 does alone.
  struct Whole {
    Subnetwork part;
    std::vector<NodeId> nodes;  ///< For each of the part's, the feeder's.
    FeederAreas areas;
  };
  /// As of `step`, with the controls that are estimated.
  Whole whole(int step);
  /// Those steps of the series, for that one area.
  Window window_of(const Whole& whole, int first, int end) const;

  SetupInput input_;

 private:
  void settle_controls();
  void find_points();
  /// Gives an area the controls of its taps and capacitors.
  void add_controls(const Decomposition& decomposition, int area, Network& part) const;
  std::vector<CapControl> capacitor_laws(const Decomposition& decomposition, int area) const;
  /// Whether it is at a phase that is live as the feeder is divided at present.
  bool has_supply(const Reading& reading);
  /// The nodes that have supply, and read none.
  std::vector<NodeId> dark_nodes(std::span<const Reading> readings);
  /// Throws `InputError` for a tap that the transformer cannot have.
  void vet_taps(const Series& series, int first_step) const;
  Partition partition(bool is_switched);

  Settings settings_;
  Network& network_;
  std::vector<std::string> nodes_;
  PointFinder finder_;
  std::vector<MeasurementPoint> points_;  ///< By location of the series.
  std::optional<DevicesAtNodes> devices_at_nodes_;
  std::size_t channels_found_ = 0;
  EquipmentLog equipment_;
  int steps_followed_ = 0;
  std::optional<AreasFile> areas_file_;
  std::vector<std::string> labels_;
  std::vector<int> area_of_bus_;  ///< As at the first step.
  std::unique_ptr<FeederAreas> areas_;
  int divided_at_ = 0;
  std::map<int, Tie> ties_;             ///< By branch, as the feeder is divided.
  std::vector<Complex> no_load_volts_;  ///< Made when they are first needed.
};

}  // namespace mase
