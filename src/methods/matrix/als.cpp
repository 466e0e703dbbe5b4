// Algorithm 1 of the central paper. The areas solve each step together, so their number changes nothing.

#include "methods/matrix/factors.hpp"

namespace mase::matrix {

Completed complete_by_als(const Completion& problem, const Options& options, Exchange& exchange) {
  constexpr int default_sweeps = 500;
  constexpr double default_tolerance = 1e-3;
  const Stopwatch clock;
  SmoothTerms terms(problem, 0);
  Factors factors(problem, options, terms, 0, exchange, exchange);
  Completed result;
  for (int sweep = 0; sweep < options.iterations.value_or(default_sweeps) && !result.converged; ++sweep) {
    if (sweep > 0) {
      factors.update_u();
      factors.rebalance();
    }
    factors.update_v();
    const auto [objective, change] = factors.measure();
    result.history.push_back({clock.seconds(), objective, change});
    result.converged = change < options.tolerance.value_or(default_tolerance);
  }
  factors.finish(result);
  return result;
}

}  // namespace mase::matrix
