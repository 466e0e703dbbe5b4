// The default solver: learn how loads behave from the power readings (load_model.hpp), fit the other readings
// under the exact power flow (flow_fit.hpp), and find the variances (step_uncertainty.hpp).

#include <algorithm>
#include <cmath>
#include <optional>

#include "estimation/bad_data.hpp"
#include "estimation/sequential_estimator.hpp"
#include "estimation/state_sigmas.hpp"
#include "methods/matrix/coverage.hpp"
#include "methods/matrix/estimators.hpp"
#include "methods/matrix/step_uncertainty.hpp"
#include "methods/matrix/window_models.hpp"

namespace mase::matrix {
namespace {

using Status = Residual::Status;

class Bayes : public Estimator {
 public:
  Bayes(const Options& options, FeederInput input, Exchange& exchange)
      : options_(options),
        exchange_(exchange),
        label_(std::move(input.label)),
        models_(input.area, exchange) {
    if (!options.estimates_equipment) return;
    tracking_ = options;
    tracking_.iterations.reset();
    tracking_.tolerance.reset();
    tracking_.uncertainty = false;
    area_ = std::move(input.area);
  }

  Estimate estimate(const Window& window) override;
  DeviceMemory save_devices() const override { return memory_; }
  void restore_devices(const DeviceMemory& memory) override { memory_ = memory; }

 private:
  static constexpr int most_rounds = 40;
  /// Of the angle offset about its first guess, in radians.
  static constexpr double offset_sigma = 0.3;
  /// A reading with this much redundancy hardly moves the estimate, so it makes no other look bad.
  static constexpr double harmless_redundancy = 0.8;

  /// Runs weighted least squares over the window, for the taps and capacitors that become the steps' priors,
  /// and to find switchings. Its memory is kept as of the next window's first step.
  Estimate track_equipment(const Window& window, std::vector<std::vector<Gaussian>>& priors);
  /// Gives each reading in use to a column or to its step.
  std::vector<Column> sort_readings(const Window& window, std::span<const Residual> residuals);
  /// Sets `sigma_vm` and the normalised residuals, and returns the readings of all kinds to remove next.
  std::vector<int> diagnose(const LoadPrior& load_prior, Estimate& estimate);
  void report(const Window& window, Estimate& estimate) const;

