#pragma once

#include "estimation/method.hpp"

namespace mase {

/// What the areas carry.
struct AreaMemory {
  std::vector<std::vector<double>> saved;  ///< By area, or empty; see `Estimator::save`.
  DeviceMemory devices;                    ///< Of all areas.

  void serialize(auto& archive) { archive(saved, devices); }
};

struct AreaReport {
  Estimate estimate;
  double solve_seconds = 0;
  AreaStatistics statistics;

  void serialize(auto& archive) { archive(estimate, solve_seconds, statistics); }
};

/// One area's estimator, and the count of what it spends. All but `save` are collective.
class AreaWorker {
 public:
  /// It goes on from `memory`, which is this area's alone.
  AreaWorker(const Method& method, AreaInput input, const AreaMemory& memory, Exchange& exchange)
      : exchange_(exchange), estimator_(method.make_estimator(std::move(input), exchange)) {
    estimator_->restore_devices(memory.devices);
    if (!memory.saved.empty() && !memory.saved[0].empty()) estimator_->restore(memory.saved[0]);
  }

  AreaReport estimate(const Window& window) {
    AreaReport report;
    exchange_.begin_solve();
    report.estimate = estimator_->estimate(window);
    report.solve_seconds = exchange_.end_solve();
    report.statistics = exchange_.statistics();
    return report;
  }
  AreaMemory save() const { return {{estimator_->save()}, estimator_->save_devices()}; }

 private:
  Exchange& exchange_;
  std::unique_ptr<Estimator> estimator_;
};

}  // namespace mase
