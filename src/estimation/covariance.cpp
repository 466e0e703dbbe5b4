#include "estimation/covariance.hpp"

namespace mase {

double standard_deviation(double variance) {
  constexpr double rounding = 1e-14;  // p.u.², as at a source that is taken as exact
  return variance > -rounding ? std::sqrt(std::max(variance, 0.0)) : no_value;
}

Covariance::Covariance(LeastSquares& solver) : solver_(solver), matrix_(solver.matrix_) {
  solver.matrix_.invert();
}

double Covariance::voltage_variance(NodeId node, Complex direction) const {
  const int unknown = KktMatrix::v_unknown(node);
  const std::array<Coefficient, 2> a{{{unknown, direction.real()}, {unknown + 1, direction.imag()}}};
  return matrix_.inverse_form(a);
}

std::vector<double> Covariance::vm_variances(std::span<const Complex> v) const {
  const AreaModel& model = solver_.model_;
  std::vector<double> variances(model.shown().size());
  for (std::size_t column = 0; column < variances.size(); ++column) {
    const NodeId node = model.shown()[column];
    if (!model.admittance().is_live(node)) continue;
    const double size = magnitude(v[node]);
    variances[column] = voltage_variance(node, size > 0 ? v[node] / size : 1);
  }
  return variances;
}

double Covariance::parameter_variance(int parameter) const {
  const Coefficient a{matrix_.unknown_of_parameter(parameter), 1};
  return a.unknown == none ? 0 : matrix_.inverse_form({&a, 1});
}

double Covariance::residual_variance(int observation) const {
  const Equation& equation = solver_.equations_[observation];
  if (equation.kind == Equation::Kind::constant) return equation.variance;
  if (equation.kind == Equation::Kind::row) {
    const Coefficient a{matrix_.unknown_of_equation(observation), equation.variance};
    return -matrix_.inverse_form({&a, 1});
  }
  const auto [by_v, by_offset] = matrix_.weighted(observation);
  const int unknown = KktMatrix::v_unknown(equation.jacobian.by_v.front().index);
  const std::array<Coefficient, 2> a{{{unknown, by_v.real()}, {unknown + 1, by_v.imag()}}};
  KktMatrix::Shared by_shared{};
  by_shared[Problem::offset] = by_offset;
  return equation.variance - matrix_.inverse_form(a, by_shared);
}

double Covariance::prior_residual_variance(int load, int part) const {
  scratch_.clear();
  matrix_.add_column_of_j(load, solver_.problem_->priors[load].covariance_times(Complex(1 - part, part)),
                          scratch_);
  return -matrix_.inverse_form(scratch_);
}

}  // namespace mase
