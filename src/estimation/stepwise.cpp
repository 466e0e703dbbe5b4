#include "estimation/stepwise.hpp"

#include <algorithm>
#include <utility>

#include "network/injection.hpp"

namespace mase {
namespace {

constexpr const char* metered_mark = " metered";
constexpr const char* unlisted_mark = " unlisted";

}  // namespace

Stepwise::Stepwise(const Settings& settings, Subnetwork area, Exchange& exchange)
    : settings_(settings), exchange_(exchange), model_(std::move(area), exchange) {}

void Stepwise::log(const Step& step, double objective, double change) const {
  step.estimate.history.push_back({clock_.seconds(), objective, change});
}

// A metered device has a key even if nothing is learned of it, and an unlisted load has its size.
DeviceMemory Stepwise::save_devices() const {
  DeviceMemory memory = inherited_;
  for (const int device : metered_.devices)
    memory.try_emplace(full_name(model_.network().injections[device]) + metered_mark);
  for (const auto& [node, kva] : metered_.unlisted)
    memory[model_.network().node_name(node) + unlisted_mark] = {kva};
  return memory;
}

void Stepwise::restore_devices(const DeviceMemory& memory) {
  inherited_ = memory;
  metered_ = {};
  if (memory.empty()) return;
  const Network& network = model_.network();
  for (int device = 0; device < std::ssize(network.injections); ++device) {
    if (memory.contains(full_name(network.injections[device]) + metered_mark))
      metered_.devices.insert(device);
  }
  for (const NodeId node : model_.shown()) {
    if (const auto found = memory.find(network.node_name(node) + unlisted_mark); found != memory.end())
      metered_.unlisted[node] = found->second.at(0);
  }
}

Estimate Stepwise::estimate(const Window& window) {
  clock_ = {};
  model_.set_meter_points(window.meter_points);
  Estimate estimate;
  estimate.state = State(window.steps(), static_cast<int>(model_.shown().size()));
  estimate.residuals.resize(window.readings.size());
  std::size_t first = 0;
  for (int index = 0; index < window.steps(); ++index) {
    std::size_t end = first;
    while (end < window.readings.size() && window.readings[end].step == index) ++end;
    const auto readings = std::span(window.readings).subspan(first, end - first);
    const std::size_t earlier = estimate.history.size();
    const bool moved = model_.set_equipment(window.equipment, index);
    model_.find_metered(readings, metered_, estimate.warnings);
    const bool has_new_loads = model_.set_metered(metered_);
    StepFit fit = solve({index, window.times[index], moved || has_new_loads, window, readings,
                         std::span(estimate.residuals).subspan(first, end - first), estimate});
    if (estimate.halt) {
      estimate.history.resize(earlier);
      keep_steps(estimate.state, 0, index);
      break;
    }
    fit.step = index;
    fit.iterations = static_cast<int>(estimate.history.size() - earlier);
    estimate.fits.push_back(fit);
    if (fit.failure != StepFit::Failure::no_failure && exchange_.is_root())
      estimate.unconverged.push_back(index);
    first = end;
  }
  std::vector<int>& unobservable = estimate.unobservable;
  std::sort(unobservable.begin(), unobservable.end());
  unobservable.erase(std::unique(unobservable.begin(), unobservable.end()), unobservable.end());

  // No decision needs the objectives, so they are added up once.
  std::vector<double> objectives;
  for (const Iteration& row : estimate.history) objectives.push_back(row.objective);
  for (const StepFit& fit : estimate.fits) objectives.push_back(fit.chi_square);
  exchange_.sum_up(objectives);
  auto sum = objectives.begin();
  for (Iteration& row : estimate.history) row.objective = *sum++;
  for (StepFit& fit : estimate.fits) fit.chi_square = *sum++;
  return estimate;
}

}  // namespace mase
