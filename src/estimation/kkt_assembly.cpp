// The entries of K. kkt_matrix.cpp has their places, and kkt_border.cpp the border.
#include <algorithm>

#include "estimation/kkt_matrix.hpp"

namespace mase {

void KktMatrix::assemble_network() {
  using Lane = BlockMatrix<4>::Lane;
  const SparsityPattern& pattern = network_->pattern();
  vectorised([&] {
    const KronReduction::EntryPair* y = network_->entries().data();
    const Lane zero{}, negative{1, -1, 1, -1};
    for (std::size_t k = 0; k < spare_.size(); ++k) {
      const SparsityPattern::Block& narrow = pattern.blocks[k];
      const SparsityPattern::Block& block = matrix_->pattern().blocks[k];
      const int width = block.width(), own = narrow.own, columns = narrow.width(), spare = spare_[k];
      Lane* panel = matrix_->panel(BlockMatrix<4>::plain, block);
      if (spare > 0) std::fill_n(panel, 4 * block.own * width, zero);
      for (int r = 0; r < own; ++r) {
        for (int c = 0; c < columns; ++c, ++y) {
          Lane* tile = panel + 4 * r * width + (c < own ? c : c + spare);
          const Lane plain = *y, conjugate = plain * negative;
          tile[0] = __builtin_shufflevector(plain, zero, 4, 5, 2, 3);
          tile[width] = __builtin_shufflevector(conjugate, zero, 4, 5, 3, 2);
          tile[2 * width] = __builtin_shufflevector(conjugate, zero, 0, 1, 6, 7);
          tile[3 * width] = __builtin_shufflevector(plain, zero, 1, 0, 6, 7);
        }
      }
    }
  });
  for (const int unknown : unused_) matrix_->add(unknown, unknown, 1);
}

void KktMatrix::add_symmetric(int row, int column, double value) {
  matrix_->add(row, column, value);
  matrix_->add(column, row, value);
}

void KktMatrix::assemble_parameters(const OperatingPoint& point) {
  for (int index = 0; index < std::ssize(parameter_unknowns_); ++index) {
    const Parameter& parameter = *model_.parameters()[index];
    const std::vector<NodeId>& nodes = parameter.nodes;
    for_admittances(parameter, parameter.change(point.parameters[index]),
                    [&](NodeId row, NodeId column, Complex y) {
                      add_symmetric(lambda_unknown(row), v_unknown(column), y.real());
                      add_symmetric(lambda_unknown(row), v_unknown(column) + 1, -y.imag());
                      add_symmetric(lambda_unknown(row) + 1, v_unknown(column), y.imag());
                      add_symmetric(lambda_unknown(row) + 1, v_unknown(column) + 1, y.real());
                    });
    const int unknown = parameter_unknowns_[index];
    if (unknown == none) continue;
    matrix_->add(unknown, unknown, 1 / problem_.parameter_priors[index].variance);
    const ElementStamp derivative = parameter.derivative(point.parameters[index]);
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      if (nodes[k] == ground) continue;
      const Complex injected = derivative.injected(k, nodes, point.v);
      add_symmetric(unknown, lambda_unknown(nodes[k]), -injected.real());
      add_symmetric(unknown, lambda_unknown(nodes[k]) + 1, -injected.imag());
    }
  }
}

void KktMatrix::assemble_equations(std::span<const Equation> equations) {
  using Lane = BlockMatrix<4>::Lane;
  rows_by_load_.clear();
  weighted_.resize(equations.size());
  for (std::size_t k = 0; k < equations.size(); ++k) {
    const Equation& equation = equations[k];
    const JacobianRow& jacobian = equation.jacobian;
    if (equation.kind == Equation::Kind::weighted) {
      const auto& [node, derivative] = jacobian.by_v.front();
      weighted_[k] = {derivative, jacobian.by_offset};
      const auto tile = matrix_->diagonal(network_->slot(node));
      const Lane weighted = Lane{derivative.real(), derivative.imag(), 0, 0} / equation.variance;
      tile[0] += derivative.real() * weighted;
      tile[1] += derivative.imag() * weighted;
    }
    const int unknown = equation_unknowns_[k];
    if (unknown == none) continue;
    matrix_->add(unknown, unknown, -equation.variance);
    for (const auto& [node, derivative] : jacobian.by_v) {
      add_symmetric(unknown, v_unknown(node), derivative.real());
      add_symmetric(unknown, v_unknown(node) + 1, derivative.imag());
    }
    for (const auto& [parameter, derivative] : jacobian.by_parameter) {
      if (parameter_unknowns_[parameter] != none)
        add_symmetric(unknown, parameter_unknowns_[parameter], derivative);
    }
    for (const auto& [load, derivative] : jacobian.by_s) rows_by_load_.push_back({load, unknown, derivative});
  }
  std::ranges::stable_sort(rows_by_load_, {}, &RowByLoad::load);
}

