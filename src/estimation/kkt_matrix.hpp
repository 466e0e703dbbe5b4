// The matrix K of least_squares.hpp: where its unknowns lie, its assembly, and its border.
#pragma once

#include <memory>

#include "estimation/equations.hpp"
#include "estimation/refactoring_policy.hpp"
#include "powerflow/kron_reduction.hpp"

namespace mase {

class KktMatrix {
 public:
  using Shared = std::array<double, Problem::shared>;

  /// An entry of a sparse vector over K's unknowns.
  struct Coefficient {
    int unknown;
    double value;
  };
  /// The derivative of a row by a load's s, which is an entry of −J.
  struct RowByLoad {
    int load;
    int unknown;
    Complex derivative;
  };
  /// The derivatives of a weighted equation.
  struct Weighted {
    Complex by_v;
    double by_offset = 0;
  };

  /// A free g, less what the earlier ones explain of it. These are independent.
  struct BorderPart {
    int g;
    std::vector<double> solved;  ///< K⁻¹ times its column.
    Shared follows{};            ///< What it took out of each earlier part.
    double variance = 0;
  };

  KktMatrix(const AreaModel& model, Exchange& exchange) : model_(model), exchange_(exchange) {}

  /// Sees to it that the network has the model's admittances, and keeps the nodes of its loads and parameters
  /// and of these equations. Tells whether it or the model has changed.
  bool reduce_network(std::span<const Equation> equations);
  const KronReduction& network() const { return *network_; }
  /// The unknown of a kept node's dv, real part first; dλ follows.
  int v_unknown(NodeId node) const { return 4 * network_->slot(node); }
  int lambda_unknown(NodeId node) const { return v_unknown(node) + 2; }

  /// Gives each row, and each parameter that is free, a spare place in the earliest block that it touches.
  void place(const Problem& problem, std::span<const Equation> equations);
  int unknowns() const { return 4 * matrix_->pattern().slots(); }
  // `none` for one that has no place.
  int unknown_of_equation(int equation) const { return equation_unknowns_[equation]; }
  int unknown_of_parameter(int parameter) const { return parameter_unknowns_[parameter]; }

  /// Collective. Assembles and factors K at `point`.
  void factor(const Problem& problem, std::span<const Equation> equations, const OperatingPoint& point);
  /// Whether this area's pivots were all sound.
  bool is_regular() const { return matrix_->is_regular(); }
  Likeness likeness(const Problem& problem) const;

  /// Collective. Replaces `right` by the solution, and returns that for g. `shared_right` is this area's
  /// share of the right-hand side for g.
  Shared solve(std::span<double> right, Shared shared_right) const;

  // All as they were factored.
  const Problem& problem() const { return problem_; }
  /// weight / V of each of `Ratings::terms`, or 1 at a neutral.
  Complex per_volt(int term) const { return per_volt_[term]; }
  /// Ordered by load.
  const std::vector<RowByLoad>& rows_by_load() const { return rows_by_load_; }
  const Weighted& weighted(int equation) const { return weighted_[equation]; }
  /// Appends the column of J for the part of a load's s along `direction`.
  void add_column_of_j(int load, Complex direction, std::vector<Coefficient>& column) const;

  /// Collective. Takahashi's selected inverse, for `inverse_form`.
  void invert() { matrix_->invert(exchange_); }
  /// aᵀ K⁻¹ a for the bordered K, where a also has the entries `by_shared`. Its unknowns must all be coupled.
  double inverse_form(std::span<const Coefficient> a, Shared by_shared = {}) const;
  /// K without its border.
  const BlockMatrix<4>& unbordered() const { return *matrix_; }
  const std::vector<BorderPart>& border() const { return border_; }
  /// Turns derivatives by g into those by the parts of the border.
  Shared by_parts(const Shared& by_shared) const;

 private:
  void assemble_network();
  void assemble_parameters(const OperatingPoint& point);
  void assemble_equations(std::span<const Equation> equations);
  void assemble_load(int load, const OperatingPoint& point);
  /// Adds −J R Jᵀ of one load, but for the entries among its first `skipped` coefficients.
  void assemble_load_covariance(int load, std::size_t skipped);
  void factor_border(std::span<const Equation> equations);
  void add_level_column(int level, std::span<double> column);
  /// Returns its diagonal entry.
  double add_offset_column(std::span<const Equation> equations, std::span<double> column) const;
  void add_symmetric(int row, int column, double value);

  const AreaModel& model_;
  Exchange& exchange_;
  std::unique_ptr<KronReduction> network_;
  std::vector<bool> needed_;  ///< By node, for any problem so far.
  int model_version_ = none;
  std::vector<int> spare_;  ///< Slots, by block.
  std::unique_ptr<BlockMatrix<4>> matrix_;
  std::vector<int> equation_unknowns_, parameter_unknowns_;
  std::vector<int> unused_;  ///< The places of spare slots that nothing has taken.

  Problem problem_;
  bool factored_ = false;
  std::vector<Complex> per_volt_;
  std::vector<RowByLoad> rows_by_load_;
  std::vector<Weighted> weighted_;
  std::vector<BorderPart> border_;
  std::vector<double> column_;
  std::vector<Coefficient> scratch_;
};

}  // namespace mase
