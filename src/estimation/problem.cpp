#include "estimation/problem.hpp"

namespace mase {

void tie_star_points(const Ratings& ratings, Problem& problem) {
  constexpr double star_point_sigma = 10;  // p.u.
  for (const NodeId node : ratings.star_points) {
    const MeasurementPoint meter_point{none, node, 1};
    problem.observations.push_back({meter_point, Quantity::vre, 0, star_point_sigma});
    problem.observations.push_back({meter_point, Quantity::vim, 0, star_point_sigma});
  }
}

std::vector<Gaussian> emf_priors(const AreaModel& model, double source_sigma) {
  std::vector<Gaussian> priors;
  for (const auto& parameter : model.parameters()) priors.push_back({parameter->nominal, 0});
  for (std::size_t source = 0; source < model.network().sources.size(); ++source)
    priors[source].variance = source_sigma * source_sigma;
  return priors;
}

}  // namespace mase
