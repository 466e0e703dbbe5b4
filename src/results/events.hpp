#pragma once

#include <string>
#include <vector>

#include "estimation/equipment_log.hpp"

namespace mase {

/// Something that happened to the feeder or to the fit, from its first step to its last.
struct Event {
  std::string kind;  ///< `outage`, `switching` or `misfit`.
  std::string location;
  std::string from, to;
  int last_step = 0;
  /// Of an outage that goes on: one of its nodes.
  int dead_node = none;
  bool is_estimated = false;
  bool closed = false;  ///< After a switching.

  void serialize(auto& archive) {
    archive(kind, location, from, to, last_step, dead_node, is_estimated, closed);
  }
};

// Each is called for every step, in order.

/// A switch that moves is a switching. One that takes the supply from some nodes begins an outage instead,
/// which lasts until they have it again.
void note_switchings(EquipmentLog& equipment, int step, const std::string& time, std::vector<Event>& events);
/// `location` is that of the step's worst reading.
void note_misfit(int step, const std::string& time, const std::string& location, std::vector<Event>& events);

}  // namespace mase
