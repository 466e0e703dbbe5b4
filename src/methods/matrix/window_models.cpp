#include "methods/matrix/window_models.hpp"

#include <optional>

namespace mase::matrix {
namespace {

bool take_up(const Reading& reading, AreaInput& input) {
  Branch& branch = input.part.network.branches[input.meter_points[reading.location].branch];
  return apply_equipment_state(branch, reading.quantity, reading.value);
}

}  // namespace

void WindowModels::advance_to(const Window& window) {
  std::vector<double> changes(window.steps());
  for (const Reading& reading : later_) {
    if (reading.step < window.first_step) changes[0] += take_up(reading, input_) ? 1 : 0;
  }
  later_.clear();
  for (const Reading& reading : window.readings) {
    if (!is_equipment_state(reading.quantity)) continue;
    if (reading.step == 0) {
      changes[0] += take_up(reading, input_) ? 1 : 0;
    } else {
      later_.emplace_back(reading).step += window.first_step;
    }
  }
  if (!later_.empty()) {
    AreaInput trial = input_;
    for (const Reading& reading : later_)
      changes[reading.step - window.first_step] += take_up(reading, trial) ? 1 : 0;
  }
  exchange_.sum(changes);

  models_.resize(window.steps());
  for (int step = 0; step < window.steps(); ++step) {
    if (changes[step] == 0 && models_[0]) {
      if (step > 0) models_[step] = models_[step - 1];
      continue;
    }
    AreaInput input = input_;
    for (const Reading& reading : later_) {
      if (reading.step <= window.first_step + step) take_up(reading, input);
    }
    models_[step] = std::make_shared<const AreaModel>(std::move(input), exchange_);
  }
}

}  // namespace mase::matrix
