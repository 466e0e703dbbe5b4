#include "methods/matrix/window_models.hpp"

#include <map>
#include <utility>

namespace mase::matrix {

void WindowModels::advance_to(const Window& window) {
  // The changes of step 0 restate every setting, so those of earlier windows need no undoing.
  std::vector<double> moves(window.steps());
  std::map<int, BranchSetting> later;
  for (const auto& [step, branch, setting] : window.equipment) {
    if (step == 0) {
      moves[0] += apply_setting(setting, part_.network.branches[branch]) ? 1 : 0;
    } else {
      BranchSetting& last =
          later.try_emplace(branch, setting_of(part_.network.branches[branch])).first->second;
      moves[step] += std::exchange(last, setting) != setting ? 1 : 0;
    }
  }
  exchange_.sum(moves);

  models_.resize(window.steps());
  for (int step = 0; step < window.steps(); ++step) {
    if (step > 0 && moves[step] == 0) {
      models_[step] = models_[step - 1];
      continue;
    }
    if (moves[step] > 0 || !models_[step]) {
      Subnetwork part = part_;
      for (const EquipmentChange& change : window.equipment) {
        if (change.step <= step) apply_setting(change.setting, part.network.branches[change.branch]);
      }
      models_[step] = std::make_shared<AreaModel>(std::move(part), exchange_);
    }
    models_[step]->set_meter_points(window.meter_points);
  }
}

void WindowModels::follow_meters(const Window& window, std::vector<std::string>& warnings) {
  MeteredLoads metered;
  models_[0]->set_metered(metered);
  models_[0]->find_metered(window.readings, metered, warnings);
  for (int step = 0; step < steps(); ++step) {
    if (step == 0 || models_[step] != models_[step - 1]) models_[step]->set_metered(metered);
  }
}

}  // namespace mase::matrix
