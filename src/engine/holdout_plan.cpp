#include "engine/holdout_plan.hpp"

#include <algorithm>
#include <map>

#include "core/random.hpp"

namespace mase {

HoldoutPlan plan_holdout(const Series& series, const Names& nodes, int seed) {
  constexpr int most_rounds = 5, starts = 3, parts = starts + 2;
  constexpr double longest_seconds = 2 * 86400;

  // The locations of each meter, in a random order that follows from the names alone.
  std::map<std::pair<double, std::string_view>, std::vector<int>> meters;
  for (const Series::Channel& channel : series.channels) {
    if (is_equipment_state(channel.quantity)) continue;
    std::string_view name = series.locations[channel.location];
    if (nodes.find(name) || name.find('@') != std::string_view::npos) {
      const std::size_t terminal = name.find('@') + 1;  // 0 without one
      name = name.substr(0, terminal + bus_of(name.substr(terminal)).size());
    }
    meters[{Random(seed).at(name).uniform(), name}].push_back(channel.location);
  }

  HoldoutPlan plan;
  plan.meters = static_cast<int>(meters.size());
  plan.rounds = std::min(most_rounds, plan.meters);
  plan.spans.resize(series.locations.size());
  const int part = series.steps() / parts;
  plan.steps_hidden = part == 0 ? series.steps() : part;
  while (part > 0 && plan.steps_hidden > 1 && std::holds_alternative<Instant>(series.times[0]) &&
         elapsed(series.times[part], series.times[part + plan.steps_hidden]) > longest_seconds)
    --plan.steps_hidden;

  int dealt = 0;
  for (const auto& [order, locations] : meters) {
    // Rounds and starts have no common divisor, so the meters of a round take the starts in turn.
    const int first = part * (1 + dealt % starts);
    for (const int location : locations)
      plan.spans[location] = {dealt % most_rounds, first, first + plan.steps_hidden};
    ++dealt;
  }
  return plan;
}

}  // namespace mase
