// The Gauss-Newton method of Zamzam, Liu and Bernstein, with Levenberg-Marquardt damping.
// The step solves (JᵀJ + D) d = −g by conjugate gradients, preconditioned with that matrix's diagonal blocks.
// A's part of a vector stays in its area; the part of B and C is a sum over the tree.

#include "core/time.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "methods/tensor/paper_tensor.hpp"

namespace mase::tensor {
namespace {

Cpd add_scaled(const Cpd& x, double factor, const Cpd& y) {
  return {x.own + factor * y.own, x.shared + factor * y.shared};
}

/// The damped normal equations at one point.
class NormalEquations {
 public:
  /// Collective.
  NormalEquations(const CpdObjective& objective, const Cpd& cpd, double damping, Exchange& exchange)
      : samples_(objective.samples()),
        cpd_(cpd),
        exchange_(exchange),
        own_(objective.own_blocks(cpd), cpd.own),
        shared_(objective.shared_blocks(cpd, true, true), cpd.shared) {
    exchange.sum(shared_.blocks.all());
    descent_.own = own_.prepare(cpd.own, VectorXd::Constant(cpd.own.cols(), objective.own_ridge()), damping);
    descent_.shared = shared_.prepare(cpd.shared, objective.shared_ridge(), damping);
  }

  /// Collective.
  Cpd solve() {
    constexpr int most_rounds = 20;
    constexpr double enough = 1e-4;  // of the squared residual
    const LinearSystem system([&](const Cpd& x) { return multiply(x); },
                              [&](const Cpd& x) { return precondition(x); },
                              [&](const Cpd& x, const Cpd& y) { return dot(x, y); },
                              [](double a, const Cpd& x, double b, Cpd& y) {
                                y = {a * x.own + b * y.own, a * x.shared + b * y.shared};
                              });
    Cpd step = add_scaled(descent_, -1, descent_);
    conjugate_gradients(system, descent_, step, most_rounds, [](double first) { return enough * first; });
    return step;
  }

 private:
  /// The diagonal blocks of one factor.
  struct Diagonal {
    Diagonal(Blocks sums, const MatrixXd& factor) : blocks(std::move(sums)), shift(factor.cols()) {}

    /// Returns −g, sets D, and inverts the blocks.
    MatrixXd prepare(const MatrixXd& factor, const VectorXd& ridge, double damping) {
      MatrixXd descent = factor;
      for (int column = 0; column < factor.cols(); ++column) {
        auto gram = blocks.gram(column);
        descent.col(column) = blocks.right_side(column) - gram.lazyProduct(factor.col(column)) -
                              ridge[column] * factor.col(column);
        shift[column] = ridge[column] + damping * gram.diagonal().mean() + 1e-100;
        gram.diagonal().array() += shift[column];
        invert(gram);
      }
      return descent;
    }

    MatrixXd apply_inverse(const MatrixXd& x) {
      MatrixXd result = x;
      for (int column = 0; column < x.cols(); ++column)
        result.col(column) = blocks.gram(column).lazyProduct(x.col(column));
      return result;
    }

    Blocks blocks;
    VectorXd shift;
  };

  Cpd precondition(const Cpd& x) { return {own_.apply_inverse(x.own), shared_.apply_inverse(x.shared)}; }

  double dot(const Cpd& x, const Cpd& y) {
    return exchange_.sum(x.own.cwiseProduct(y.own).sum()) + x.shared.cwiseProduct(y.shared).sum();
  }

  /// (JᵀJ + D) x.
  Cpd multiply(const Cpd& x) {
    const auto rank = x.own.rows();
    Cpd y{x.own * own_.shift.asDiagonal(), MatrixXd::Zero(rank, x.shared.cols())};
    for (int row = 0; row < samples_.rows(); ++row) {
      for (const Sample& sample : samples_.row(row)) {
        const int j = sample.quantity, k = Cpd::step_column(samples_, sample.step);
        const double *a = &cpd_.own(0, row), *b = &cpd_.shared(0, j), *c = &cpd_.shared(0, k);
        double move = 0;
        for (int f = 0; f < rank; ++f)
          move += x.own(f, row) * b[f] * c[f] + a[f] * (x.shared(f, j) * c[f] + b[f] * x.shared(f, k));
        for (int f = 0; f < rank; ++f) {
          y.own(f, row) += move * b[f] * c[f];
          y.shared(f, j) += move * a[f] * c[f];
          y.shared(f, k) += move * a[f] * b[f];
        }
      }
    }
    exchange_.sum(flat(y.shared));
    y.shared += x.shared * shared_.shift.asDiagonal();
    return y;
  }

  const Samples& samples_;
  const Cpd& cpd_;
  Exchange& exchange_;
  Diagonal own_, shared_;
  Cpd descent_;
};

}  // namespace

Completion complete_nls(const WindowData& problem, Exchange& exchange) {
  const Stopwatch clock;
  const Options& options = problem.options;
  const PaperTensor tensor(problem, exchange);
  const CpdObjective objective(tensor.samples(), options, exchange);
  Cpd cpd = objective.start(problem.positions, options, exchange);

  Completion completion;
  std::vector<double> fitted;
  CpdObjective::Measure best = objective.measure(cpd, fitted, 0, exchange);
  double damping = 0.1;
  for (int iteration = 0; iteration < options.iterations.value_or(500) && !completion.converged;
       ++iteration) {
    Cpd trial = add_scaled(cpd, 1, NormalEquations(objective, cpd, damping, exchange).solve());
    std::vector<double> trial_fitted = fitted;
    const CpdObjective::Measure measure = objective.measure(trial, trial_fitted, 0, exchange);
    const bool better = measure.objective < best.objective;
    if (better) {
      cpd = std::move(trial);
      fitted = std::move(trial_fitted);
      best = measure;
    }
    damping = std::max(1e-10, better ? damping / 3 : damping * 8);
    completion.history.push_back({clock.seconds(), best.objective, measure.change});
    completion.converged = measure.change < options.tolerance.value_or(1e-2);
  }
  tensor.restore(cpd, best.residual, completion);
  return completion;
}

}  // namespace mase::tensor
