#pragma once

#include <optional>

#include "estimation/measurement_point.hpp"
#include "tables/clock.hpp"
#include "tables/step.hpp"

namespace mase::tables {

/// One quantity of one meter, with its last reading.
struct Channel {
  /// Whether its last reading stands for the present step, as an hourly one does for four quarter-hours.
  bool is_current(const Clock& clock) const {
    return step == clock.step() || (step != none && clock.seconds_since_first() - seconds < spacing - 1e-6);
  }

  std::string meter;  ///< The id, or else the location.
  std::string location;
  Quantity quantity = Quantity::vm;
  bool has_id = false;
  bool is_second = false;  ///< An earlier channel has the same quantity at the same location.

  // Of the last reading that was not removed.
  int step = none;
  double value = 0, sigma = 0, seconds = 0;
  double spacing = 0;  ///< The least so far between two readings, in seconds.

  /// Without a feeder, only a node. It has no nodes if the location is unknown.
  MeasurementPoint point{};

  void serialize(auto& archive) {
    archive(meter, location, quantity, has_id, is_second, step, value, sigma, seconds, spacing);
  }
};

/// The channels that have had a reading so far. They are kept by name, since a run that is resumed may number
/// its locations otherwise.
class Channels {
 public:
  /// `network` is null without a feeder. It and `nodes` must outlive this.
  Channels(const Network* network, const std::vector<std::string>& nodes)
      : network_(network), nodes_(nodes) {}

  void add(const Step& step, const Clock& clock);
  const std::vector<Channel>& all() const { return channels_; }
  /// For each reading of the last step; `none` for an equipment state.
  const std::vector<int>& of_readings() const { return of_readings_; }

  void serialize(auto& archive) { archive(channels_); }
  /// After the channels are read back.
  void place_all();

 private:
  struct Known {
    Quantity quantity;
    int meter, channel;
  };
  int channel_of(const Reading& reading, const Step& step);
  void place(int index);

  const Network* network_;
  const std::vector<std::string>& nodes_;
  std::optional<PointFinder> finder_;
  Names node_numbers_;  ///< Without a feeder.
  std::vector<Channel> channels_;
  Names locations_;
  std::vector<std::vector<int>> at_location_;  ///< The channels, by `locations_`.
  std::vector<std::vector<Known>> known_;      ///< By the location of a reading.
  std::vector<int> of_readings_;
};

}  // namespace mase::tables
