#pragma once

#include <functional>
#include <optional>
#include <string>

#include "readings/series.hpp"

namespace mase {

/// A location's base voltage to ground, in volts, if it has one.
using BaseLookup = std::function<std::optional<double>(const std::string& location)>;

/// Keeps a series' lists of locations and channels as readings come in.
class Catalogue {
 public:
  static constexpr int most_locations = 20'000'000;

  explicit Catalogue(Series& series) : series_(series) {}

  /// The location's number. `place` is noted if the channel is new.
  int enter(std::string_view location, Quantity quantity, const Place& place);

  const std::string& name(int location) const { return series_.locations[location]; }

 private:
  Series& series_;
  std::vector<QuantitySet> quantities_;  ///< By location.
  std::vector<int> follower_;  ///< By location: the one that came next last time, as it mostly does again.
  int last_ = 0;
};

}  // namespace mase
