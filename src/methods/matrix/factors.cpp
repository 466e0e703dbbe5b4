#include "methods/matrix/factors.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/random.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "linalg/inverse.hpp"
#include "methods/matrix/dense.hpp"

namespace mase::matrix {
namespace {

constexpr int highest_default_rank = 32;

/// An r × r matrix for each column of something, stored side by side.
class Blocks {
 public:
  /// The inverses of `base` + Σ_i weights(i, k) f_i f_iᵀ, for the columns f_i of `factor`.
  Blocks(const MatrixXd& factor, const MatrixXd& weights, auto base)
      : rank_(static_cast<int>(factor.rows())), inverses_(rank_ * rank_, weights.cols()) {
    for (Eigen::Index k = 0; k < weights.cols(); ++k) {
      Eigen::Map<MatrixXd> block(inverses_.col(k).data(), rank_, rank_);
      block = base(k);
      for (Eigen::Index i = 0; i < weights.rows(); ++i) {
        if (weights(i, k) == 0) continue;
        for (int c = 0; c < rank_; ++c) block.col(c) += weights(i, k) * factor(c, i) * factor.col(i);
      }
    }
  }

  /// Collective.
  void sum(Exchange& exchange) { exchange.sum(flat(inverses_)); }
  void invert() {
    const std::size_t size = inverses_.rows();
    for (Eigen::Index k = 0; k < inverses_.cols(); ++k)
      invert_definite({inverses_.col(k).data(), size}, rank_);
  }
  void apply(const double* from, double* to) const {
    for (Eigen::Index k = 0; k < inverses_.cols(); ++k) {
      const Eigen::Map<const MatrixXd> block(inverses_.col(k).data(), rank_, rank_);
      Eigen::Map<Eigen::VectorXd>(to + k * rank_, rank_).noalias() =
          block * Eigen::Map<const Eigen::VectorXd>(from + k * rank_, rank_);
    }
  }

