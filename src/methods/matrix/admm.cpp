// Algorithm 2 of the multi-area paper.
//
// Two neighbours each hold a copy of U, and of the voltage that either one causes at the gate between them
// (linear_flow.hpp). For every such value x, with the scaled dual Γ, an area sends x + Γ, and then sets
//
//     S = (x + Γ + heard) / 2,    Γ ← Γ + x − S,
//
// and draws x towards S − Γ in its next step. That needs no agreement on the duals, so it stays right if
// what was heard is old. The areas add up only V Vᵀ and UᵀU, to rebalance, and the figures for stopping.

#include <algorithm>
#include <cmath>
#include <utility>

#include "areas/lossy_links.hpp"
#include "methods/matrix/dense.hpp"
#include "methods/matrix/factors.hpp"

namespace mase::matrix {
namespace {

/// One area's side of a value that it shares with a neighbour.
struct Shared {
  explicit Shared(const MatrixXd& start)
      : dual(MatrixXd::Zero(start.rows(), start.cols())), heard(start), agreed(start) {}

  void append_offer(const MatrixXd& own, std::vector<double>& message) const {
    const MatrixXd offer = own + dual;
    message.insert(message.end(), offer.data(), offer.data() + offer.size());
  }
  void settle(const MatrixXd& own) {
    agreed = (own + dual + heard) / 2;
    dual += own - agreed;
  }
  MatrixXd target() const { return agreed - dual; }

  MatrixXd dual;    ///< Γ or Λ
  MatrixXd heard;   ///< The neighbour's last offer.
  MatrixXd agreed;  ///< S
};

struct Link {
  /// Takes in a message, whose sender tells what this area hears.
  void hear(const std::vector<double>& message) {
    // An old one is here already, and has been rebalanced since.
    if (std::exchange(last_message, message) == message) return;
    const double* next = message.data();
    for (Shared* shared : {&basis, &hears, &tells}) {
      std::copy_n(next, shared->heard.size(), shared->heard.data());
      next += shared->heard.size();
    }
  }
  MatrixXd at_gate(const MatrixXd& all) const { return all.middleRows(gate.first, gate.size); }

  LocalFlow::Gate gate;  ///< Of size 0 without a feeder.
  Shared basis, hears, tells;
  std::vector<double> last_message;
};

class Admm {
 public:
  Admm(const Completion& problem, const Options& options, Exchange& exchange);

  Completed solve();

 private:
  void talk();
  /// Updates the agreed values and the duals, and returns how far this area is from the former.
  double settle();
  void rebalance();
  Tie tie() const;

  const Completion& problem_;
  const Options& options_;
  Exchange& exchange_;
  Exchange alone_;
  LossyLinks lossy_;
  SmoothTerms terms_;
  Factors factors_;
  std::vector<Link> links_;
  MatrixXd row_curvature_;  ///< The mean over all columns.
};

// The penalties, as shares of the curvature that an area's own terms have, and of τ.
constexpr double basis_penalty = 0.3;
constexpr double gate_penalty = 0.05;
constexpr double basis_floor = 2;
constexpr double proximal_share = 0.01;

Admm::Admm(const Completion& problem, const Options& options, Exchange& exchange)
    : problem_(problem),
      options_(options),
      exchange_(exchange),
      lossy_(exchange, options.links, options.seed),
      terms_(problem, gate_penalty * problem.flow_weight * problem.columns / exchange.area_count()),
      factors_(problem, options, terms_, proximal_share * problem.nuclear_weight, exchange, alone_),
      row_curvature_(terms_.diagonal().rowwise().sum() / problem.columns) {
  exchange.sum(flat(row_curvature_));
  for (const int neighbour : exchange.neighbours()) {
    LocalFlow::Gate gate{neighbour, 0, 0};
    if (!problem.local_flows.empty()) {
      for (const LocalFlow::Gate& candidate : problem.local_flows[0]->gates()) {
        if (candidate.neighbour == neighbour) gate = candidate;
      }
    }
    const Shared silent(MatrixXd::Zero(gate.size, problem.steps()));
    links_.push_back({gate, Shared(factors_.u()), silent, silent, {}});
  }
}

Completed Admm::solve() {
  constexpr int default_iterations = 2000;
  constexpr double default_tolerance = 1e-3;
  const Stopwatch clock;
  Completed result;
  for (int k = 0; k < options_.iterations.value_or(default_iterations) && !result.converged; ++k) {
    if (k > 0) {
      rebalance();
      const Tie to_neighbours = tie();
      factors_.update_u(&to_neighbours);
    }
    factors_.update_v();
    const auto [objective, moved] = factors_.measure();
    talk();
    const double change = std::max(moved, exchange_.max(settle()));
    exchange_.yield();
    result.history.push_back({clock.seconds(), objective, change});
    result.converged = change < options_.tolerance.value_or(default_tolerance);
  }
  factors_.finish(result);
  return result;
}

void Admm::talk() {
  for (const Link& link : links_) {
    std::vector<double> message;
    link.basis.append_offer(factors_.u(), message);
    link.tells.append_offer(link.at_gate(terms_.tells()), message);
    link.hears.append_offer(link.at_gate(factors_.hears()), message);
    exchange_.send(link.gate.neighbour, message);
  }
  for (Link& link : links_) link.hear(lossy_.hear(link.gate.neighbour));
}

double Admm::settle() {
  double apart = 0;
  for (Link& link : links_) {
    const auto [neighbour, first, size] = link.gate;
    link.basis.settle(factors_.u());
    link.hears.settle(link.at_gate(factors_.hears()));
    link.tells.settle(link.at_gate(terms_.tells()));
    terms_.targets().hears.middleRows(first, size) = link.hears.target();
    terms_.targets().tells.middleRows(first, size) = link.tells.target();

    // Both in the units of the change of X: the first by its effect on it, the second against the flow's
    // sigma.
    if (factors_.gram().size() > 0) {
      const MatrixXd gap = factors_.u() - link.basis.agreed;
      const double squares = product(gap, factors_.gram()).cwiseProduct(gap).sum();
      apart = std::max(apart, squares / (problem_.active_columns * static_cast<double>(gap.rows())));
    }
    if (size == 0) continue;
    const MatrixXd gap = link.at_gate(factors_.hears()) - link.hears.agreed;
    apart = std::max(apart, problem_.flow_weight * gap.squaredNorm() / static_cast<double>(gap.size()));
  }
  return std::sqrt(apart);
}

void Admm::rebalance() {
  const MatrixXd gauge = factors_.rebalance();
  for (Link& link : links_) {
    for (MatrixXd* like_u : {&link.basis.dual, &link.basis.heard, &link.basis.agreed})
      *like_u = product(*like_u, gauge);
  }
}

Tie Admm::tie() const {
  // Measured by its effect on X, a gap in U means the same before and after rebalancing.
  // The floor is for the directions that X lacks: an area bears only its share of τ there, so with less than
  // τ more it would grow components of its own, and the areas would circle.
  const auto links = static_cast<double>(links_.size());
  const MatrixXd& u = factors_.u();
  Tie tie{basis_penalty * links / exchange_.area_count() * (row_curvature_.array() + 1), factors_.gram(),
          basis_floor * links * problem_.nuclear_weight, MatrixXd::Zero(u.rows(), u.cols())};
  for (const Link& link : links_) tie.target += link.basis.target() / links;
  return tie;
}

}  // namespace

Completed complete_by_admm(const Completion& problem, const Options& options, Exchange& exchange) {
  return Admm(problem, options, exchange).solve();
}

}  // namespace mase::matrix
