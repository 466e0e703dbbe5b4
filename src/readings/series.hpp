#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/names.hpp"
#include "core/reading.hpp"
#include "core/time.hpp"
#include "mase/error.hpp"
#include "readings/source_summary.hpp"
#include "readings/step_times.hpp"

namespace mase {

/// A run's readings as rank 0 sees them: a catalogue in memory, and the readings themselves on request,
/// a window at a time, so that a long series never has to fit.
struct Series {
  /// A quantity at a location, and the row that first has it.
  struct Channel {
    int location = 0;
    Quantity quantity = Quantity::vm;
    Place place;
    int meter = none;   ///< The id in that row, if it has one.
    int source = none;  ///< In `sources`, unless the readings came from memory.
  };

  int steps() const { return static_cast<int>(times.size()); }
  /// For messages: "load.house (meter 0071)", or the location alone for a reading without an id.
  std::string name_with_meter(int location, int meter) const;

  StepTimes times;  ///< Of the steps, ascending.
  Names locations;  ///< In lower case.
  Names meters;     ///< The ids that `Reading::meter` refers to.
  std::vector<Channel> channels;
  std::vector<SourceSummary> sources;
  /// By step, the quantities that are read then. Empty where that is not known beforehand.
  std::vector<QuantitySet> quantities_at;
  /// The `tap` and `closed` readings, ordered by step. `between` gives them too.
  std::vector<Reading> equipment;

  /// The readings of the steps from `first` up to but not including `end`, ordered by step.
  /// `end` may lie beyond the last step. Ask in the order of time: going back may be slow.
  std::function<std::vector<Reading>(int first, int end)> between;
};

/// Those of `readings`, which are ordered by step, from the step `first` up to but not including `end`.
std::span<const Reading> of_steps(std::span<const Reading> readings, int first, int end);

}  // namespace mase
