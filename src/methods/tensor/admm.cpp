// Algorithm 1 of Liu, Zamzam and Bernstein. Each area has its own copy Z_i = [B_i | C_i] of the shared
// factors, and each link a value Z_ij that both ends must come to, with the scaled multiplier Γ_ij.

#include "areas/lossy_links.hpp"
#include "core/time.hpp"
#include "methods/tensor/paper_tensor.hpp"

namespace mase::tensor {
namespace {

class Consensus {
 public:
  Consensus(const MatrixXd& start, const Options& options, Exchange& exchange)
      : exchange_(exchange),
        lossy_(exchange, options.links, options.seed),
        links_(exchange.neighbours().size(), {start, MatrixXd::Zero(start.rows(), start.cols())}),
        penalty_(VectorXd::Ones(start.cols())) {}

  /// Collective. Sets each column's penalty to `stiffness` times the curvature that an average area has
  /// there, so that neither an area's own samples nor its neighbours' word drowns the other.
  void choose_penalties(const CpdObjective& objective, const Cpd& cpd, double stiffness) {
    Blocks blocks = objective.shared_blocks(cpd, true, true);
    VectorXd curvature(penalty_.size());
    for (int column = 0; column < curvature.size(); ++column)
      curvature[column] = blocks.gram(column).diagonal().mean();
    exchange_.sum(flat(curvature));
    curvature = stiffness * (curvature + objective.shared_ridge()).cwiseMax(1e-12) / exchange_.area_count();
    for (Link& link : links_) link.multiplier *= penalty_.cwiseQuotient(curvature).asDiagonal();
    penalty_ = curvature;
  }

  /// Fits the columns of B or of C to the area's samples and its links: (10) and (11).
  void fit_shared(const CpdObjective& objective, bool of_steps, Cpd& cpd) const {
    Blocks blocks = objective.shared_blocks(cpd, !of_steps, of_steps);
    VectorXd right_side(cpd.shared.rows());
    for (int column = 0; column < cpd.shared.cols(); ++column) {
      if ((column >= objective.samples().quantities()) != of_steps) continue;
      right_side.setZero();
      for (const Link& link : links_)
        right_side += penalty_[column] * (link.agreed.col(column) - link.multiplier.col(column));
      const double ridge = objective.shared_ridge(column) / exchange_.area_count();
      blocks.solve(column, ridge + penalty_[column] * links_.size(), right_side, cpd.shared);
    }
  }

  /// Trades Z_i + Γ_ij with every neighbour, then updates Z_ij and Γ_ij: (7) and (8).
  /// Unlike the paper's shortcut, this does not rest on Γ_ij + Γ_ji staying 0.
  /// Returns how far this area is from its links, as a squared move of its samples.
  double agree(const MatrixXd& shared) {
    for (std::size_t n = 0; n < links_.size(); ++n) {
      links_[n].agreed = shared + links_[n].multiplier;
      exchange_.send(exchange_.neighbours()[n], flat(links_[n].agreed));
    }
    double disagreement = 0;

    for (std::size_t n = 0; n < links_.size(); ++n) {
      Link& link = links_[n];
      const auto theirs =
          MatrixXd::Map(lossy_.hear(exchange_.neighbours()[n]).data(), shared.rows(), shared.cols());
      link.agreed = (link.agreed + theirs) / 2;
      link.multiplier += shared - link.agreed;
      disagreement += (shared - link.agreed).colwise().squaredNorm().dot(penalty_);
    }
    return disagreement;
  }

 private:
  struct Link {
    MatrixXd agreed, multiplier;
  };

  Exchange& exchange_;
  LossyLinks lossy_;
  std::vector<Link> links_;
  VectorXd penalty_;  ///< The paper's μ and λ, here by column.
};

constexpr int review_period = 25;

/// The problem is not convex, so with too soft a penalty the areas can chase each other for ever.
/// The objective then goes up about as often as down.
bool is_circling(std::span<const Iteration> history) {
  if (history.size() <= review_period) return false;
  const std::span<const Iteration> recent = history.last(review_period + 1);
  int rises = 0;
  for (int i = 0; i < review_period; ++i) rises += recent[i + 1].objective > recent[i].objective ? 1 : 0;
  return 3 * rises > review_period && recent.back().change > 0.9 * recent.front().change;
}

}  // namespace

Completion complete_admm(const WindowData& problem, Exchange& exchange) {
  const Stopwatch clock;
  const Options& options = problem.options;
  const PaperTensor tensor(problem, exchange);
  const CpdObjective objective(tensor.samples(), options, exchange);
  Cpd cpd = objective.start(problem.positions, options, exchange);
  Consensus consensus(cpd.shared, options, exchange);

  Completion completion;
  std::vector<double> fitted;
  CpdObjective::Measure measure;
  double stiffness = 3;
  for (int iteration = 0; iteration < options.iterations.value_or(5000) && !completion.converged;
       ++iteration) {
    if (iteration % review_period == 0) {
      if (is_circling(completion.history)) stiffness *= 2;
      consensus.choose_penalties(objective, cpd, stiffness);
    }
    consensus.fit_shared(objective, false, cpd);
    consensus.fit_shared(objective, true, cpd);
    objective.fit_own(cpd);
    measure = objective.measure(cpd, fitted, consensus.agree(cpd.shared), exchange);
    completion.history.push_back({clock.seconds(), measure.objective, measure.change});
    completion.converged = measure.change < options.tolerance.value_or(1e-3);
  }
  tensor.restore(cpd, measure.residual, completion);
  return completion;
}

}  // namespace mase::tensor
