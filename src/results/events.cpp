#include "results/events.hpp"

#include <algorithm>

#include "network/energisation.hpp"

namespace mase {

void note_switchings(EquipmentLog& equipment, int step, const std::string& time, std::vector<Event>& events) {
  std::vector<int> moved = equipment.switched_at(step);
  const auto is_estimated = [&](int branch) {
    return equipment.origin(branch, step) == EquipmentLog::Origin::estimated;
  };
  // The first readings only say how the feeder stands.
  if (step == 0) std::erase_if(moved, std::not_fn(is_estimated));
  if (!moved.empty()) {
    const std::vector<Energisation> before = energisation_of_nodes(equipment.network_at(step - 1));
    const Network& network = equipment.network_at(step);
    const std::vector<Energisation> after = energisation_of_nodes(network);
    const auto node_that = [&](int branch, bool dies) {
      const std::vector<NodeId>& nodes = network.branches[branch].nodes;
      const auto found = std::ranges::find_if(nodes, [&](NodeId node) {
        return node != ground && (before[node] == Energisation::dead) != dies &&
               (after[node] == Energisation::dead) == dies;
      });
      return found == nodes.end() ? none : *found;
    };
    std::vector<std::string> restored;
    for (Event& outage : events) {
      if (outage.dead_node == none || after[outage.dead_node] == Energisation::dead) continue;
      outage.dead_node = none;
      restored.push_back(outage.location);
    }
    for (const int branch : moved) {
      const std::string name = full_name(network.branches[branch]);
      const bool closed = is_closed(network.branches[branch]);
      if (closed && std::ranges::count(restored, name) > 0) continue;
      const int dead = closed ? none : node_that(branch, true);
      events.push_back({dead == none ? "switching" : "outage", name, time, time, step, dead,
                        is_estimated(branch), closed});
    }
  }
  for (Event& outage : events) {
    if (outage.dead_node != none) outage.to = time;
  }
}

void note_misfit(int step, const std::string& time, const std::string& location, std::vector<Event>& events) {
  const auto last =
      std::find_if(events.rbegin(), events.rend(), [](const Event& event) { return event.kind == "misfit"; });
  if (last == events.rend() || last->last_step != step - 1)
    return events.push_back({"misfit", location, time, time, step});
  last->to = time;
  last->last_step = step;
}

}  // namespace mase
