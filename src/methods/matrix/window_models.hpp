#pragma once

#include <memory>
#include <vector>

#include "estimation/area_model.hpp"
#include "estimation/estimator.hpp"

namespace mase::matrix {

/// The area's network at each step of a window. Windows may overlap, but none begins before the last one did.
class WindowModels {
 public:
  WindowModels(Subnetwork part, Exchange& exchange) : part_(std::move(part)), exchange_(exchange) {}

  /// Collective.
  void advance_to(const Window& window);

  /// Collective. Makes the devices and unlisted loads whose power the window reads unknowns of all its steps.
  void follow_meters(const Window& window, std::vector<std::string>& warnings);

  /// Steps with the same taps and capacitors share one model.
  const AreaModel& operator[](int step) const { return *models_[step]; }
  int columns() const { return static_cast<int>(models_[0]->shown().size()); }
  int steps() const { return static_cast<int>(models_.size()); }

 private:
  Subnetwork part_;  ///< As of the window's first step.
  Exchange& exchange_;
  std::vector<std::shared_ptr<AreaModel>> models_;
};

}  // namespace mase::matrix
