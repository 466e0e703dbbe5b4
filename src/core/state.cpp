#include "core/state.hpp"

namespace mase {

void place_columns(const State& part, const std::vector<int>& nodes, State& whole) {
  for (const StateColumn& column : state_columns) {
    const std::vector<double>& from = part.*column.values;
    std::vector<double>& to = whole.*column.values;
    for (int step = 0; step < part.steps; ++step) {
      for (int node = 0; node < part.nodes; ++node)
        to[whole.at(step, nodes[node])] = from[part.at(step, node)];
    }
  }
}

State copy_steps(const State& state, int first, int end) {
  State part;
  part.steps = end - first;
  part.nodes = state.nodes;
  for (const StateColumn& column : state_columns) {
    const double* values = (state.*column.values).data();
    (part.*column.values).assign(values + state.at(first, 0), values + state.at(end, 0));
  }
  return part;
}

void keep_steps(State& state, int first, int end) {
  if (end - first < state.steps) state = copy_steps(state, first, end);
}

}  // namespace mase
