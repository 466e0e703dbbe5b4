#include "results/state_journal.hpp"

#include <algorithm>
#include <fstream>

#include "mase/error.hpp"

namespace mase {

void replay_journal(const std::filesystem::path& path, StateColumns columns, int steps, int nodes,
                    const std::function<void(int, const State&, std::span<const char>)>& take) {
  std::ifstream file(path, std::ios::binary);
  const int block = std::max(1, 250'000 / nodes);
  for (int first = 0; first < steps; first += block) {
    State state(std::min(block, steps - first), nodes);
    std::vector<char> converged(state.steps);
    for (int step = 0; step < state.steps; ++step) {
      file.get(converged[step]);
      for (const StateColumn& column : columns) {
        file.read(reinterpret_cast<char*>(&(state.*column.values)[state.at(step, 0)]),
                  static_cast<std::streamsize>(nodes * sizeof(double)));
      }
    }
    if (!file) throw InputError({path.string()}, "the file is cut short; run again without --resume");
    take(first, state, converged);
  }
}

}  // namespace mase
