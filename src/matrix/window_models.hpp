#pragma once

#include <memory>
#include <vector>

#include "grid/area_model.hpp"

namespace mase::matrix {

/// The area's network at each step of a window. Windows may overlap, but none begins before the last one did.
class WindowModels {
 public:
  WindowModels(grid::AreaBrief brief, Exchange& exchange) : brief_(std::move(brief)), exchange_(exchange) {}

  /// Collective.
  void advance_to(const Window& window);

  /// Steps with the same taps and capacitors share one model.
  const grid::AreaModel& operator[](int step) const { return *models_[step]; }
  int columns() const { return static_cast<int>(models_[0]->shown().size()); }
  int steps() const { return static_cast<int>(models_.size()); }

 private:
  grid::AreaBrief brief_;  ///< As of the window's first step.
  Exchange& exchange_;
  std::vector<Reading> later_;  ///< The window's other equipment states, by step of the series.
  std::vector<std::shared_ptr<const grid::AreaModel>> models_;
};

}  // namespace mase::matrix
