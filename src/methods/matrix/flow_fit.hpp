#pragma once

// Fits the powers of a window to its voltage and flow readings, under the exact power flow.
//
// The unknowns x are the ports' powers, the sources' EMFs and the offset of angle readings, at every step.
// With their prior mean m and covariance P, and readings z of weights W, it minimises
//
//     (x − m)ᵀ P⁻¹ (x − m) + (z − h(x))ᵀ W (z − h(x)).
//
// A Gauss-Newton step solves (P⁻¹ + JᵀWJ) dx = JᵀW (z − h) − y by conjugate gradients, with P as the
// preconditioner. Each vector is kept with its product by P⁻¹, such as y = P⁻¹(x − m), so P is never
// inverted. J is a forward sweep for each step, and Jᵀ an adjoint one.
//
// All areas hold the same offsets, and each holds its share of a slope by them, so inner products add up.

#include <span>
#include <vector>

#include "core/time.hpp"
#include "estimation/estimator.hpp"
#include "estimation/injection_flow.hpp"
#include "estimation/measurement_model.hpp"
#include "estimation/settings.hpp"
#include "methods/matrix/load_prior.hpp"

namespace mase::matrix {

/// One step of a window, as one area has it.
struct StepFlow {
  StepFlow(const AreaModel& area_model, Exchange& exchange) : model(area_model), flow(area_model, exchange) {}

  const AreaModel& model;
  InjectionFlow flow;
  OperatingPoint point;
  std::vector<Reading> readings;  ///< Those in use that are no sample of a column.
  std::vector<int> indices;       ///< Of each of them in the window.
  Problem::Gaussian offset;
};

class FlowFit {
 public:
  FlowFit(const Settings& settings, const LoadPrior& load_prior, std::span<StepFlow> steps,
          Exchange& exchange);

  /// Collective. Leaves the estimate in each step's `point`, and tells whether it converged.
  bool solve(const Stopwatch& clock, std::vector<Iteration>& history);

 private:
  using Vector = std::vector<double>;

  /// The readings of a step, linearised and divided by their sigmas.
  struct Rows {
    struct Ends {
      int by_v, by_s, by_emf;
      double by_offset;
    };
    std::vector<Ends> ends;  ///< Of each row's terms.
    JacobianRow terms;
    Vector misfits;
  };

  std::span<Complex> powers(Vector& x, int step) const;
  std::span<double> emfs(Vector& x, int step) const;
  double& offset(Vector& x, int step) const { return x[x.size() - steps_.size() + step]; }

  /// Collective. Solves the power flows at `x`, and returns the objective, or infinity if one has no
  /// solution.
  double evaluate(Vector& x, const Vector& y);
  void linearise_readings(int step);
  /// Collective. Sets one step of `slopes` to Jᵀ `values`.
  void pull_back(int step, std::span<const double> values, Vector& slopes);
  /// Collective. Sets `values` to one step of J `dx`.
  void push_forward(int step, Vector& dx, Vector& values);
  /// Collective. Sets `dx` to P `slopes`.
  void spread(Vector& slopes, Vector& dx);
  /// Collective. Finds the Gauss-Newton step, and tells whether its size shows what is left to do.
  /// Unless `thorough`, it only cuts the residual by a factor, which is not enough beside very exact
  /// readings.
  bool find_step(Vector& dx, Vector& dy, bool thorough);
  /// Collective. Takes as much of the step as lowers the objective; returns the largest change of a voltage.
  double advance(const Vector& dx, const Vector& dy);

  const Settings& settings_;
  const LoadPrior& load_prior_;
  std::span<StepFlow> steps_;
  Exchange& exchange_;
  Vector mean_, x_, y_;
  double objective_ = 0;
  std::vector<Rows> rows_;
  OperatingPoint scratch_;
};

}  // namespace mase::matrix
