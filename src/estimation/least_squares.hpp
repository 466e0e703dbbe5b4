#pragma once

// Weighted least squares on the network, by Gauss-Newton steps that never form normal equations.
//
// The unknowns are the voltages v, the injections s of the loaded nodes, the sources' EMFs e, and a few
// feeder-wide numbers g. With T s = conj(s / v) the currents that s injects, the problem is
//
//     minimise   ½ Σ (z − h(v, s, e, g))² / σ²  +  ½ (s − m − B g)ᵀ R⁻¹ (s − m − B g)  +  priors on e and g
//     such that  Y v − drive · e − T s = 0  at every node.
//
// The constraints are exact current balances, with multipliers λ; they also say that an unloaded node injects
// nothing. Voltage readings enter through their weights, as G = HᵥᵀW Hᵥ. Any other reading is a row with a
// multiplier μ = (h − z) / σ², so that its weight is never multiplied by an admittance squared. Let J be the
// slope of the constraints and rows by −s. Then s = m + B g + R Jᵀ(λ, μ) is eliminated, and a step solves
//
//     [ G   Hᵀ            ] [ dv, de ]
//     [ H   −J R Jᵀ − σ²  ] [ dλ, dμ ]  =  what is left of the optimality conditions,
//
// where H is Y, but for the loads' slopes on its diagonal, above the rows' slopes. A node's slot holds its dv
// and dλ. A row, or an EMF, takes a spare place in the earliest block that it touches, so this matrix K has
// the pattern of Y, and every entry and right-hand side adds up over the areas. Each g borders K with a
// column, which costs one more solve. The right-hand side is always exact, so an old factorisation leads to
// the same optimum. The inverse of K holds the covariance of v, and that of the multipliers with its sign
// changed.

#include <array>
#include <memory>
#include <vector>

#include "estimation/measurement_model.hpp"

namespace mase {

/// A problem as one area has it.
struct Problem {
  /// The feeder-wide unknowns: the levels that priors may follow, then the offset of angle readings.
  static constexpr int levels = 3;
  static constexpr int offset = levels;
  static constexpr int shared = levels + 1;

  struct Observation {
    MeasurementPoint meter_point;
    Quantity quantity = Quantity::vm;
    double value = 0;
    double sigma = 0;
  };
  /// What is known of a loaded node's p and q, as real and imaginary parts.
  struct Prior {
    /// R times a pair.
    Complex spread(Complex by) const {
      return pairwise(variance, by) + covariance * Complex(by.imag(), by.real());
    }

    Complex mean;
    Complex variance;
    std::array<Complex, levels> per_level{};  ///< Added to the mean for each unit of a level.
    double covariance = 0;                    ///< Of p with q.
  };
  struct Gaussian {
    double mean = 0;
    double variance = 0;  ///< 0 holds the unknown at its mean.
  };

  std::vector<Observation> observations;
  std::vector<Prior> priors;  ///< For each of `Ratings::loaded`.
  // The same in all areas.
  std::array<Gaussian, shared> shared_priors;
  double source_sigma = 0;
};

/// Adds a faint reading of 0 at each loaded neutral, since nothing else may tie down the star point of a
/// load.
void tie_star_points(const Ratings& ratings, Problem& problem);

/// A residual with less than this share of its reading's variance is rounding.
inline constexpr double least_redundancy = 1e-9;

class LeastSquares {
 public:
  LeastSquares(const AreaModel& model, Exchange& exchange);

  /// Begins at `start`. `problem` must outlive its use; its variances may change before any `factor`.
  void pose(const Problem& problem, const OperatingPoint& start);

  /// Whether the last factorisation was of a problem so like this one that steps may be taken with it.
  bool factors_fit() const;

  /// Collective. Factors K at the present point.
  void factor();

  /// Collective. Takes a step with the last factorisation, cut short if a voltage would move by more than
  /// `longest`. Returns the largest change of a voltage in the full step, in p.u.
  ///
  /// Where residuals are large and readings curved, full steps creep or swing. `relaxed` scales the step by
  /// how it compares with the last, as in Aitken's method.
  double step(double longest, bool relaxed = false);

