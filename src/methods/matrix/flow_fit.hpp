#pragma once

// Fits the powers of a window to its voltage and flow readings, under the exact power flow.
//
// The unknowns x are the ports' powers, the local parameters and the offset of angle readings, at every step.
// With their prior mean m and covariance P, and readings z of weights W, it minimises
//
//     (x − m)ᵀ P⁻¹ (x − m) + (z − h(x))ᵀ W (z − h(x)).
//
// A Gauss-Newton step solves (P⁻¹ + JᵀWJ) dx = JᵀW (z − h) − y by conjugate gradients, with P as the
// preconditioner. Each vector is kept with its product by P⁻¹, such as y = P⁻¹(x − m), so P is never
// inverted. J is a forward sweep for each step, and Jᵀ an adjoint one.
//
// All areas hold the same offsets, and each holds its share of a derivative by them, so inner products add
// up.

#include <span>
#include <vector>

#include "core/time.hpp"
#include "estimation/estimator.hpp"
#include "estimation/injection_flow.hpp"
#include "estimation/measurement_model.hpp"
#include "methods/matrix/load_prior.hpp"
#include "methods/matrix/options.hpp"

namespace mase::matrix {

/// One step of a window, as one area has it.
struct StepFlow {
  StepFlow(const AreaModel& area_model, Exchange& exchange) : model(area_model), flow(area_model, exchange) {}

  const AreaModel& model;
  InjectionFlow flow;
  OperatingPoint point;
  std::vector<Reading> readings;  ///< Those in use that are no sample of a column.
  std::vector<int> indices;       ///< Of each of them in the window.
  Gaussian offset;
  std::vector<Gaussian> parameter_priors;
};

class FlowFit {
 public:
  FlowFit(const Options& options, const LoadPrior& load_prior, std::span<StepFlow> steps, Exchange& exchange,
          int most_gradient_steps = 2000);

  /// Collective. Leaves the estimate in each step's `point`, and tells whether it converged.
  bool solve(const Stopwatch& clock, std::vector<Iteration>& history);

 private:
  using Vector = std::vector<double>;

  /// The readings of a step, linearised and divided by their sigmas.
  struct Rows {
    struct Ends {
      int by_v, by_s, by_parameter;
      double by_offset;
    };
    std::vector<Ends> ends;  ///< Of each row's terms.
    JacobianRow terms;
    Vector residuals;
  };

  std::span<Complex> powers(Vector& x, int step) const;
  std::span<double> parameters(Vector& x, int step) const;
  double& offset(Vector& x, int step) const { return x[x.size() - steps_.size() + step]; }

  /// Collective. Solves the power flows at `x`, and returns the objective, or infinity if one has no
  /// solution.
  double evaluate(Vector& x, const Vector& y);
  void linearise_readings(int step);
  /// Collective. Sets one step of `evaluate` to Jᵀ `values`.
  void apply_adjoint(int step, std::span<const double> values, Vector& gradient);
  /// Collective. Sets `values` to one step of J `dx`.
  void apply_jacobian(int step, Vector& dx, Vector& values);
  /// Collective. Sets `dx` to P `gradient`.
  void covariance_times(Vector& gradient, Vector& dx);
  /// Collective. Finds the Gauss-Newton step, and tells whether its size shows what is left to do.
  /// Unless `thorough`, it only cuts the residual by a factor, which is not enough beside very exact
  /// readings.
  bool find_step(Vector& dx, Vector& dy, bool thorough);
  /// Collective. Takes as much of the step as lowers the objective; returns the largest change of a voltage.
  double advance(const Vector& dx, const Vector& dy);

  const Options& options_;
  int most_gradient_steps_;
  const LoadPrior& load_prior_;
  std::span<StepFlow> steps_;
  Exchange& exchange_;
  Vector mean_, x_, y_;
  double objective_ = 0;
  std::vector<Rows> rows_;
  OperatingPoint scratch_;
};

}  // namespace mase::matrix
