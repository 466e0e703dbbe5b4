// How a resumed run knows that its inputs are those that it began with. Named values are hashed, so a new
// field in a message changes nothing.
#pragma once

#include "engine/inputs.hpp"

namespace mase {

/// Changes with anything but the readings that bears on the estimate: the scenario, the feeder and the areas.
/// Call it before any equipment has moved.
std::uint64_t fingerprint(const Scenario& scenario, const Inputs& inputs);
/// The same with the nodes, which may follow from the readings.
std::uint64_t with_nodes(std::uint64_t fingerprint, const std::vector<std::string>& nodes);

/// Of the first steps of a series. The order of a step's rows does not matter.
struct ReadingsPrint {
  int steps = 0;
  std::uint64_t all = 0, before_last = 0;
  std::uint64_t readings_of_last = 0;

  bool operator==(const ReadingsPrint&) const = default;
  void serialize(auto& archive) { archive(steps, all, before_last, readings_of_last); }
};

/// Goes on from `print` up to the step `end`, or to the end of the series.
ReadingsPrint extended(ReadingsPrint print, const Series& series, int end);

}  // namespace mase
