#include "estimation/covariance.hpp"

#include <algorithm>

namespace mase {

Covariance::Covariance(LeastSquares& solver) : solver_(solver), matrix_(solver.matrix_) {
  solver.matrix_.invert();
  voltages_ = voltage_covariances(matrix_, solver.model_.admittance().nodes());
  loads_ = lone_load_variances(matrix_, solver.model_.ratings());
}

void Covariance::add_node(NodeId node, bool of_multiplier, Complex derivative) const {
  const auto [slots, weights] = matrix_.network().interpolation(node, of_multiplier);
  for (std::size_t k = 0; k < slots.size(); ++k) {
    const int unknown = 4 * slots[k] + (of_multiplier ? 2 : 0);
    const Complex by_slot = times(derivative, of_multiplier ? weights[k] : std::conj(weights[k]));
    auto known = std::ranges::find(scratch_, unknown, &Coefficient::unknown);
    if (known == scratch_.end()) known = scratch_.insert(known, {{unknown, 0}, {unknown + 1, 0}});
    known[0].value += by_slot.real();
    known[1].value += by_slot.imag();
  }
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
  for (const auto& [node, derivative] : jacobian.by_v) add_node(node, false, derivative);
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
    gradient += dot(injected[k], solver_.multiplier(nodes[k]));
    add_node(nodes[k], true, injected[k]);
  }
  const double variance = -matrix_.inverse_form(scratch_);
  return variance > 0 ? std::pair(gradient * gradient / variance, gradient / variance) : std::pair(0.0, 0.0);
}

double Covariance::gain_from_current(NodeId node) const {
  const Complex lambda = solver_.multiplier(node);
  const auto variance = [&](double re, double im) {
    scratch_.clear();
    add_node(node, true, {re, im});
    return -matrix_.inverse_form(scratch_);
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
  for (const NodeId node : matrix_.network().kept())
    covariances.v[node] = {column[matrix_.v_unknown(node)], column[matrix_.v_unknown(node) + 1]};
  matrix_.network().interpolate(covariances.v);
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
  const NodeId node = equation.jacobian.by_v.front().index;
  if (by_offset == 0) return equation.variance - voltage_variance(node, by_v);
  const int unknown = matrix_.v_unknown(node);
  const std::array<Coefficient, 2> a{{{unknown, by_v.real()}, {unknown + 1, by_v.imag()}}};
  KktMatrix::Shared by_shared{};
  by_shared[Problem::offset] = by_offset;
  return equation.variance - matrix_.inverse_form(a, by_shared);
}

double Covariance::load_variance(int load, int part) const {
  if (loads_[load].is_known) return loads_[load].of_estimate[part];
  JacobianRow jacobian;
  jacobian.by_s.push_back({load, Complex(1 - part, part)});
  return variance_of(jacobian);
}

double Covariance::prior_residual_variance(int load, int part) const {
  if (loads_[load].is_known) return loads_[load].of_prior_residual[part];
  scratch_.clear();
  matrix_.add_column_of_j(load, solver_.problem_->priors[load].covariance_times(Complex(1 - part, part)),
                          scratch_);
  return -matrix_.inverse_form(scratch_);
}

}  // namespace mase
