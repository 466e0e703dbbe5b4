#include "estimation/kkt_matrix.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/inverse.hpp"

namespace mase {

KktMatrix::KktMatrix(const AreaModel& model, Exchange& exchange)
    : model_(model), exchange_(exchange), spare_(model.admittance().pattern().blocks.size()) {}

void KktMatrix::place(const Problem& problem, std::span<const Equation> equations) {
  const SparsityPattern& narrow = model_.admittance().pattern();
  std::vector<std::pair<int, int*>> wanted;  // a block, and who wants a place in it
  parameter_unknowns_.assign(problem.parameter_priors.size(), none);
  for (std::size_t k = 0; k < parameter_unknowns_.size(); ++k) {
    if (problem.parameter_priors[k].variance == 0) continue;
    int block = narrow.own_blocks - 1;
    for (const NodeId node : model_.parameters()[k]->nodes) {
      if (node != ground) block = std::min(block, narrow.block_of[node]);
    }
    wanted.emplace_back(block, &parameter_unknowns_[k]);
  }
  equation_unknowns_.assign(equations.size(), none);
  for (std::size_t k = 0; k < equations.size(); ++k) {
    if (!equations[k].is_row()) continue;
    int block = narrow.own_blocks - 1;
    for (const auto& term : equations[k].jacobian.by_v) block = std::min(block, narrow.block_of[term.index]);
    for (const auto& term : equations[k].jacobian.by_s)
      block = std::min(block, narrow.block_of[model_.ratings().loaded[term.index].node]);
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

bool KktMatrix::fits(const Problem& problem) const {
  const auto near = [](double a, double b) { return a <= 16 * b && b <= 16 * a; };
  const auto same_meter = [&](const Problem::Observation& a, const Problem::Observation& b) {
    return a.meter_point == b.meter_point && a.quantity == b.quantity && needs_row(a) == needs_row(b) &&
           near(a.sigma * a.sigma, b.sigma * b.sigma);
  };
  const auto same_prior = [&](const Problem::Prior& a, const Problem::Prior& b) {
    return near(a.variance.real(), b.variance.real()) && near(a.variance.imag(), b.variance.imag()) &&
           a.per_level == b.per_level;
  };
  const auto same_shared = [&](Gaussian a, Gaussian b) { return near(a.variance, b.variance); };
  return factored_ && std::ranges::equal(problem.observations, problem_.observations, same_meter) &&
         std::ranges::equal(problem.priors, problem_.priors, same_prior) &&
         std::ranges::equal(problem.shared_priors, problem_.shared_priors, same_shared) &&
         std::ranges::equal(problem.parameter_priors, problem_.parameter_priors, same_shared);
}

void KktMatrix::factor_border(std::span<const Equation> equations) {
  // With columns C and corner D, the covariance of g is (D − Cᵀ K⁻¹ C)⁻¹.
  std::array<std::vector<double>, Problem::shared> columns;
  std::array<double, Problem::shared * Problem::shared> complement{};
  bordered_ = false;
  for (int g = 0; g < Problem::shared; ++g) {
    border_[g].clear();
    const double variance = problem_.shared_priors[g].variance;
    if (variance == 0) continue;
    bordered_ = true;
    double& corner = complement[g * Problem::shared + g];
    if (exchange_.is_root()) corner = 1 / variance;
    columns[g] = g == Problem::offset ? offset_column(equations, corner) : level_column(g);
    border_[g] = columns[g];
    matrix_->solve(border_[g], exchange_);
  }
  shared_covariance_ = {};
  if (!bordered_) return;
  for (int g = 0; g < Problem::shared; ++g) {
    for (int h = 0; h < Problem::shared; ++h) {
      if (columns[h].empty()) continue;
      complement[g * Problem::shared + h] -=
          std::transform_reduce(border_[g].begin(), border_[g].end(), columns[h].begin(), 0.0);
    }
  }
  exchange_.sum(complement);
  const auto is_held = [&](int g) { return border_[g].empty(); };
  for (int g = 0; g < Problem::shared; ++g) complement[g * Problem::shared + g] += is_held(g) ? 1 : 0;
  invert_definite(complement, Problem::shared);
  for (int g = 0; g < Problem::shared; ++g) {
    if (!is_held(g))
      std::copy_n(&complement[g * Problem::shared], Problem::shared, shared_covariance_[g].begin());
  }
}

std::vector<double> KktMatrix::level_column(int level) {
  std::vector<double> column(unknowns());
  for (int load = 0; load < std::ssize(problem_.priors); ++load) {
    scratch_.clear();
    add_column_of_j(load, problem_.priors[load].per_level[level], scratch_);
    for (const auto& [unknown, value] : scratch_) column[unknown] -= value;
  }
  return column;
}

std::vector<double> KktMatrix::offset_column(std::span<const Equation> equations, double& corner) const {
  std::vector<double> column(unknowns());
  for (std::size_t k = 0; k < equations.size(); ++k) {
    const Equation& equation = equations[k];
    const double by_offset = equation.jacobian.by_offset;
    if (equation_unknowns_[k] != none) column[equation_unknowns_[k]] = by_offset;
    if (equation.kind != Equation::Kind::weighted) continue;
    const auto& [node, derivative] = equation.jacobian.by_v.front();
    column[v_unknown(node)] += derivative.real() * by_offset / equation.variance;
    column[v_unknown(node) + 1] += derivative.imag() * by_offset / equation.variance;
    corner += by_offset * by_offset / equation.variance;
  }
  return column;
}

KktMatrix::Shared KktMatrix::solve(std::span<double> right, Shared shared_right) const {
  Shared step{};
  if (bordered_) {
    for (int g = 0; g < Problem::shared; ++g) {
      if (!border_[g].empty())
        shared_right[g] -= std::transform_reduce(right.begin(), right.end(), border_[g].begin(), 0.0);
    }
    exchange_.sum(shared_right);
    for (int g = 0; g < Problem::shared; ++g)
      step[g] =
          std::inner_product(shared_right.begin(), shared_right.end(), shared_covariance_[g].begin(), 0.0);
  }
  matrix_->solve(right, exchange_);
  for (int g = 0; g < Problem::shared; ++g) {
    for (std::size_t i = 0; i < border_[g].size(); ++i) right[i] -= step[g] * border_[g][i];
  }
  return step;
}

double KktMatrix::inverse_form(std::span<const Coefficient> a, Shared by_shared) const {
  double form = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    form += a[i].value * a[i].value * matrix_->inverse(a[i].unknown, a[i].unknown);
    for (std::size_t j = 0; j < i; ++j) {
      form += 2 * a[i].value * a[j].value * matrix_->inverse(a[i].unknown, a[j].unknown);
    }
  }
  if (!bordered_) return form;

  for (int g = 0; g < Problem::shared; ++g) {
    if (border_[g].empty()) continue;
    for (const auto& [unknown, value] : a) by_shared[g] -= value * border_[g][unknown];
  }
  for (int g = 0; g < Problem::shared; ++g) {
    form += by_shared[g] *
            std::inner_product(by_shared.begin(), by_shared.end(), shared_covariance_[g].begin(), 0.0);
  }
  return form;
}

}  // namespace mase
