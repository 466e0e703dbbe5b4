#pragma once

#include "estimation/measurement_model.hpp"
#include "estimation/problem.hpp"

namespace mase {

/// One linearised equation of a problem, beside the current balances.
struct Equation {
  enum class Kind : std::uint8_t {
    constant,  ///< No unknown bears on it.
    weighted,  ///< It enters the gain matrix through its weight.
    // These are rows of the augmented matrix, each with a multiplier.
    row,
    balance,    ///< The currents of a set of loads without a ground sum to zero.
    curvature,  ///< The second derivative of a current's magnitude.
  };

  bool is_row() const { return kind >= Kind::row; }

  Kind kind = Kind::constant;
  int subject = 0;  ///< The observation; for a balance, twice its set and 1 for the imaginary part.
  JacobianRow jacobian;
  double variance = 0;
  double residual = 0;
  double multiplier = 0;
};

/// Whether it is a row of the augmented matrix, and not a weight.
bool needs_row(const Problem::Observation& observation);

/// One equation for each observation, in their order, and then the others, linearised at `point`.
/// They are overwritten in place, so that their Jacobian rows keep their memory from step to step.
void list_equations(const AreaModel& model, const Problem& problem, const OperatingPoint& point,
                    std::vector<Equation>& equations);

/// Moves them to another point.
void linearise_equations(const AreaModel& model, const Problem& problem, const OperatingPoint& point,
                         std::span<Equation> equations);

}  // namespace mase
