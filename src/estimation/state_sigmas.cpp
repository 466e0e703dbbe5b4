#include "estimation/state_sigmas.hpp"

#include "core/angles.hpp"

namespace mase {

void write_sigmas(const AreaModel& model, const Covariance& covariance, const OperatingPoint& point,
                  std::span<const double> vm_variances, int step, State& state) {
  JacobianRow jacobian;
  for (int column = 0; column < state.nodes; ++column) {
    const NodeId node = model.shown()[column];
    const std::size_t at = state.at(step, column);
    const Complex v = point.v[node];
    const double size = magnitude(v);
    state.sigma_vm[at] = standard_deviation(vm_variances[column]);
    const Complex across_v = size > 0 ? Complex(-v.imag(), v.real()) / size : Complex();
    state.sigma_va[at] =
        size > 0
            ? std::min(degrees(standard_deviation(covariance.voltage_variance(node, across_v)) / size), 180.0)
            : 0;
    state.sigma_p[at] = state.sigma_q[at] = 0;
    if (state.p[at] == 0 && state.q[at] == 0 && model.ratings().index[node] == none) continue;
    // A neutral's current has no prior to speak of, and its variance would be lost in rounding.
    if (model.ratings().is_neutral(node)) {
      state.sigma_p[at] = state.sigma_q[at] = no_value;
      continue;
    }
    if (const int load = directly_read(model, {none, node, 1}, Quantity::p); load != none) {
      state.sigma_p[at] = standard_deviation(covariance.load_variance(load, 0));
      state.sigma_q[at] = standard_deviation(covariance.load_variance(load, 1));
      continue;
    }
    for (const auto& [quantity, sigmas] :
         {std::pair(Quantity::p, &state.sigma_p), std::pair(Quantity::q, &state.sigma_q)}) {
      linearise_reading(model, {none, node, 1}, quantity, point, jacobian);
      (*sigmas)[at] = standard_deviation(covariance.variance_of(jacobian));
    }
  }
}

void widen_at_misfits(const AreaModel& model, const OperatingPoint& point, std::span<const Reading> readings,
                      std::span<const Residual> residuals, int step, State& state, Exchange& exchange) {
  constexpr double pin = 1e12;  // an admittance far above any branch's, in kVA per p.u.²
  BlockMatrix<2> matrix(model.admittance().pattern(), false);
  model.admittance().copy_to(matrix);
  std::vector<Complex> errors(point.v.size());
  for (std::size_t k = 0; k < readings.size(); ++k) {
    if (readings[k].quantity != Quantity::vm || residuals[k].status == Residual::Status::removed) continue;
    const MeasurementPoint& at = model.point_of(readings[k]);
    const double residual = readings[k].value - residuals[k].estimate;
    const double excess =
        std::sqrt(std::fmax(residual * residual - 9 * readings[k].sigma * readings[k].sigma, 0));
    for (NodeId node = at.first; node < at.first + at.nodes; ++node) {
      if (!model.admittance().is_live(node)) continue;
      add_across(matrix, {node, ground}, {pin, 0});
      errors[node] += pin * excess * point.v[node];
    }
  }
  matrix.factor(exchange);
  matrix.solve(as_reals(errors), exchange);
  for (int column = 0; column < state.nodes; ++column) {
    const std::size_t at = state.at(step, column);
    const double error = magnitude(errors[model.shown()[column]]);
    if (!std::isfinite(error)) continue;
    state.sigma_vm[at] = std::hypot(state.sigma_vm[at], error);
    state.sigma_va[at] = std::hypot(state.sigma_va[at], degrees(error));
  }
}

}  // namespace mase
