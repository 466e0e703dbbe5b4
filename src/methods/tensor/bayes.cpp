// The default tensor solver. Voltage and power have separate models: voltage is close to low-rank and
// load is not, so in one model the load's noise takes up components that the voltage needs.

#include <algorithm>

#include "core/time.hpp"
#include "methods/tensor/forecast.hpp"
#include "methods/tensor/moments.hpp"
#include "methods/tensor/power_blend.hpp"
#include "methods/tensor/solver.hpp"

namespace mase::tensor {
namespace {

/// Sweeps the models side by side, so that a round costs one wait for the slowest area, not one for each
/// model. A model leaves when it has converged. The history has the first one's objective.
void fit_together(std::vector<FactorModel*> models, const Options& options, const Stopwatch& clock,
                  Completion& completion, Exchange& exchange) {
  constexpr int fewest_sweeps = 10;  // the priors need these to find their scale
  const FactorModel& first = *models[0];
  const double tolerance = options.tolerance.value_or(0.004);
  for (int sweep = 1; sweep <= options.iterations.value_or(2000) && !models.empty(); ++sweep) {
    for (FactorModel* model : models) model->update_rows();
    for (FactorModel* model : models) model->update_common(exchange);
    for (FactorModel* model : models) model->share_common(exchange);
    double change = 0;
    for (const FactorModel* model : models) change = std::max(change, model->change());
    completion.history.push_back({clock.seconds(), first.objective(), change});
    // The tolerance widens after a hundred sweeps: by then what still moves is a slow drift of the priors.
    const double enough = tolerance * std::max(1.0, sweep / 100.0);
    std::erase_if(
        models, [&](const FactorModel* model) { return sweep >= fewest_sweeps && model->change() < enough; });
  }
  completion.converged = models.empty();
}

void fill_voltages(const FactorModel& model, const Frame& frame, Completion& completion, Exchange& exchange) {
  Forecast forecast(model, exchange);
  State& state = completion.state;
  std::vector<double> explained(state.steps);
  for (int node = 0; node < state.nodes; ++node) {
    for (const int quantity : {angle, magnitude}) {
      forecast.compute(node, quantity);
      frame.restore(node, quantity, forecast.mean, state);
      // Where there is no reading, the factors' own uncertainty counts too.
      for (int step = 0; step < state.steps; ++step)
        explained[step] = forecast.variance(node, quantity, step);
      for (const Sample& sample : model.samples().fiber(node, quantity))
        explained[sample.step] = forecast.residual_variance[sample.step];
      frame.restore_variance(node, quantity, explained, completion.explained);
    }
    for (int step = 0; step < state.steps; ++step) {
      state.sigma_vm[state.at(step, node)] =
          frame.unit(node, magnitude) * std::sqrt(forecast.variance(node, magnitude, step));
    }
  }
}

}  // namespace

Completion complete_bayes(const WindowData& problem, Exchange& exchange) {
  const Stopwatch clock;
  const Options& options = problem.options;
  const Frame frame(problem.nodes, problem.meters, problem.positions, exchange);
  const Samples voltages = frame.voltages(problem.meters);
  FactorModel voltage(voltages, problem.positions,
                      {.rank = options.rank.value_or(voltage_rank),
                       .fiber_freedom = 30,
                       .offsets_inform_factors = false,
                       .cohorts = 32},
                      options.seed, exchange);
  PowerBlend power(problem, frame.powers(problem.meters), exchange);

  Completion completion;
  std::vector<FactorModel*> models = power.models();
  models.insert(models.begin(), &voltage);
  fit_together(models, options, clock, completion, exchange);

  completion.state = completion.explained = State(problem.steps(), problem.nodes.size());
  fill_voltages(voltage, frame, completion, exchange);
  power.fill(frame, completion, exchange);
  return completion;
}

}  // namespace mase::tensor
