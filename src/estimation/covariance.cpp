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

double Covariance::variance_of(const JacobianRow& jacobian) const {
  // With s = m + B g + R Jᵀ(λ, μ), the derivative by s is one by the multipliers and g, and R's own share.
  scratch_.clear();
  KktMatrix::Shared by_shared{};
  by_shared[Problem::offset] = jacobian.by_offset;
  double own = 0;
  for (const auto& [node, derivative] : jacobian.by_v) {
    scratch_.push_back({KktMatrix::v_unknown(node), derivative.real()});
    scratch_.push_back({KktMatrix::v_unknown(node) + 1, derivative.imag()});
  }
  for (const auto& [parameter, derivative] : jacobian.by_parameter) {
    if (const int unknown = matrix_.unknown_of_parameter(parameter); unknown != none)
      scratch_.push_back({unknown, derivative});
  }
  for (const auto& [load, derivative] : jacobian.by_s) {
    const Problem::Prior& prior = matrix_.problem().priors[load];
    matrix_.add_column_of_j(load, prior.covariance_times(derivative), scratch_);
    for (int g = 0; g < Problem::levels; ++g) by_shared[g] += dot(derivative, prior.per_level[g]);
    for (const auto& other : jacobian.by_s)
      own += other.index == load ? dot(other.derivative, prior.covariance_times(derivative)) : 0;
  }
  return own + matrix_.inverse_form(scratch_, by_shared);
}

std::pair<double, double> Covariance::gain_from(std::span<const NodeId> nodes,
                                                std::span<const Complex> injected) const {
  scratch_.clear();
  double gradient = 0;
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    if (nodes[k] == ground) continue;
    gradient += dot(injected[k], solver_.lambda_[nodes[k]]);
    scratch_.push_back({KktMatrix::lambda_unknown(nodes[k]), injected[k].real()});
    scratch_.push_back({KktMatrix::lambda_unknown(nodes[k]) + 1, injected[k].imag()});
  }
  const double variance = -matrix_.inverse_form(scratch_);
  return variance > 0 ? std::pair(gradient * gradient / variance, gradient / variance) : std::pair(0.0, 0.0);
}

double Covariance::gain_from_current(NodeId node) const {
  const Complex lambda = solver_.lambda_[node];
  const auto variance = [&](double re, double im) {
    const std::array<Coefficient, 2> a{
        {{KktMatrix::lambda_unknown(node), re}, {KktMatrix::lambda_unknown(node) + 1, im}}};
    return -matrix_.inverse_form(a);
  };
  // The ridge keeps a direction that no reading sees from counting its rounding.
  const double re = variance(1, 0), im = variance(0, 1), cross = (variance(1, 1) - re - im) / 2,
               ridge = 1e-6 * (re + im);
  const double determinant = (re + ridge) * (im + ridge) - cross * cross;
  if (!(determinant > 0 && re + im > 0)) return 0;
  return ((im + ridge) * lambda.real() * lambda.real() - 2 * cross * lambda.real() * lambda.imag() +
          (re + ridge) * lambda.imag() * lambda.imag()) /
         determinant;
}

double Covariance::parameter_variance(int parameter) const {
  const Coefficient a{matrix_.unknown_of_parameter(parameter), 1};
  return a.unknown == none ? 0 : matrix_.inverse_form({&a, 1});
}

OperatingPoint Covariance::with_parameter(int parameter) const {
  std::vector<double> column(matrix_.unknowns());
  if (parameter != none) column[matrix_.unknown_of_parameter(parameter)] = 1;
  matrix_.solve(column, {});
  OperatingPoint covariances;
  covariances.v.resize(solver_.point().v.size());
  for (NodeId node = 0; node < std::ssize(covariances.v); ++node)
    covariances.v[node] = {column[KktMatrix::v_unknown(node)], column[KktMatrix::v_unknown(node) + 1]};
  for (int k = 0; k < std::ssize(solver_.point().parameters); ++k) {
    const int unknown = matrix_.unknown_of_parameter(k);
    covariances.parameters.push_back(unknown == none ? 0 : column[unknown]);
  }
  return covariances;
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
