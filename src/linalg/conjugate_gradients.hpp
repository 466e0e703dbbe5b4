#pragma once

#include <utility>

namespace mase {

/// Where conjugate gradients stopped. Both sizes are rᵀM⁻¹r, for the residual r and the preconditioner M.
struct GradientsOutcome {
  double left = 0;
  double goal = 0;

  bool converged() const { return left <= goal; }
};

/// Preconditioned conjugate gradients for A x = b. It adds to `x`, whose `residual` is b − A x. `goal_from`
/// gives the size of the residual at which to stop from that at the start.
///
/// The `system` has `multiply(direction)`, which gives a residual; `precondition(residual)`, which gives a
/// direction; `inner(residual, direction)`; and `combine(a, x, b, y)`, which sets y to a x + b y for either
/// kind.
template <class System, class Direction, class Residual>
GradientsOutcome conjugate_gradients(System&& system, Residual residual, Direction& x, int most_iterations,
                                     auto goal_from) {
  Direction direction = system.precondition(residual);
  double left = system.inner(residual, direction);
  const double goal = goal_from(left);
  for (int iteration = 0; iteration < most_iterations && left > goal; ++iteration) {
    const Residual image = system.multiply(direction);
    const double length = left / system.inner(image, direction);
    system.combine(length, direction, 1, x);
    system.combine(-length, image, 1, residual);
    const Direction preconditioned = system.precondition(residual);
    const double earlier = std::exchange(left, system.inner(residual, preconditioned));
    system.combine(1, preconditioned, left / earlier, direction);
  }
  return {left, goal};
}

/// A system made of four functions.
template <class Multiply, class Precondition, class Inner, class Combine>
struct LinearSystem {
  LinearSystem(Multiply m, Precondition p, Inner i, Combine c)
      : multiply(m), precondition(p), inner(i), combine(c) {}

  Multiply multiply;
  Precondition precondition;
  Inner inner;
  Combine combine;
};

}  // namespace mase
