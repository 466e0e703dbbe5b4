#pragma once

#include <functional>
#include <memory>
#include <string>

#include "readings/base_volts.hpp"
#include "readings/meter_channels.hpp"
#include "readings/series.hpp"

namespace mase {

/// Keeps a series' lists of locations, meters and channels as readings come in.
class Catalogue {
 public:
  static constexpr int most_locations = 20'000'000;

  explicit Catalogue(Series& series) : series_(series) {}

  /// The location's number. `place` and `meter` are noted if the channel is new.
  int enter(std::string_view location, Quantity quantity, const Place& place, int meter = none);
  int add_meter(std::string_view id) { return series_.meters.add(id); }
  /// The number of the source whose readings follow.
  int begin_source();

  Series& series() { return series_; }
  const std::shared_ptr<MeterChannels>& meter_channels() { return meter_channels_; }

  const std::string& name(int location) const { return series_.locations[location]; }

  /// If set, it may refuse a new channel by throwing, and nothing of that is kept.
  std::function<void(std::string_view location, Quantity, const Place&)> vet;

 private:
  Series& series_;
  std::vector<QuantitySet> quantities_;  ///< By location.
  std::vector<int> follower_;  ///< By location: the one that came next last time, as it mostly does again.
  int last_ = 0;
  int source_ = none;
  std::shared_ptr<MeterChannels> meter_channels_ = std::make_shared<MeterChannels>();
};

}  // namespace mase
