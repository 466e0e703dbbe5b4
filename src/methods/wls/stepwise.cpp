#include "methods/wls/stepwise.hpp"

#include <algorithm>
#include <utility>

namespace mase::wls {

Stepwise::Stepwise(const Options& options, Subnetwork area, Exchange& exchange)
    : options_(options), exchange_(exchange), model_(std::move(area), exchange) {}

void Stepwise::log(const Step& step, double objective, double change) const {
  step.estimate.history.push_back({clock_.seconds(), objective, change});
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
    StepFit fit = solve({index, window.times[index], moved || has_new_loads, readings,
                         std::span(estimate.residuals).subspan(first, end - first), estimate});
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

}  // namespace mase::wls
