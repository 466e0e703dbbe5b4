#include "methods/wls/survey.hpp"

#include <algorithm>

#include "estimation/diagnosis.hpp"

namespace mase::wls {
namespace {

/// Two for each live node but the sources', as in the paper.
int count_states(const AreaModel& model) {
  int nodes = -static_cast<int>(model.admittance().norton_currents().size());
  for (const NodeId node : model.shown()) nodes += model.admittance().is_live(node) ? 1 : 0;
  return 2 * std::max(nodes, 1);
}

}  // namespace

Survey survey(const AreaModel& model, const Options& options, std::span<const Reading> readings,
              Exchange& alone) {
  StepProblem step;
  pose_step(model, options, readings, std::vector<Residual>(readings.size()), alone, step);
  LeastSquares solver(model, alone);
  solver.pose(step.problem, model.start());
  solver.factor();
  const Diagnosis diagnosis = diagnose(model, readings, step, solver, alone);

  Survey result;
  result.observability = std::max(0.0, 100 - 100.0 * diagnosis.lacking_rank / count_states(model));
  result.redundancy = std::max(0, step.surplus + diagnosis.lacking_rank);
  result.unobservable = diagnosis.unobservable;
  for (int k = 0; k < std::ssize(readings); ++k) {
    if (!is_equipment_state(readings[k].quantity) && diagnosis.residual_variance[k] == 0)
      result.critical.push_back(k);
  }
  return result;
}

}  // namespace mase::wls