 private:
  int rank_;
  MatrixXd inverses_;
};

/// Most of the way to the solution of H step = −derivative. The next sweep takes up the rest.
MatrixXd descend(const MatrixXd& derivative, auto curve, auto precondition, Exchange& sharers) {
  constexpr int most_steps = 40;
  constexpr double enough = 1e-2;
  const auto inner = [&](const MatrixXd& a, const MatrixXd& b) {
    return sharers.sum(a.cwiseProduct(b).sum());
  };
  const auto preconditioned = [&](const MatrixXd& residual) {
    MatrixXd direction(residual.rows(), residual.cols());
    precondition(residual, direction);
    return direction;
  };
  const LinearSystem system(curve, preconditioned, inner,
                            [](double a, const MatrixXd& x, double b, MatrixXd& y) { y = a * x + b * y; });
  MatrixXd step = MatrixXd::Zero(derivative.rows(), derivative.cols());
  conjugate_gradients(system, MatrixXd(-derivative), step, most_steps,
                      [](double first) { return enough * first; });
  return step;
}

MatrixXd first_basis(const Completion& problem, const Options& options, Exchange& exchange) {
  const int rows = static_cast<int>(problem.values.rows());
  MatrixXd gram = outer_products(problem.values, problem.values);
  exchange.sum(flat(gram));
  // Rows without readings get a place too, in an order that rounding does not decide.
  constexpr double floor = 1e-2;
  for (int row = 0; row < rows; ++row) gram(row, row) += floor * (1 + static_cast<double>(row) / rows);
  const Spectrum spectrum(gram);
  MatrixXd basis = spectrum.vectors.leftCols(std::min(rows, options.rank.value_or(highest_default_rank)));
  Random random(options.seed);
  for (Eigen::Index k = 0; k < basis.cols(); ++k) {
    Eigen::Index largest = 0;
    basis.col(k).cwiseAbs().maxCoeff(&largest);
    basis.col(k) *= std::copysign(std::pow(spectrum.values[k], 0.25), basis(largest, k));
    for (int row = 0; row < rows; ++row) basis(row, k) += 1e-2 * random.normal();
  }
  return basis;
}

}  // namespace

Factors::Factors(const Completion& problem, const Options& options, SmoothTerms& terms, double proximal,
                 Exchange& exchange, Exchange& scope)
    : problem_(problem),
      terms_(terms),
      proximal_(proximal),
      exchange_(exchange),
      scope_(scope),
      u_(first_basis(problem, options, exchange)),
      v_(MatrixXd::Zero(u_.cols(), problem.values.cols())),
      hears_(terms.tells()),
      x_(product(u_, v_)) {}

void Factors::update_u(const Tie* tie) {
  // The unknown is Uᵀ. Each area has its share of the ridge.
  const double ridge = problem_.nuclear_weight / exchange_.area_count(), damped = ridge + proximal_;
  const MatrixXd v_transposed = v_.transpose(), still = MatrixXd::Zero(hears_.rows(), hears_.cols());
  const auto summed = [&](MatrixXd by_u, const MatrixXd& from_target) {
    by_u += product(gradient_.by_x, v_transposed).transpose();
    if (tie)
      by_u += product(tie->metric, from_target) * tie->strength.asDiagonal() + tie->floor * from_target;
    scope_.sum(flat(by_u));
    return by_u;
  };
  Blocks blocks(v_, terms_.diagonal().transpose(), [&](Eigen::Index row) {
    MatrixXd base = (damped + (tie ? tie->floor : 0)) * MatrixXd::Identity(u_.cols(), u_.cols());
    if (tie) base += tie->strength[row] * tie->metric;
    return base;
  });
  blocks.sum(scope_);
  blocks.invert();

  terms_.evaluate(product(u_, v_), hears_, gradient_);
  const MatrixXd derivative =
      summed(ridge * u_.transpose(), tie ? MatrixXd((u_ - tie->target).transpose()) : still);
  const auto curve = [&](const MatrixXd& change) {
    terms_.curve(inner_products(change, v_), still, gradient_);
    return summed(damped * change, change);
  };
  const auto precondition = [&](const MatrixXd& from, MatrixXd& to) { blocks.apply(from.data(), to.data()); };
  Exchange alone;
  u_ += descend(derivative, curve, precondition, alone).transpose();
}

void Factors::update_v() {
  // The unknown is one column: V, and then what the area hears.
  using View = Eigen::Map<const MatrixXd>;
  const double ridge = problem_.nuclear_weight, damped = ridge + proximal_;
  const auto v_of = [&](const MatrixXd& both) { return View(both.data(), v_.rows(), v_.cols()); };
  const auto hears_of = [&](const MatrixXd& both) {
    return View(both.data() + v_.size(), hears_.rows(), hears_.cols());
  };
  const MatrixXd u_transposed = u_.transpose();
  const auto joined = [&](MatrixXd by_v) {
    by_v += product(u_transposed, gradient_.by_x);
    MatrixXd both(v_.size() + hears_.size(), 1);
    std::copy_n(gradient_.by_hears.data(), hears_.size(), std::copy_n(by_v.data(), by_v.size(), both.data()));
    return both;
  };
  MatrixXd base = damped * MatrixXd::Identity(v_.rows(), v_.rows());
  for (int t = 0; t < problem_.steps(); ++t) {
    const MatrixXd voltage_rows = u_.middleRows(t * rows_per_step, 2);
    base += problem_.flow_weight * inner_products(voltage_rows, voltage_rows);
  }
  Blocks blocks(u_transposed, problem_.weights, [&](Eigen::Index) -> const MatrixXd& { return base; });
  blocks.invert();

  terms_.evaluate(product(u_, v_), hears_, gradient_);
  const MatrixXd derivative = joined(ridge * v_);
  const auto curve = [&](const MatrixXd& change) {
    terms_.curve(product(u_, v_of(change)), hears_of(change), gradient_);
    return joined(damped * v_of(change));
  };
  const auto precondition = [&](const MatrixXd& from, MatrixXd& to) {
    blocks.apply(from.data(), to.data());
    to.bottomRows(hears_.size()) = from.bottomRows(hears_.size()) / terms_.gate_diagonal();
  };
  const MatrixXd step = descend(derivative, curve, precondition, scope_);
  v_ += v_of(step);
  hears_ += hears_of(step);
}

MatrixXd Factors::rebalance() {
  // G² (UᵀU) G² = V Vᵀ. The floor leaves alone the directions that the nuclear norm has removed.
  constexpr double floor = 1e-7;
  const Eigen::Index rank = u_.cols();
  MatrixXd grams(rank, 2 * rank);
  grams << inner_products(u_, u_) / exchange_.area_count(), outer_products(v_, v_);
  exchange_.sum(flat(grams));
  const MatrixXd lift = floor * MatrixXd::Identity(rank, rank);
  const auto between = [](const MatrixXd& side, const MatrixXd& middle) {
    return product(side, product(middle, side));
  };
  const Spectrum of_u(grams.leftCols(rank) + lift);
  Spectrum mixed(between(of_u.power(0.5), grams.rightCols(rank) + lift));
  mixed.values = mixed.values.cwiseMax(floor * floor);
  const Spectrum squared(between(of_u.power(-0.5), mixed.power(0.5)));
  MatrixXd gauge = squared.power(0.5);
  const MatrixXd inverse = squared.power(-0.5);
  u_ = product(u_, gauge);
  v_ = product(inverse, v_);
  gram_ = between(inverse, grams.rightCols(rank));
  return gauge;
}

SweepResult Factors::measure() {
  const MatrixXd earlier = std::exchange(x_, product(u_, v_));
  const double norms = u_.squaredNorm() / exchange_.area_count() + v_.squaredNorm();
  std::array sums{terms_.evaluate(x_, hears_, gradient_) + problem_.nuclear_weight * norms / 2,
                  (x_ - earlier).squaredNorm()};
  exchange_.sum(sums);
  return {sums[0], std::sqrt(sums[1] / (problem_.active_columns * static_cast<double>(x_.rows())))};
}

void Factors::finish(Completed& result) {
  MatrixXd gram = outer_products(gradient_.by_x, gradient_.by_x);
  exchange_.sum(flat(gram));
  result.optimality = std::sqrt(Spectrum(gram).values[0]) / problem_.nuclear_weight;
  result.x = x_;
}

}  // namespace mase::matrix
