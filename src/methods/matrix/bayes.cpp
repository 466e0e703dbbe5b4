// The default solver: learn how loads behave from the power readings (load_model.hpp), fit the other readings
// under the exact power flow (flow_fit.hpp), and find the variances (step_uncertainty.hpp).

#include <algorithm>
#include <cmath>
#include <optional>

#include "estimation/bad_data.hpp"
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
        models_(std::move(input.area), exchange) {}

  Estimate estimate(const Window& window) override;

 private:
  static constexpr int most_rounds = 40;
  /// Of the angle offset about its first guess, in radians.
  static constexpr double offset_sigma = 0.3;
  /// A reading with this much redundancy hardly moves the estimate, so it makes no other look bad.
  static constexpr double harmless_redundancy = 0.8;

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
};

Estimate Bayes::estimate(const Window& window) {
  const Stopwatch clock;
  steps_.clear();
  Estimate estimate;
  models_.advance_to(window);
  models_.follow_meters(window, estimate.warnings);
  steps_.reserve(window.steps());
  for (int t = 0; t < window.steps(); ++t)
    steps_.emplace_back(models_[t], exchange_).parameter_priors =
        emf_priors(models_[t], options_.source_sigma);

  estimate.state = State(window.steps(), models_.columns());
  estimate.residuals.resize(window.readings.size());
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
    for (const int reading : bad) estimate.residuals[reading].status = Status::removed;
    return removes && exchange_.any(!bad.empty());
  };
  fit_without_bad_data(
      fit, remove_bad, [] { return most_rounds; }, estimate.residuals, estimate.warnings);
  // Variances belong to an optimum.
  if (!converged) std::ranges::fill(estimate.state.sigma_vm, no_value);
  if (!converged && exchange_.is_root()) estimate.mark_all_unconverged(window.steps());
  report(window, estimate);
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
    const StepUncertainty uncertainty = find_uncertainty(step, load_prior.marginals(t), *solver);
    if (options_.uncertainty) {
      std::copy(uncertainty.sigma_vm.begin(), uncertainty.sigma_vm.end(),
                estimate.state.sigma_vm.data() + estimate.state.at(t, 0));
    }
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
