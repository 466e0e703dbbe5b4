#include "estimation/equations.hpp"

#include "core/angles.hpp"

namespace mase {
namespace {

/// A voltage reading this exact, in p.u., becomes a row: as a weight it would round its own residual away.
constexpr double row_below_sigma = 1e-5;
/// The variance of a row that is to have no effect.
constexpr double boundless = 1e30;

void linearise_equation(const AreaModel& model, const Problem& problem, const OperatingPoint& point,
                        std::span<const Equation> all, Equation& equation) {
  JacobianRow& jacobian = equation.jacobian;
  if (equation.kind == Equation::Kind::balance) {
    const Complex part = equation.subject % 2 == 0 ? Complex(1, 0) : Complex(0, 1);
    linearise_balance(model, model.ratings().balanced[equation.subject / 2], part, point, jacobian);
    equation.variance = 0;
    equation.residual = -jacobian.value;
    return;
  }
  const Problem::Observation& observation = problem.observations[equation.subject];
  equation.variance = observation.sigma * observation.sigma;
  if (equation.kind == Equation::Kind::curvature) {
    // |I| is not linear in v, so add its second derivative where the residual is negative. Gauss-Newton
    // leaves it out, and its steps then overshoot more and more. This row adds it to K, and nothing to the
    // right-hand side.
    const Equation& current = all[equation.subject];
    linearise_across(model, observation.meter_point, point, jacobian);
    equation.variance =
        current.residual < 0 ? equation.variance * current.jacobian.value / -current.residual : boundless;
    equation.residual = equation.multiplier = 0;
    return;
  }
  linearise_reading(model, observation.meter_point, observation.quantity, point, jacobian);
  equation.residual = residual_of(observation.quantity, observation.value, jacobian.value);
}

}  // namespace

bool needs_row(const Problem::Observation& observation) {
  if (!is_voltage(observation.quantity) || observation.meter_point.against != ground ||
      observation.meter_point.nodes != 1)
    return true;
  return (observation.quantity == Quantity::va ? radians(observation.sigma) : observation.sigma) <
         row_below_sigma;
}

void list_equations(const AreaModel& model, const Problem& problem, const OperatingPoint& point,
                    std::vector<Equation>& equations) {
  std::size_t count = 0;
  const auto add = [&](Equation::Kind kind, int subject) {
    if (count == equations.size()) equations.emplace_back();
    Equation& equation = equations[count++];
    equation.kind = kind;
    equation.subject = subject;
    equation.multiplier = 0;
    linearise_equation(model, problem, point, equations, equation);
    if (equation.jacobian.is_constant()) equation.kind = Equation::Kind::constant;
  };
  const auto& observations = problem.observations;
  for (int k = 0; k < std::ssize(observations); ++k)
    add(needs_row(observations[k]) ? Equation::Kind::row : Equation::Kind::weighted, k);
  for (int k = 0; k < std::ssize(observations); ++k) {
    if (observations[k].quantity == Quantity::im && equations[k].kind == Equation::Kind::row)
      add(Equation::Kind::curvature, k);
  }
  for (int k = 0; k < 2 * std::ssize(model.ratings().balanced); ++k) add(Equation::Kind::balance, k);
  equations.resize(count);
}

void linearise_equations(const AreaModel& model, const Problem& problem, const OperatingPoint& point,
                         std::span<Equation> equations) {
  for (Equation& equation : equations) linearise_equation(model, problem, point, equations, equation);
}

}  // namespace mase