void KktMatrix::assemble_load(int load, const OperatingPoint& point) {
  using Lane = BlockMatrix<4>::Lane;
  const LoadUnknown& loaded = model_.ratings().loaded[load];
  const bool is_plain = model_.ratings().is_plain(load);
  for (int term = loaded.first_term; term < loaded.first_term + loaded.term_count; ++term) {
    const Leg leg = model_.ratings().terms[term].leg;
    const double weight = model_.ratings().terms[term].weight;
    const Complex per_volt = loaded.neutral ? 1 : reciprocal(across(leg, point.v));
    const Complex u = per_volt_[term] = weight * per_volt;
    // Of the current's conjugate by the voltage across, with its sign changed.
    const Complex d = loaded.neutral ? Complex() : times(point.s[load], times(u, per_volt));
    if (is_plain) {
      // The derivatives of the current's real and imaginary part by s.
      const Complex re = std::conj(u), im(-u.imag(), -u.real());
      const Problem::Prior& prior = problem_.priors[load];
      const double cross = -dot(re, prior.covariance_times(im));
      const auto tile = matrix_->diagonal(network_->slot(leg.from));
      tile[0] += Lane{0, 0, d.real(), -d.imag()};
      tile[1] += Lane{0, 0, -d.imag(), -d.real()};
      tile[2] += Lane{d.real(), -d.imag(), -dot(re, prior.covariance_times(re)), cross};
      tile[3] += Lane{-d.imag(), -d.real(), cross, -dot(im, prior.covariance_times(im))};
      return;
    }
    for_ends(leg, [&](NodeId row, double row_sign) {
      for_ends(leg, [&](NodeId column, double sign) {
        const Complex entry = row_sign * sign * d;
        add_symmetric(lambda_unknown(row), v_unknown(column), entry.real());
        add_symmetric(lambda_unknown(row), v_unknown(column) + 1, -entry.imag());
        add_symmetric(lambda_unknown(row) + 1, v_unknown(column), -entry.imag());
        add_symmetric(lambda_unknown(row) + 1, v_unknown(column) + 1, -entry.real());
      });
    });
  }
  assemble_load_covariance(load, 0);
}

void KktMatrix::assemble_load_covariance(int load, std::size_t skipped) {
  // R as the sum of two independent parts: p with the q that follows it, and the rest of q.
  const Problem::Prior& prior = problem_.priors[load];
  const double q_per_p = prior.covariance == 0 ? 0 : prior.covariance / prior.variance.real();
  for (const auto& [part, variance] :
       {std::pair(Complex(1, q_per_p), prior.variance.real()),
        std::pair(Complex(0, 1), prior.variance.imag() - q_per_p * prior.covariance)}) {
    scratch_.clear();
    add_column_of_j(load, part, scratch_);
    for (std::size_t a = 0; a < scratch_.size(); ++a) {
      for (std::size_t b = a < skipped ? skipped : 0; b < scratch_.size(); ++b)
        matrix_->add(scratch_[a].unknown, scratch_[b].unknown,
                     -variance * scratch_[a].value * scratch_[b].value);
    }
  }
}

void KktMatrix::add_column_of_j(int load, Complex direction, std::vector<Coefficient>& column) const {
  const LoadUnknown& loaded = model_.ratings().loaded[load];
  for (int term = loaded.first_term; term < loaded.first_term + loaded.term_count; ++term) {
    const Complex current = std::conj(times(direction, per_volt_[term]));
    for_ends(model_.ratings().terms[term].leg, [&](NodeId node, double sign) {
      column.push_back({lambda_unknown(node), sign * current.real()});
      column.push_back({lambda_unknown(node) + 1, sign * current.imag()});
    });
  }
  auto row = std::ranges::lower_bound(rows_by_load_, load, {}, &RowByLoad::load);
  for (; row != rows_by_load_.end() && row->load == load; ++row)
    column.push_back({row->unknown, -dot(row->derivative, direction)});
}

void KktMatrix::factor(const Problem& problem, std::span<const Equation> equations,
                       const OperatingPoint& point) {
  problem_ = problem;
  assemble_network();
  assemble_parameters(point);
  assemble_equations(equations);
  const Ratings& ratings = model_.ratings();
  per_volt_.resize(ratings.terms.size());
  for (int load = 0; load < std::ssize(ratings.loaded); ++load) assemble_load(load, point);
  // A load against ground has its own square of −J R Jᵀ already. Where rows read its s, there is more.
  for (std::size_t k = 0; k < rows_by_load_.size(); ++k) {
    const int load = rows_by_load_[k].load;
    if ((k == 0 || rows_by_load_[k - 1].load != load) && ratings.is_plain(load))
      assemble_load_covariance(load, 2);
  }
  matrix_->factor(exchange_);
  factor_border(equations);
  factored_ = true;
}

}  // namespace mase
