#pragma once

#include <memory>
#include <vector>

#include "estimation/area_model.hpp"
#include "estimation/estimator.hpp"

namespace mase::matrix {

/// The area's network at each step of a window. Windows may overlap, but none begins before the last one did.
class WindowModels {
 public:
  WindowModels(AreaInput input, Exchange& exchange) : input_(std::move(input)), exchange_(exchange) {}

  /// Collective.
  void advance_to(const Window& window);

  /// Steps with the same taps and capacitors share one model.
  const AreaModel& operator[](int step) const { return *models_[step]; }
  int columns() const { return static_cast<int>(models_[0]->shown().size()); }
  int steps() const { return static_cast<int>(models_.size()); }

 private:
  AreaInput input_;  ///< As of the window's first step.
  Exchange& exchange_;
  std::vector<Reading> later_;  ///< The window's other equipment states, by step of the series.
  std::vector<std::shared_ptr<const AreaModel>> models_;
};

}  // namespace mase::matrix
