#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "report/step_plan.hpp"

namespace mase::report {

/// How a layer's values are stored. page/layer.js undoes it.
enum class Coding : std::uint8_t {
  exact,        ///< A float, for readings, of which a wild one must not coarsen the rest.
  linear,       ///< Two bytes over the column's range.
  logarithmic,  ///< One byte, for sigmas.
  flag,         ///< One byte that is the value.
};

constexpr int bytes_of(Coding coding) {
  return coding == Coding::exact ? 4 : coding == Coding::linear ? 2 : 1;
}

/// One figure, step × column, thinned: every column at the plan's frames, and the `detailed` columns at every
/// step that is drawn.
class Layer {
 public:
  Layer(const StepPlan& plan, Coding coding, int columns, std::vector<int> detailed);

  /// What the plan does not hold is dropped.
  void set(int step, int column, double value);
  void set_step(int step, std::span<const double> values);

  /// Null if there is no value at all.
  nlohmann::ordered_json pack(const Steps& steps) const;

 private:
  const StepPlan& plan_;
  Coding coding_;
  int columns_;
  std::vector<int> detailed_;
  std::vector<float> frames_, details_;
};

}  // namespace mase::report
