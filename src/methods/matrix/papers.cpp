#include "methods/matrix/papers.hpp"

#include <cmath>
#include <complex>
#include <map>

#include "core/angles.hpp"

namespace mase::matrix {

std::vector<Reading> in_polar_form(std::span<const Reading> readings) {
  std::vector<Reading> polar(readings.begin(), readings.end());
  std::map<std::pair<int, int>, Reading*> real_parts;
  for (Reading& reading : polar) {
    if (reading.quantity == Quantity::vre) real_parts[{reading.step, reading.location}] = &reading;
  }
  for (Reading& im : polar) {
    if (im.quantity != Quantity::vim) continue;
    const auto pair = real_parts.extract({im.step, im.location});
    if (!pair) continue;
    Reading& re = *pair.mapped();
    const Complex v(re.value, im.value);
    const double sigma = std::sqrt((re.sigma * re.sigma + im.sigma * im.sigma) / 2);
    re = {std::abs(v), sigma, re.step, re.location, Quantity::vm};
    im = {degrees(std::arg(v)), degrees(sigma / std::max(std::abs(v), sigma)), im.step, im.location,
          Quantity::va};
  }
  return polar;
}

MatrixXd complete(const Completion& problem, const Options& options, Exchange& exchange, Estimate& estimate) {
  Completed result = options.solver == Solver::admm ? complete_by_admm(problem, options, exchange)
                                                    : complete_by_als(problem, options, exchange);
  estimate.history = std::move(result.history);
  estimate.figures.emplace_back("optimality", result.optimality);
  if (!result.converged && exchange.is_root()) estimate.mark_all_unconverged(problem.steps());
  return std::move(result.x);
}

}  // namespace mase::matrix