  const OperatingPoint& point() const { return point_; }

  // These follow the linear model of the last step, so they mean something even far from the optimum.

  /// The observation's value less its estimate.
  double residual(int observation) const { return equations_[observation].residual; }
  /// This area's share of the sum of squares.
  double objective() const;

  /// Collective. Inverts the last factorisation where the following need it.
  void invert();
  /// Of dot(`direction`, v).
  double voltage_variance(NodeId node, Complex direction) const;
  double residual_variance(int observation) const;
  /// Of the difference between a loaded node's p (`part` 0) or q (1) and its prior mean.
  double prior_residual_variance(int load, int part) const;

 private:
  using Shared = std::array<double, Problem::shared>;

  /// An observation, or one of the rows that follow them.
  struct Equation {
    enum class Kind : std::uint8_t { constant, weighted, row, balance, bend };

    Kind kind = Kind::constant;
    int subject = 0;     ///< The observation; for a balance, twice its set and 1 for the imaginary part.
    int unknown = none;  ///< Where a row has its multiplier.
    JacobianRow jacobian;
    double variance = 0;
    double residual = 0;
    double multiplier = 0;
    Complex factored_slope;  ///< Of a weighted one, as it went into K.
    double factored_by_offset = 0;
  };
  /// An entry of −J in a row, as it was factored.
  struct Link {
    int load;
    int unknown;
    Complex derivative;
  };
  /// An entry of a sparse vector over K's unknowns.
  struct Coefficient {
    int unknown;
    double value;
  };

  void list_equations();
  void place_rows();
  void linearise();
  void linearise(Equation& equation);

  void assemble_network();
  void assemble_loads();
  void assemble_equations();
  void factor_border();
  std::vector<double> level_column(int level) const;
  /// Adds to the diagonal entry too.
  std::vector<double> offset_column(double& corner) const;
  void add_symmetric(int row, int column, double value);
  /// The column of J for the part of a load's s along `direction`, as it was factored.
  void column_of_j(int load, Complex direction, std::vector<Coefficient>& column) const;

  /// Fills `step_` and `pull_`, and returns this area's share of the right-hand side for g.
  Shared gather_right_side();
  void subtract_network_terms();
  Shared solve_border(Shared right);
  double relaxed_length();
  void advance(double length, const Shared& shared_step);

  /// aᵀ K⁻¹ a for the bordered K, where a also has `by_offset`.
  double inverse_form(std::span<const Coefficient> a, double by_offset) const;
  Complex prior_mean(int load) const;
  Complex& dv(NodeId node) { return step_[2 * node]; }
  Complex& dlambda(NodeId node) { return step_[2 * node + 1]; }

  const AreaModel& model_;
  Exchange& exchange_;
  const Problem* problem_ = nullptr;
  std::vector<Equation> equations_;
  bool linearised_ = false;

  OperatingPoint point_;
  Shared shared_{};
  std::vector<Complex> lambda_;

  std::vector<int> spare_;  ///< Slots, by block.
  std::unique_ptr<BlockMatrix<4>> matrix_;
  std::vector<int> emf_unknown_;   ///< By source; empty if the EMFs are exact.
  std::vector<Complex> per_volt_;  ///< 1 / v of each load as it was factored, or 1 at a neutral.
  Problem factored_;               ///< The problem as it was then.
  std::vector<Link> links_;        ///< Ordered by load.
  std::array<std::vector<double>, Problem::shared> border_;  ///< K⁻¹ times each g's column, if g is free.
  bool bordered_ = false;
  std::array<Shared, Problem::shared> shared_covariance_{};

  std::vector<Complex> step_;     ///< Two for each slot.
  std::vector<Complex> pull_;     ///< By load: the change of s if no multiplier changed.
  std::vector<Complex> last_dv_;  ///< Of the last step, if it was relaxed.
  double last_length_ = 1;
  mutable std::vector<Coefficient> scratch_;
};

}  // namespace mase
