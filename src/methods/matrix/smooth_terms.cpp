#include "methods/matrix/smooth_terms.hpp"

namespace mase::matrix {

SmoothTerms::SmoothTerms(const Completion& problem, double gate_weight)
    : problem_(problem), gate_weight_(gate_weight), diagonal_(problem.weights) {
  for (int t = 0; t < problem.steps(); ++t)
    diagonal_.middleRows(t * rows_per_step, 2).array() += problem.flow_weight;
  tells_.setZero(problem.local_flows.empty() ? 0 : problem.local_flows[0]->gate_values(), problem.steps());
  targets_ = {tells_, tells_};
}

double SmoothTerms::gate_diagonal() const {
  // A gate's voltage moves those of its phase: a third of the nodes.
  return gate_weight_ + problem_.flow_weight * static_cast<double>(diagonal_.cols()) / 3;
}

double SmoothTerms::evaluate(const MatrixXd& x, const MatrixXd& hears, Gradient& result) {
  result.by_x = problem_.weights.cwiseProduct(x - problem_.values);
  result.by_hears = gate_weight_ * (hears - targets_.hears);
  const double readings = result.by_x.cwiseProduct(x - problem_.values).sum() / 2;
  return readings + add_flow(x, hears, true, result);
}

void SmoothTerms::curve(const MatrixXd& dx, const MatrixXd& dhears, Gradient& result) {
  result.by_x = problem_.weights.cwiseProduct(dx);
  result.by_hears = gate_weight_ * dhears;
  add_flow(dx, dhears, false, result);
}

double SmoothTerms::add_flow(const MatrixXd& x, const MatrixXd& hears, bool has_targets, Gradient& result) {
  const std::size_t gates = tells_.rows();
  std::vector<double> tells(gates), by_hears(gates);
  const double nu = problem_.flow_weight, per_unit = 1 / problem_.voltage_unit;
  double squares = 0;
  for (int t = 0; t < std::ssize(problem_.flows); ++t) {
    const LinearFlow& flow = *problem_.flows[t];
    const LocalFlow* local = problem_.local_flows.empty() ? nullptr : problem_.local_flows[t];
    const int first = t * rows_per_step;
    problem_.powers_of(x, t, by_load_);
    for (Complex& ds : by_load_) ds *= per_unit;
    flow.inject(by_load_, by_node_);
    local ? local->forward(by_node_, {hears.data() + t * gates, gates}, tells) : flow.sweep(by_node_);

    for (NodeId node = 0; node < std::ssize(by_node_); ++node) {
      const int column = flow.column(node);
      if (column == none) {
        by_node_[node] = 0;
        continue;
      }
      const Complex gap = Complex(x(first + vm_row, column), x(first + va_row, column)) -
                          times(by_node_[node], std::conj(flow.heading(node)));
      squares += dot(gap, gap);
      result.by_x(first + vm_row, column) += nu * gap.real();
      result.by_x(first + va_row, column) += nu * gap.imag();
      by_node_[node] = -nu * times(gap, flow.heading(node));
    }
    for (Eigen::Index k = 0; k < tells_.rows(); ++k) {
      if (has_targets) tells_(k, t) = tells[k];
      tells[k] = gate_weight_ * (tells[k] - (has_targets ? targets_.tells(k, t) : 0));
    }

    local ? local->adjoint(by_node_, tells, by_hears) : flow.sweep(by_node_, true);
    for (Eigen::Index k = 0; k < tells_.rows(); ++k) result.by_hears(k, t) += by_hears[k];
    flow.collect(by_node_, by_load_);
    for (std::size_t k = 0; k < by_load_.size(); ++k) {
      const LoadUnknown& loaded = flow.model().ratings().loaded[k];
      const Complex derivative = by_load_[k] * (per_unit * problem_.power_unit * loaded.kva());
      result.by_x(first + p_row, flow.column(loaded.node)) += derivative.real();
      result.by_x(first + q_row, flow.column(loaded.node)) += derivative.imag();
    }
  }
  return nu * squares / 2;
}

}  // namespace mase::matrix
