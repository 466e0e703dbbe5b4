// The matrix K of least_squares.hpp: its assembly, its border, and the variances in its inverse.

#include <algorithm>
#include <numeric>
#include <utility>

#include "estimation/least_squares.hpp"

namespace mase {
namespace {

/// The unknown of a node's dv, real part first; dλ follows.
constexpr int v_unknown(NodeId node) { return 4 * node; }
constexpr int lambda_unknown(NodeId node) { return 4 * node + 2; }

/// Inverts, in place, the rows and columns of a positive definite matrix that are not all zero.
template <std::size_t Size>
void invert_small(std::array<std::array<double, Size>, Size>& a) {
  for (std::size_t p = 0; p < Size; ++p) {
    if (a[p][p] == 0) continue;
    const double scale = 1 / std::exchange(a[p][p], 1);
    for (double& entry : a[p]) entry *= scale;
    for (std::size_t r = 0; r < Size; ++r) {
      if (r == p) continue;
      const double factor = std::exchange(a[r][p], 0);
      for (std::size_t c = 0; c < Size; ++c) a[r][c] -= factor * a[p][c];
    }
  }
}

}  // namespace

void LeastSquares::factor() {
  linearise();
  factored_ = *problem_;
  assemble_network();
  assemble_equations();
  assemble_loads();
  matrix_->factor(exchange_);
  factor_border();
}

void LeastSquares::add_symmetric(int row, int column, double value) {
  matrix_->add(row, column, value);
  matrix_->add(column, row, value);
}

void LeastSquares::assemble_network() {
  using Lane = BlockMatrix<4>::Lane;
  const Admittance& admittance = model_.admittance();
  const Complex* y = admittance.entries().data();
  const Complex* mirror = admittance.mirrored().data();
  for (std::size_t k = 0; k < spare_.size(); ++k) {
    const SparsityPattern::Block& narrow = admittance.pattern().blocks[k];
    const SparsityPattern::Block& block = matrix_->pattern().blocks[k];
    const int width = block.width();
    Lane* panel = matrix_->panel(BlockMatrix<4>::plain, block);
    if (spare_[k] > 0) std::fill_n(panel, 4 * block.own * width, Lane{});
    for (int r = 0; r < narrow.own; ++r) {
      for (int c = 0; c < narrow.width(); ++c, ++y, ++mirror) {
        Lane* tile = panel + 4 * r * width + (c < narrow.own ? c : c + spare_[k]);
        tile[0] = Lane{0, 0, mirror->real(), mirror->imag()};
        tile[width] = Lane{0, 0, -mirror->imag(), mirror->real()};
        tile[2 * width] = Lane{y->real(), -y->imag(), 0, 0};
        tile[3 * width] = Lane{y->imag(), y->real(), 0, 0};
      }
    }
  }
  if (emf_unknown_.empty()) return;
  for (const int unknown : emf_unknown_) {
    matrix_->add(unknown, unknown, 1 / (problem_->source_sigma * problem_->source_sigma));
  }
  for (const auto& [source, node, current] : admittance.norton_currents()) {
    add_symmetric(emf_unknown_[source], lambda_unknown(node), -current.real());
    add_symmetric(emf_unknown_[source], lambda_unknown(node) + 1, -current.imag());
  }
}

void LeastSquares::assemble_equations() {
  using Lane = BlockMatrix<4>::Lane;
  links_.clear();
  for (Equation& equation : equations_) {
    const JacobianRow& jacobian = equation.jacobian;
    if (equation.kind == Equation::Kind::weighted) {
      const auto& [node, derivative] = jacobian.by_v.front();
      equation.factored_slope = derivative;
      equation.factored_by_offset = jacobian.by_offset;
      const auto tile = matrix_->diagonal(node);
      const Lane weighted = Lane{derivative.real(), derivative.imag(), 0, 0} / equation.variance;
      tile[0] += derivative.real() * weighted;
      tile[1] += derivative.imag() * weighted;
    }
    if (equation.unknown == none) continue;
    matrix_->add(equation.unknown, equation.unknown, -equation.variance);
    for (const auto& [node, derivative] : jacobian.by_v) {
      add_symmetric(equation.unknown, v_unknown(node), derivative.real());
      add_symmetric(equation.unknown, v_unknown(node) + 1, derivative.imag());
    }
    for (const auto& [source, derivative] : jacobian.by_emf) {
      if (!emf_unknown_.empty()) add_symmetric(equation.unknown, emf_unknown_[source], derivative);
    }
    for (const auto& [load, derivative] : jacobian.by_s)
      links_.push_back({load, equation.unknown, derivative});
  }
  std::stable_sort(links_.begin(), links_.end(),
                   [](const Link& a, const Link& b) { return a.load < b.load; });
}

void LeastSquares::assemble_loads() {
  using Lane = BlockMatrix<4>::Lane;
  per_volt_.resize(point_.s.size());
  for (int load = 0; load < std::ssize(per_volt_); ++load) {
    const LoadedNode& loaded = model_.ratings().loaded[load];
    const Complex u = per_volt_[load] = loaded.neutral ? 1 : reciprocal(point_.v[loaded.node]);
    const Complex derivative = loaded.neutral ? Complex() : times(point_.s[load], times(u, u));
    // The slopes of the current's real and imaginary part by s.
    const Complex re = std::conj(u), im(-u.imag(), -u.real());
    const Problem::Prior& prior = problem_->priors[load];
    const double cross = -dot(re, prior.spread(im));
    const auto tile = matrix_->diagonal(loaded.node);
    tile[0] += Lane{0, 0, derivative.real(), -derivative.imag()};
    tile[1] += Lane{0, 0, -derivative.imag(), -derivative.real()};
    tile[2] += Lane{derivative.real(), -derivative.imag(), -dot(re, prior.spread(re)), cross};
    tile[3] += Lane{-derivative.imag(), -derivative.real(), cross, -dot(im, prior.spread(im))};
  }
  // The rest of −J R Jᵀ, where rows read s.
  for (std::size_t k = 0; k < links_.size(); ++k) {
    const int load = links_[k].load;
    if (k > 0 && links_[k - 1].load == load) continue;
    // R as the sum of two independent parts: p with the q that follows it, and the rest of q.
    const Problem::Prior& prior = problem_->priors[load];
    const double q_per_p = prior.covariance == 0 ? 0 : prior.covariance / prior.variance.real();
    for (const auto& [part, variance] :
         {std::pair(Complex(1, q_per_p), prior.variance.real()),
          std::pair(Complex(0, 1), prior.variance.imag() - q_per_p * prior.covariance)}) {
      column_of_j(load, part, scratch_);
      for (std::size_t a = 0; a < scratch_.size(); ++a) {
        for (std::size_t b = a < 2 ? 2 : 0; b < scratch_.size(); ++b) {
          matrix_->add(scratch_[a].unknown, scratch_[b].unknown,
                       -variance * scratch_[a].value * scratch_[b].value);
        }
      }
    }
  }
}

void LeastSquares::column_of_j(int load, Complex direction, std::vector<Coefficient>& column) const {
  const int unknown = lambda_unknown(model_.ratings().loaded[load].node);
  const Complex current = std::conj(times(direction, per_volt_[load]));
  column.assign({{unknown, current.real()}, {unknown + 1, current.imag()}});
  auto link =
      std::partition_point(links_.begin(), links_.end(), [&](const Link& l) { return l.load < load; });
  for (; link != links_.end() && link->load == load; ++link) {
    column.push_back({link->unknown, -dot(link->derivative, direction)});
  }
}

void LeastSquares::factor_border() {
  // With columns C and corner D, the covariance of g is (D − Cᵀ K⁻¹ C)⁻¹.
  std::array<std::vector<double>, Problem::shared> columns;
  std::array<double, Problem::shared * Problem::shared> complement{};
  bordered_ = false;
  for (int g = 0; g < Problem::shared; ++g) {
    border_[g].clear();
    const double variance = problem_->shared_priors[g].variance;
    if (variance == 0) continue;
    bordered_ = true;
    double& corner = complement[g * Problem::shared + g];
    if (exchange_.is_root()) corner = 1 / variance;
    columns[g] = g == Problem::offset ? offset_column(corner) : level_column(g);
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
  for (int g = 0; g < Problem::shared; ++g) {
    std::copy_n(&complement[g * Problem::shared], Problem::shared, shared_covariance_[g].begin());
  }
  invert_small(shared_covariance_);
}

std::vector<double> LeastSquares::level_column(int level) const {
  std::vector<double> column(2 * step_.size());
  for (int load = 0; load < std::ssize(per_volt_); ++load) {
    column_of_j(load, problem_->priors[load].per_level[level], scratch_);
    for (const auto& [unknown, value] : scratch_) column[unknown] -= value;
  }
  return column;
}

std::vector<double> LeastSquares::offset_column(double& corner) const {
  std::vector<double> column(2 * step_.size());
  for (const Equation& equation : equations_) {
    const double by_offset = equation.jacobian.by_offset;
    if (equation.unknown != none) column[equation.unknown] = by_offset;
    if (equation.kind != Equation::Kind::weighted) continue;
    const auto& [node, derivative] = equation.jacobian.by_v.front();
    column[v_unknown(node)] += derivative.real() * by_offset / equation.variance;
    column[v_unknown(node) + 1] += derivative.imag() * by_offset / equation.variance;
    corner += by_offset * by_offset / equation.variance;
  }
  return column;
}

void LeastSquares::invert() { matrix_->invert(exchange_); }

double LeastSquares::inverse_form(std::span<const Coefficient> a, double by_offset) const {
  double form = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    form += a[i].value * a[i].value * matrix_->inverse(a[i].unknown, a[i].unknown);
    for (std::size_t j = 0; j < i; ++j) {
      form += 2 * a[i].value * a[j].value * matrix_->inverse(a[i].unknown, a[j].unknown);
    }
  }
  if (!bordered_) return form;
  Shared by_shared{};
  by_shared[Problem::offset] = by_offset;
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

double LeastSquares::voltage_variance(NodeId node, Complex direction) const {
  const std::array<Coefficient, 2> a{
      {{v_unknown(node), direction.real()}, {v_unknown(node) + 1, direction.imag()}}};
  return inverse_form(a, 0);
}

double LeastSquares::residual_variance(int observation) const {
  const Equation& equation = equations_[observation];
  if (equation.kind == Equation::Kind::constant) return equation.variance;
  if (equation.kind == Equation::Kind::row) {
    const Coefficient a{equation.unknown, equation.variance};
    return -inverse_form({&a, 1}, 0);
  }
  const Complex derivative = equation.factored_slope;
  const int unknown = v_unknown(equation.jacobian.by_v.front().index);
  const std::array<Coefficient, 2> a{{{unknown, derivative.real()}, {unknown + 1, derivative.imag()}}};
  return equation.variance - inverse_form(a, equation.factored_by_offset);
}

double LeastSquares::prior_residual_variance(int load, int part) const {
  column_of_j(load, problem_->priors[load].spread(Complex(1 - part, part)), scratch_);
  return -inverse_form(scratch_, 0);
}

}  // namespace mase
