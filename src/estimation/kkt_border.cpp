// The feeder-wide unknowns g, which border K with the columns C and the corner D. Their covariance is
// (D − Cᵀ K⁻¹ C)⁻¹, and the LDLᵀ factors of that matrix turn them into independent parts.
#include <algorithm>
#include <numeric>

#include "estimation/kkt_matrix.hpp"

namespace mase {
namespace {

double inner_product_of(std::span<const double> a, std::span<const double> b) {
  using Lane = BlockMatrix<4>::Lane;
  double total = 0;
  vectorised([&] {
    std::array<Lane, 2> sums{};
    for (std::size_t k = 0; k < a.size(); k += 4) {
      const Lane product =
          Lane{a[k], a[k + 1], a[k + 2], a[k + 3]} * Lane{b[k], b[k + 1], b[k + 2], b[k + 3]};
      sums = {sums[1], sums[0] + product};
    }
    for (int k = 0; k < 4; ++k) total += sums[0][k] + sums[1][k];
  });
  return total;
}

void subtract_multiple(double factor, std::span<const double> from, std::span<double> to) {
  vectorised([=] {
    for (std::size_t k = 0; k < to.size(); ++k) to[k] -= factor * from[k];
  });
}

}  // namespace

void KktMatrix::factor_border(std::span<const Equation> equations) {
  std::array<Shared, Problem::shared> complement{};  // its lower triangle, by part
  std::size_t parts = 0;
  for (int g = 0; g < Problem::shared; ++g) {
    const double variance = problem_.shared_priors[g].variance;
    if (variance == 0) continue;
    if (parts == border_.size()) border_.emplace_back();
    BorderPart& part = border_[parts];
    Shared& row = complement[parts];
    part.g = g;
    column_.assign(unknowns(), 0);
    if (g == Problem::offset) {
      row[parts] = add_offset_column(equations, column_);
    } else {
      add_level_column(g, column_);
    }
    if (exchange_.is_root()) row[parts] += 1 / variance;
    part.solved = column_;
    matrix_->solve(part.solved, exchange_);
    ++parts;
    for (std::size_t k = 0; k < parts; ++k) row[k] -= inner_product_of(border_[k].solved, column_);
  }
  border_.resize(parts);
  if (parts == 0) return;
  exchange_.sum({complement[0].data(), parts * Problem::shared});
  for (std::size_t k = 0; k < parts; ++k) {
    BorderPart& part = border_[k];
    Shared& row = complement[k];
    for (std::size_t j = 0; j < k; ++j) {
      for (std::size_t i = 0; i < j; ++i) row[j] -= row[i] * border_[j].follows[i];
      part.follows[j] = row[j] * border_[j].variance;
      row[k] -= row[j] * part.follows[j];
      subtract_multiple(part.follows[j], border_[j].solved, part.solved);
    }
    part.variance = 1 / row[k];
  }
}

void KktMatrix::add_level_column(int level, std::span<double> column) {
  const Ratings& ratings = model_.ratings();
  for (std::size_t term = 0; term < ratings.terms.size(); ++term) {
    const Complex current =
        times(problem_.priors[ratings.terms[term].load].per_level[level], per_volt_[term]);
    for_ends(ratings.terms[term].leg, [&](NodeId node, double sign) {
      column[lambda_unknown(node)] -= sign * current.real();
      column[lambda_unknown(node) + 1] += sign * current.imag();
    });
  }
  for (const auto& [load, unknown, derivative] : rows_by_load_)
    column[unknown] += dot(derivative, problem_.priors[load].per_level[level]);
}

double KktMatrix::add_offset_column(std::span<const Equation> equations, std::span<double> column) const {
  double corner = 0;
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
  return corner;
}

KktMatrix::Shared KktMatrix::by_parts(const Shared& by_shared) const {
  Shared result{};
  for (std::size_t k = 0; k < border_.size(); ++k) {
    result[k] = by_shared[border_[k].g];
    for (std::size_t j = 0; j < k; ++j) result[k] -= border_[k].follows[j] * result[j];
  }
  return result;
}

KktMatrix::Shared KktMatrix::solve(std::span<double> right, Shared shared_right) const {
  Shared parts = by_parts(shared_right), step{};
  for (std::size_t k = 0; k < border_.size(); ++k) parts[k] -= inner_product_of(right, border_[k].solved);
  if (!border_.empty()) exchange_.sum(parts);
  matrix_->solve(right, exchange_);
  for (std::size_t k = border_.size(); k-- > 0;) {
    parts[k] *= border_[k].variance;
    subtract_multiple(parts[k], border_[k].solved, right);
    step[border_[k].g] = parts[k];
    for (std::size_t later = k + 1; later < border_.size(); ++later)
      step[border_[k].g] -= border_[later].follows[k] * step[border_[later].g];
  }
  return step;
}

double KktMatrix::inverse_form(std::span<const Coefficient> a, Shared by_shared) const {
  double form = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    double row = a[i].value * matrix_->inverse(a[i].unknown, a[i].unknown);
    for (std::size_t j = 0; j < i; ++j) row += 2 * a[j].value * matrix_->inverse(a[i].unknown, a[j].unknown);
    form += a[i].value * row;
  }
  Shared parts = by_parts(by_shared);
  for (std::size_t k = 0; k < border_.size(); ++k) {
    for (const auto& [unknown, value] : a) parts[k] -= value * border_[k].solved[unknown];
    form += parts[k] * parts[k] * border_[k].variance;
  }
  return form;
}

}  // namespace mase
