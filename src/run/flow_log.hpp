#pragma once

#include <string>
#include <vector>

#include "core/series.hpp"
#include "core/state.hpp"
#include "grid/site.hpp"
#include "io/text_file.hpp"

namespace mase::run {

/// Writes flows.csv. It follows the tap and closed readings on its own copy of the network.
class FlowLog {
 public:
  FlowLog(grid::Network network, const Series& series, io::TextFile file);
  FlowLog(const FlowLog&) = delete;
  FlowLog& operator=(const FlowLog&) = delete;

  /// `state` and `times` begin at the step `first` of the series.
  void append(int first, const std::vector<std::string>& times, const State& state);

 private:
  void follow_equipment(int step);

  grid::Network network_;
  grid::SiteFinder finder_;
  const Series& series_;
  io::TextFile file_;
  /// The branch of each row, and the cells that name it.
  std::vector<std::pair<int, std::string>> elements_;
  int next_step_ = 0;  ///< The first whose equipment states `network_` lacks.
};

}  // namespace mase::run