  Options options_;
  Exchange& exchange_;
  std::string label_;
  WindowModels models_;
  std::vector<StepFlow> steps_;
  Settings tracking_;
  std::optional<Subnetwork> area_;  ///< If equipment is estimated.
  DeviceMemory memory_;
};

Estimate Bayes::track_equipment(const Window& window, std::vector<std::vector<Gaussian>>& priors) {
  if (!area_) return {};
  SequentialEstimator tracker(tracking_, *area_, exchange_);
  tracker.restore_devices(memory_);
  DeviceMemory next = memory_;
  tracker.on_step = [&](int step, const EquipmentFilter& equipment) {
    equipment.hand_over(priors[step]);
    if (window.first_step + step + 1 == window.next_first_step) next = tracker.save_devices();
  };
  Window tracked = window;
  tracked.frees_ratios = false;
  Estimate estimate = tracker.estimate(tracked);
  if (!estimate.halt) memory_ = std::move(next);
  return estimate;
}

Estimate Bayes::estimate(const Window& window) {
  const Stopwatch clock;
  steps_.clear();
  Estimate estimate;
  models_.advance_to(window);
  models_.follow_meters(window, estimate.warnings);
  std::vector<std::vector<Gaussian>> priors(window.steps());
  for (int t = 0; t < window.steps(); ++t) priors[t] = emf_priors(models_[t], options_.source_sigma);
  Estimate tracked = track_equipment(window, priors);
  if (tracked.halt) keep_steps(tracked.state, 0, 0);
  if (tracked.halt || window.is_trial) return tracked;
  estimate.equipment = std::move(tracked.equipment);
  steps_.reserve(window.steps());
  for (int t = 0; t < window.steps(); ++t)
    steps_.emplace_back(models_[t], exchange_).parameter_priors = priors[t];

  estimate.state = State(window.steps(), models_.columns());
  estimate.residuals.resize(window.readings.size());
  // A load's learned variance would grow to take in a spike, which only the step alone can show as one.
  for (std::size_t k = 0; k < tracked.residuals.size(); ++k) {
    const Residual& alone = tracked.residuals[k];
    if (alone.status == Status::removed && is_power(window.readings[k].quantity) &&
        std::abs(alone.normalized) > 2 * suspect_threshold)
      estimate.residuals[k].status = Status::removed;
  }
  warn_of_gaps(window, label_, exchange_, estimate.warnings);
  const bool removes = options_.bad_data == BadData::remove;
  bool converged = false;
  std::vector<int> bad;
  const auto fit = [&] {
    const LoadPrior load_prior(window.times, sort_readings(window, estimate.residuals), exchange_);
    converged = FlowFit(options_, load_prior, steps_, exchange_).solve(clock, estimate.history);
    if (options_.uncertainty || removes) bad = diagnose(load_prior, estimate);
  };
  const auto remove_bad = [&] {
    if (!removes) return false;
    for (const int reading : bad) estimate.residuals[reading].status = Status::removed;
    return exchange_.any(!bad.empty());
  };
  fit_without_bad_data(
      fit, remove_bad, [] { return most_rounds; }, estimate.residuals, estimate.warnings);
  // Variances belong to an optimum.
  for (auto* sigmas : {&estimate.state.sigma_vm, &estimate.state.sigma_va, &estimate.state.sigma_p,
                       &estimate.state.sigma_q}) {
    if (!converged) std::ranges::fill(*sigmas, no_value);
  }
  if (!converged && exchange_.is_root()) estimate.mark_all_unconverged(window.steps());
  report(window, estimate);
  // The window's fit has no test of its own, so that of each step alone stands for it.
  estimate.fits = std::move(tracked.fits);
  for (StepFit& step : estimate.fits)
    step.failure = converged ? StepFit::Failure::no_failure : StepFit::Failure::iteration_limit;
  return estimate;
}

std::vector<Column> Bayes::sort_readings(const Window& window, std::span<const Residual> residuals) {
  const Ratings& ratings = models_[0].ratings();
  std::vector<Column> columns;
  std::vector<int> column_of_load(ratings.loaded.size(), none);
  for (const Port& port : steps_[0].flow.ports()) {
    if (!port.is_leg) column_of_load[port.unknown] = static_cast<int>(columns.size());
    columns.emplace_back(port, port.imbalance);
  }
  for (StepFlow& step : steps_) {
    step.readings.clear();
    step.indices.clear();
  }
  for (int k = 0; k < std::ssize(window.readings); ++k) {
    const Reading& reading = window.readings[k];
    if (is_equipment_state(reading.quantity) || residuals[k].status == Status::removed) continue;
    StepFlow& step = steps_[reading.step];
    const int load = directly_read(step.model, step.model.point_of(reading), reading.quantity);
    if (load != none && column_of_load[load] != none) {
      columns[column_of_load[load]].add(reading, k);
    } else {
      step.readings.push_back(reading);
      step.indices.push_back(k);
    }
  }
  if (!options_.unknown_angle_reference) return columns;
  for (StepFlow& step : steps_) {
    step.offset = {guess_angle_offset(step.model, step.readings, step.model.start(), exchange_),
                   offset_sigma * offset_sigma};
  }
  return columns;
}

std::vector<int> Bayes::diagnose(const LoadPrior& load_prior, Estimate& estimate) {
  std::vector<int> bad;
  for (const Column& column : load_prior.columns()) {
    const Column::Sample* worst = nullptr;
    for (const Column::Sample& sample : column.samples) {
      estimate.residuals[sample.reading].normalized = sample.normalized;
      if (std::abs(sample.normalized) > (worst ? std::abs(worst->normalized) : suspect_threshold))
        worst = &sample;
    }
    if (worst) bad.push_back(worst->reading);
  }
  // A bad power makes good flows look bad, so those wait until the columns are clean.
  const bool columns_clean = !exchange_.any(!bad.empty());

  std::optional<LeastSquares> solver;
  for (int t = 0; t < std::ssize(steps_); ++t) {
    const StepFlow& step = steps_[t];
    if (t == 0 || &step.model != &steps_[t - 1].model) solver.emplace(step.model, exchange_);
    step.model.write(step.point, t, estimate.state);
    const StepUncertainty uncertainty = find_uncertainty(step, load_prior.marginals(t), *solver, t,
                                                         options_.uncertainty ? &estimate.state : nullptr);
    double worst = 0;
    for (const double normalized : uncertainty.normalized) worst = std::fmax(worst, std::abs(normalized));
    worst = exchange_.max(worst);
    for (std::size_t k = 0; k < step.indices.size(); ++k) {
      Residual& residual = estimate.residuals[step.indices[k]];
      residual.normalized = uncertainty.normalized[k];
      residual.critical = std::isnan(residual.normalized);
      const double bar = worst * (uncertainty.redundancy[k] > harmless_redundancy ? 0.5 : 1 - 1e-6);
      if (columns_clean && std::abs(residual.normalized) > std::max(bar, suspect_threshold))
        bad.push_back(step.indices[k]);
    }
  }
  return bad;
}

void Bayes::report(const Window& window, Estimate& estimate) const {
  // The window's fit has moved the equipment a little from where the steps alone had it.
  for (EquipmentEstimate& device : estimate.equipment) {
    const StepFlow& step = steps_[device.step];
    for (int k = 0; k < std::ssize(step.point.parameters); ++k) {
      if (step.model.name_of_parameter(k) == device.element)
        device.value = step.model.unit_of_parameter(k) * step.point.parameters[k];
    }
  }
  for (int t = 0; t < window.steps(); ++t) steps_[t].model.write(steps_[t].point, t, estimate.state);
  JacobianRow jacobian;
  for (std::size_t k = 0; k < window.readings.size(); ++k) {
    const Reading& reading = window.readings[k];
    if (is_equipment_state(reading.quantity)) continue;
    Residual& residual = estimate.residuals[k];
    residual.estimate = estimate_of(models_[reading.step], reading, steps_[reading.step].point, jacobian);
  }
  mark_suspects(options_.bad_data, estimate.residuals);
}

}  // namespace

std::unique_ptr<Estimator> make_bayes(const Options& options, FeederInput input, Exchange& exchange) {
  return std::make_unique<Bayes>(options, std::move(input), exchange);
}

}  // namespace mase::matrix
