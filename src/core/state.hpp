#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

namespace mase {

/// Stands for a figure that a solver does not give.
inline constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

/// Voltage and power as step × node tables, in p.u., degrees, kW and kvar.
struct State {
  State() = default;
  State(int step_count, int node_count)
      : steps(step_count),
        nodes(node_count),
        vm(size()),
        va(size()),
        p(size()),
        q(size()),
        sigma_vm(size(), no_value),
        sigma_va(sigma_vm),
        sigma_p(sigma_vm),
        sigma_q(sigma_vm) {}

  std::size_t size() const { return at(steps, 0); }
  std::size_t at(int step, int node) const { return static_cast<std::size_t>(step) * nodes + node; }
  void serialize(auto& archive) { archive(steps, nodes, vm, va, p, q, sigma_vm, sigma_va, sigma_p, sigma_q); }

  int steps = 0;
  int nodes = 0;
  std::vector<double> vm, va, p, q;
  std::vector<double> sigma_vm, sigma_va, sigma_p, sigma_q;  ///< One standard deviation, or `no_value`.
};

/// One of a state's tables.
struct StateColumn {
  const char* name;
  const char* unit;
  std::vector<double> State::*values;
};

inline constexpr std::array<StateColumn, 8> state_columns = {{{"vm", "p.u.", &State::vm},
                                                              {"va", "degree", &State::va},
                                                              {"p", "kW", &State::p},
                                                              {"q", "kvar", &State::q},
                                                              {"sigma_vm", "p.u.", &State::sigma_vm},
                                                              {"sigma_va", "degree", &State::sigma_va},
                                                              {"sigma_p", "kW", &State::sigma_p},
                                                              {"sigma_q", "kvar", &State::sigma_q}}};

using StateColumns = std::span<const StateColumn>;

/// The columns that a run stores if it began in that format. Format 1 ends with `sigma_vm`.
constexpr StateColumns columns_of_format(int format) {
  return StateColumns(state_columns).first(format == 1 ? 5 : state_columns.size());
}

/// Copies an area's state into the columns `nodes` of the whole.
void place_columns(const State& part, const std::vector<int>& nodes, State& whole);

/// The steps from `first` up to but not including `end`.
State copy_steps(const State& state, int first, int end);

/// Drops all but those.
void keep_steps(State& state, int first, int end);

}  // namespace mase
