#include "estimation/kkt_matrix.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace mase {
namespace {

/// A parameter's nodes. The power at a node depends on all its sources, and only one block can couple their
/// EMFs, so a source also has the nodes of a series source that it meets.
std::vector<NodeId> nodes_beside(const AreaModel& model, std::size_t parameter) {
  const std::vector<NodeId>& own = model.parameters()[parameter]->nodes;
  std::vector<NodeId> nodes = own;
  const std::vector<VoltageSource>& sources = model.network().sources;
  const auto is_own = [&](NodeId node) { return node != ground && std::ranges::count(own, node) > 0; };
  for (std::size_t other = 0; parameter < sources.size() && other < sources.size(); ++other) {
    if (std::ranges::count(sources[other].returns, ground) == std::ssize(sources[other].returns)) continue;
    const std::vector<NodeId>& theirs = model.parameters()[other]->nodes;
    if (std::ranges::any_of(theirs, is_own)) nodes.insert(nodes.end(), theirs.begin(), theirs.end());
  }
  return nodes;
}

}  // namespace

bool KktMatrix::reduce_network(std::span<const Equation> equations) {
  const bool is_new_model = std::exchange(model_version_, model_.version()) != model_.version();
  needed_.resize(model_.admittance().nodes());
  bool lacks = !network_;
  const auto need = [&](NodeId node) {
    if (node == ground) return;
    needed_[node] = true;
    lacks = lacks || !network_->keeps(node);
  };
  for (const Equation& equation : equations) {
    for (const auto& term : equation.jacobian.by_v) need(term.index);
  }
  // Where meters take turns, all are made room for at once.
  if (lacks && network_) {
    for (const MeasurementPoint& point : model_.meter_points()) {
      if (point.nodes > 0) need(point.first);
    }
  }
  if (is_new_model) {
    for (const LoadTerm& term : model_.ratings().terms)
      for_ends(term.leg, [&](NodeId node, double) { need(node); });
    for (const auto& parameter : model_.parameters()) std::ranges::for_each(parameter->nodes, need);
  }
  if (lacks) {
    matrix_.reset();
    network_.reset();
    network_ = std::make_unique<KronReduction>(model_.admittance(), needed_);
    spare_.assign(network_->pattern().blocks.size(), 0);
  } else if (is_new_model) {
    network_->update();
  }
  factored_ = factored_ && !lacks && !is_new_model;
  return lacks || is_new_model;
}

void KktMatrix::place(const Problem& problem, std::span<const Equation> equations) {
  const SparsityPattern& narrow = network_->pattern();
  const auto block_of = [&](NodeId node) { return narrow.block_of[network_->slot(node)]; };
  std::vector<std::pair<int, int*>> wanted;  // a block, and who wants a place in it
  parameter_unknowns_.assign(problem.parameter_priors.size(), none);
  for (std::size_t k = 0; k < parameter_unknowns_.size(); ++k) {
    if (problem.parameter_priors[k].variance == 0) continue;
    int block = narrow.own_blocks - 1;
    for (const NodeId node : nodes_beside(model_, k)) {
      if (node != ground) block = std::min(block, block_of(node));
    }
    wanted.emplace_back(block, &parameter_unknowns_[k]);
  }
  equation_unknowns_.assign(equations.size(), none);
  for (std::size_t k = 0; k < equations.size(); ++k) {
    if (!equations[k].is_row()) continue;
    int block = narrow.own_blocks - 1;
    for (const auto& term : equations[k].jacobian.by_v) block = std::min(block, block_of(term.index));
    for (const auto& term : equations[k].jacobian.by_s)
      block = std::min(block, block_of(model_.ratings().loaded[term.index].node));
    wanted.emplace_back(block, &equation_unknowns_[k]);
  }

  std::vector<int> taken(spare_.size());
  for (const auto& [block, unknown] : wanted) {
    *unknown = taken[block]++;
    if (taken[block] <= 4 * spare_[block]) continue;
    ++spare_[block];
    matrix_.reset();
    factored_ = false;
  }
  if (!matrix_) matrix_ = std::make_unique<BlockMatrix<4>>(SparsityPattern(narrow, spare_), true);
  const SparsityPattern& wide = matrix_->pattern();
  const auto first_spare = [&](int block) {
    return 4 * wide.columns_of(wide.blocks[block])[narrow.blocks[block].own];
  };
  for (const auto& [block, unknown] : wanted) *unknown += first_spare(block);
  unused_.clear();
  for (int block = 0; block < std::ssize(spare_); ++block) {
    for (int k = taken[block]; k < 4 * spare_[block]; ++k) unused_.push_back(first_spare(block) + k);
  }
}

Likeness KktMatrix::likeness(const Problem& problem) const {
  const auto near = [](double a, double b) { return a <= 16 * b && b <= 16 * a; };
  const auto same_meter = [&](const Problem::Observation& a, const Problem::Observation& b) {
    return a.meter_point == b.meter_point && a.quantity == b.quantity && needs_row(a) == needs_row(b);
  };
  const auto both_free = [](Gaussian a, Gaussian b) { return (a.variance > 0) == (b.variance > 0); };
  if (!factored_ || !std::ranges::equal(problem.observations, problem_.observations, same_meter) ||
      !std::ranges::equal(problem.shared_priors, problem_.shared_priors, both_free) ||
      !std::ranges::equal(problem.parameter_priors, problem_.parameter_priors, both_free))
    return Likeness::unlike;

  const auto near_sigma = [&](const Problem::Observation& a, const Problem::Observation& b) {
    return near(a.sigma * a.sigma, b.sigma * b.sigma);
  };
  const auto near_prior = [&](const Problem::Prior& a, const Problem::Prior& b) {
    return near(a.variance.real(), b.variance.real()) && near(a.variance.imag(), b.variance.imag()) &&
           a.per_level == b.per_level;
  };
  const auto near_variance = [&](Gaussian a, Gaussian b) { return near(a.variance, b.variance); };
  // A weight is on the right-hand side too, so with another in K even the first step would be wrong.
  if (!std::ranges::equal(problem.observations, problem_.observations, near_sigma) ||
      !std::ranges::equal(problem.parameter_priors, problem_.parameter_priors, near_variance))
    return Likeness::unlike;
  return std::ranges::equal(problem.priors, problem_.priors, near_prior) &&
                 std::ranges::equal(problem.shared_priors, problem_.shared_priors, near_variance)
             ? Likeness::alike
             : Likeness::same_unknowns;
}

}  // namespace mase
