#pragma once

#include <functional>
#include <string>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "core/state.hpp"

namespace mase {

/// What the error figures of docs/outputs.md are made from.
struct ErrorSums {
  /// A sum and what it will be divided by.
  struct Ratio {
    void add(double part, double whole = 1) {
      sum += part;
      base += whole;
    }
    double value() const { return base > 0 ? sum / base : 0; }
    void serialize(auto& archive) { archive(sum, base); }

    double sum = 0;
    double base = 0;
  };

  nlohmann::ordered_json figures() const;
  void serialize(auto& archive) { archive(vm, vm_max, va, p, q, p_mae, q_mae, cover, va_max, worst_pu); }

  Ratio vm, vm_max, va, p, q, p_mae, q_mae, cover;
  double va_max = 0;
  double worst_pu = 0;
};

/// The true state. It is for the error figures alone.
struct Truth {
  std::vector<std::string> nodes;
  /// Of those steps of the series, with `no_value` where it is not known.
  std::function<State(int first, int end)> between;
};

/// Compares estimates with the truth. The truth's first node is taken to be at the source.
class Score {
 public:
  /// Nodes that only one of the two has are left out, and counted in `warnings`.
  Score(const std::vector<std::string>& nodes, const std::vector<std::string>& truth_nodes,
        std::vector<std::string>& warnings);

  /// The |V| errors at one step, in %, over the nodes. `no_value` where the truth lacks the step.
  struct StepErrors {
    double mean = no_value;
    double worst = no_value;
  };

  /// Both are of the same steps.
  std::vector<StepErrors> add(const State& estimate, const State& truth, ErrorSums& sums) const;

 private:
  struct Match {
    int node = 0;
    int true_node = 0;
    bool at_source = false;
  };
  std::vector<Match> matches_;
};

}  // namespace mase
