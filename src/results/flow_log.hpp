#pragma once

#include <string>
#include <vector>

#include "core/state.hpp"
#include "estimation/measurement_point.hpp"
#include "io/text_file.hpp"
#include "readings/series.hpp"

namespace mase {

/// Writes flows.csv. It follows the tap and closed readings on its own copy of the network.
class FlowLog {
 public:
  FlowLog(Network network, const Series& series, TextFile file);
  FlowLog(const FlowLog&) = delete;
  FlowLog& operator=(const FlowLog&) = delete;

  /// `state` and `times` begin at the step `first` of the series.
  void append(int first, const std::vector<std::string>& times, const State& state);

 private:
  void follow_equipment(int step);

  Network network_;
  PointFinder finder_;
  const Series& series_;
  TextFile file_;
  /// The branch of each row, and the cells that name it.
  std::vector<std::pair<int, std::string>> elements_;
  int next_step_ = 0;  ///< The first whose equipment states `network_` lacks.
};

}  // namespace mase
