#include "methods/matrix/step_uncertainty.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "estimation/state_sigmas.hpp"

namespace mase::matrix {
namespace {

/// Adds what a port with the power s gives a node: `share` · s.
void add_share(const Problem::Prior& port, Complex share, Problem::Prior& node) {
  const Complex to_p = std::conj(share), to_q = Complex(0, 1) * to_p;
  node.mean += share * port.mean;
  node.variance += Complex(dot(to_p, port.covariance_times(to_p)), dot(to_q, port.covariance_times(to_q)));
  node.covariance += dot(to_p, port.covariance_times(to_q));
  for (int level = 0; level < Problem::levels; ++level)
    node.per_level[level] += share * port.per_level[level];
}

std::vector<Problem::Prior> priors_by_node(const StepFlow& step, std::span<const Problem::Prior> marginals) {
  const Ratings& ratings = step.model.ratings();
  const std::vector<Complex>& v = step.point.v;
  std::vector<Problem::Prior> priors(ratings.loaded.size());
  for (std::size_t k = 0; k < marginals.size(); ++k) {
    const Port& port = step.flow.ports()[k];
    const auto [from, to] = port.leg;
    if (!port.is_leg) {
      priors[port.unknown] = marginals[k];
      continue;
    }
    const Complex per_volt = port.neutral ? 1 : reciprocal(v[from] - v[to]);
    for (const NodeId node : {from, to}) {
      const Complex share = (ratings.is_neutral(node) ? 1 : v[node]) * (node == from ? per_volt : -per_volt);
      add_share(marginals[k], share, priors[ratings.index[node]]);
    }
  }
  return priors;
}

}  // namespace

StepUncertainty find_uncertainty(const StepFlow& step, std::span<const Problem::Prior> marginals,
                                 LeastSquares& solver, int index, State* state) {
  const AreaModel& model = step.model;
  Problem problem{
      {}, priors_by_node(step, marginals), step.parameter_priors, {{{0, 1}, {0, 1}, {0, 1}, step.offset}}};
  problem.shared_priors[Problem::offset].mean = step.point.angle_offset;
  for (const Reading& reading : step.readings)
    problem.observations.push_back({model.point_of(reading), reading.quantity, reading.value, reading.sigma});
  tie_star_points(model.ratings(), problem);
  solver.pose(problem, step.point);
  solver.factor();
  // The variances go with this problem's own residuals, not with the window's.
  solver.step(std::numeric_limits<double>::infinity());
  const Covariance covariance(solver);

  StepUncertainty uncertainty;
  if (state != nullptr)
    write_sigmas(model, covariance, step.point, covariance.vm_variances(step.point.v), index, *state);
  for (int k = 0; k < std::ssize(step.readings); ++k) {
    const double variance = covariance.residual_variance(k), sigma = step.readings[k].sigma;
    const double redundancy = uncertainty.redundancy.emplace_back(variance / (sigma * sigma));
    uncertainty.normalized.push_back(redundancy > least_redundancy ? solver.residual(k) / std::sqrt(variance)
                                                                   : no_value);
  }
  return uncertainty;
}

}  // namespace mase::matrix
