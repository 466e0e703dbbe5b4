// The default tensor solver. Voltage and power have separate models: voltage is close to low-rank and
// load is not, so in one model the load's noise takes up components that the voltage needs.

#include <algorithm>

#include "core/time.hpp"
#include "methods/tensor/moments.hpp"
#include "methods/tensor/power_blend.hpp"
#include "methods/tensor/residual_smoother.hpp"
#include "methods/tensor/solver.hpp"

namespace mase::tensor {
namespace {

/// Sweeps the models side by side, so that a round costs one wait for the slowest area, not one for each
/// model. A model leaves when it has converged. The history has the first one's objective.
void fit_together(std::vector<FactorModel*> models, const WindowData& problem, const Stopwatch& clock,
                  Completion& completion, Exchange& exchange) {
  const Options& options = problem.options;
  const int fewest_sweeps = problem.starts_cold() ? 10 : 3;  // the priors need these to find their scale
  const FactorModel& first = *models[0];
  const double tolerance = options.tolerance.value_or(bayes_tolerance);
  for (int sweep = 1; sweep <= options.iterations.value_or(2000) && !models.empty(); ++sweep) {
    for (FactorModel* model : models) model->update_rows();
    for (FactorModel* model : models) model->update_common(exchange);
    for (FactorModel* model : models) model->share_common(exchange);
    double change = 0;
    for (const FactorModel* model : models) change = std::max(change, model->change());
    completion.history.push_back({clock.seconds(), first.objective(), change});
    // The tolerance widens after a hundred sweeps: by then what still moves is a slow drift of the priors.
    // It is wider from a warm start too, since the next step's sweeps go on with that drift.
    const double enough = tolerance * std::max(problem.starts_cold() ? 1.0 : 4.0, sweep / 100.0);
    std::erase_if(models, [&](const FactorModel* model) {
      return sweep >= fewest_sweeps && model->change() < enough * model->slack();
    });
  }
  completion.converged = models.empty();
}

void fill_voltages(const FactorModel& model, const Scaling& scaling, Completion& completion,
                   Exchange& exchange) {
  ResidualSmoother smoother(model, exchange);
  State& state = completion.state;
  std::vector<double> explained(state.steps);
  for (int node = 0; node < state.nodes; ++node) {
    for (const int quantity : {magnitude, angle}) {
      smoother.compute(node, quantity);
      smoother.compute_variance(node, quantity);
      scaling.restore(node, quantity, smoother.mean, state);
      scaling.restore_sigma(node, quantity, smoother.variance, state);
      // Where there is no reading, the factors' own uncertainty counts too.
      explained = smoother.variance;
      for (const Sample& sample : model.samples().fiber(node, quantity))
        explained[sample.step] = smoother.residual_variance[sample.step];
      scaling.restore_variance(node, quantity, explained, completion.explained);
    }
  }
}

}  // namespace

Completion complete_bayes(const WindowData& problem, Exchange& exchange) {
  const Stopwatch clock;
  const Options& options = problem.options;
  const Scaling scaling(problem.nodes, problem.meters, problem.positions, exchange);
  const Samples voltages = scaling.voltages(problem.meters);
  FactorModel voltage(voltages, problem.positions,
                      {.rank = options.rank.value_or(voltage_rank),
                       .fiber_freedom = 30,
                       .offsets_inform_factors = false,
                       .cohorts = 32,
                       .momentum = options.first_format > 1 ? Momentum::usual_beta : 0},
                      options.seed, exchange, problem.starts_cold());
  PowerBlend power(problem, scaling.powers(problem.meters), exchange);

  Completion completion;
  std::vector<FactorModel*> models = power.models();
  models.insert(models.begin(), &voltage);
  WarmStart* const warm_start = problem.warm_start;
  for (std::size_t m = 0; m < models.size() && !problem.starts_cold(); ++m)
    models[m]->start_from(warm_start->fits[m], warm_start->shift);
  fit_together(models, problem, clock, completion, exchange);
  if (warm_start != nullptr) {
    warm_start->fits.clear();
    warm_start->shift = 0;
    for (const FactorModel* model : models) warm_start->fits.push_back(model->parameters());
  }

  for (State* state : {&completion.state, &completion.explained})
    *state = State(problem.steps(), problem.nodes.size());
  fill_voltages(voltage, scaling, completion, exchange);
  power.fill(scaling, completion, exchange);
  return completion;
}

}  // namespace mase::tensor
