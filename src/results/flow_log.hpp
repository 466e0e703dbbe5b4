#pragma once

#include <string>
#include <vector>

#include "core/state.hpp"
#include "io/text_file.hpp"
#include "network/network.hpp"

namespace mase {

/// Writes flows.csv.
class FlowLog {
 public:
  FlowLog(const Network& network, TextFile file);

  /// Adds one `step` of `state`. `network` has the equipment of that step.
  void append(const std::string& time, const Network& network, const State& state, int step);
  void flush() { file_.flush(); }

 private:
  TextFile file_;
  /// The branch of each row, and the cells that name it.
  std::vector<std::pair<int, std::string>> elements_;
};

}  // namespace mase
