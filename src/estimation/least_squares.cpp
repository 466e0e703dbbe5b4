// Posing a problem and stepping towards its optimum. The factorisation is in least_squares_matrix.cpp.

#include "estimation/least_squares.hpp"

#include <algorithm>
#include <numeric>

#include "core/angles.hpp"
#include "linalg/block_kernels.hpp"
#include "linalg/convergence.hpp"

namespace mase {
namespace {

/// A voltage reading this exact, in p.u., becomes a row: as a weight it would round its own residual away.
constexpr double row_below_sigma = 1e-5;
/// The variance of a row that is to have no effect.
constexpr double boundless = 1e30;

/// One node's entries of Yᴴ λ and Y v.
struct Flows {
  void add(const Complex& y, const Complex& mirror, const Complex& v, const Complex& lambda) {
    adjoint.add(mirror, lambda);
    current.add(y, v);
  }
  void subtract_from(Complex* slot) const {
    slot[0] -= adjoint.conjugated();
    slot[1] -= current.plain();
  }

  kernels::ProductSum adjoint, current;
};

bool needs_row(const Problem::Observation& observation) {
  if (!is_voltage(observation.quantity) || observation.meter_point.against != ground) return true;
  return (observation.quantity == Quantity::va ? radians(observation.sigma) : observation.sigma) <
         row_below_sigma;
}

}  // namespace

void tie_star_points(const Ratings& ratings, Problem& problem) {
  constexpr double star_point_sigma = 10;  // p.u.
  for (const LoadedNode& loaded : ratings.loaded) {
    if (!loaded.neutral) continue;
    const MeasurementPoint meter_point{none, loaded.node, 1};
    problem.observations.push_back({meter_point, Quantity::vre, 0, star_point_sigma});
    problem.observations.push_back({meter_point, Quantity::vim, 0, star_point_sigma});
  }
}

LeastSquares::LeastSquares(const AreaModel& model, Exchange& exchange)
    : model_(model), exchange_(exchange), spare_(model.admittance().pattern().blocks.size()) {}

void LeastSquares::pose(const Problem& problem, const OperatingPoint& start) {
  problem_ = &problem;
  point_ = start;
  for (int g = 0; g < Problem::shared; ++g) shared_[g] = problem.shared_priors[g].mean;
  point_.angle_offset = shared_[Problem::offset];
  lambda_.assign(point_.v.size(), {});
  pull_.resize(point_.s.size());
  list_equations();
  place_rows();
}

bool LeastSquares::factors_fit() const {
  const auto near = [](double a, double b) { return a <= 16 * b && b <= 16 * a; };
  const auto same_meter = [&](const Problem::Observation& a, const Problem::Observation& b) {
    return a.meter_point == b.meter_point && a.quantity == b.quantity && needs_row(a) == needs_row(b) &&
           near(a.sigma * a.sigma, b.sigma * b.sigma);
  };
  const auto same_prior = [&](const Problem::Prior& a, const Problem::Prior& b) {
    return near(a.variance.real(), b.variance.real()) && near(a.variance.imag(), b.variance.imag()) &&
           a.per_level == b.per_level;
  };
  const auto same_shared = [&](Problem::Gaussian a, Problem::Gaussian b) {
    return near(a.variance, b.variance);
  };
  return std::ranges::equal(problem_->observations, factored_.observations, same_meter) &&
         std::ranges::equal(problem_->priors, factored_.priors, same_prior) &&
         std::ranges::equal(problem_->shared_priors, factored_.shared_priors, same_shared) &&
         problem_->source_sigma == factored_.source_sigma;
}

void LeastSquares::list_equations() {
  // Equations are overwritten in place, so that their tangents keep their memory from step to step.
  std::size_t count = 0;
  const auto add = [&](Equation::Kind kind, int subject) {
    if (count == equations_.size()) equations_.emplace_back();
    Equation& equation = equations_[count++];
    equation.kind = kind;
    equation.subject = subject;
    equation.unknown = none;
    equation.multiplier = 0;
    linearise(equation);
    if (equation.jacobian.is_constant()) equation.kind = Equation::Kind::constant;
  };
  const auto& observations = problem_->observations;
  for (int k = 0; k < std::ssize(observations); ++k) {
    add(needs_row(observations[k]) ? Equation::Kind::row : Equation::Kind::weighted, k);
  }
  for (int k = 0; k < std::ssize(observations); ++k) {
    if (observations[k].quantity == Quantity::im && equations_[k].kind == Equation::Kind::row) {
      add(Equation::Kind::bend, k);
    }
  }
  for (int k = 0; k < 2 * std::ssize(model_.ratings().balanced); ++k) add(Equation::Kind::balance, k);
  equations_.resize(count);
  linearised_ = true;
}

void LeastSquares::place_rows() {
  const SparsityPattern& narrow = model_.admittance().pattern();
  std::vector<std::pair<int, int*>> wanted;  // a block, and who wants a place in it
  emf_unknown_.assign(problem_->source_sigma > 0 ? point_.emf.size() : 0, none);
  for (int source = 0; source < std::ssize(emf_unknown_); ++source) {
    int block = narrow.own_blocks - 1;
    for (const Admittance::NortonCurrent& drive : model_.admittance().norton_currents()) {
      if (drive.source == source) block = std::min(block, narrow.block_of[drive.node]);
    }
    wanted.emplace_back(block, &emf_unknown_[source]);
  }
  for (Equation& equation : equations_) {
    if (equation.kind < Equation::Kind::row) continue;
    int block = narrow.own_blocks - 1;
    for (const auto& term : equation.jacobian.by_v) block = std::min(block, narrow.block_of[term.index]);
    for (const auto& term : equation.jacobian.by_s) {
      block = std::min(block, narrow.block_of[model_.ratings().loaded[term.index].node]);
    }
    wanted.emplace_back(block, &equation.unknown);
  }

  std::vector<int> taken(spare_.size());
  for (const auto& [block, unknown] : wanted) {
    *unknown = taken[block]++;
    if (taken[block] <= 4 * spare_[block]) continue;
    ++spare_[block];
    matrix_.reset();
  }
  if (!matrix_) matrix_ = std::make_unique<BlockMatrix<4>>(SparsityPattern(narrow, spare_), true);
  const SparsityPattern& wide = matrix_->pattern();
  for (const auto& [block, unknown] : wanted) {
    *unknown += 4 * wide.columns_of(wide.blocks[block])[narrow.blocks[block].own];
  }
  step_.resize(2 * wide.slots());
}

void LeastSquares::linearise(Equation& equation) {
  JacobianRow& jacobian = equation.jacobian;
  if (equation.kind == Equation::Kind::balance) {
    const Complex part = equation.subject % 2 == 0 ? Complex(1, 0) : Complex(0, 1);
    linearise_balance(model_, model_.ratings().balanced[equation.subject / 2], part, point_, jacobian);
    equation.variance = 0;
    equation.residual = -jacobian.value;
    return;
  }
  const Problem::Observation& observation = problem_->observations[equation.subject];
  equation.variance = observation.sigma * observation.sigma;
  if (equation.kind == Equation::Kind::bend) {
    // A current held below what the loads would draw is pressed against a circle, whose curvature
    // Gauss-Newton lacks; without it the steps swing ever wider. This row adds it to K, and nothing to the
    // right-hand side.
    const Equation& current = equations_[equation.subject];
    linearise_across(model_, observation.meter_point, point_, jacobian);
    equation.variance =
        current.residual < 0 ? equation.variance * current.jacobian.value / -current.residual : boundless;
    equation.residual = equation.multiplier = 0;
    return;
  }
  linearise_reading(model_, observation.meter_point, observation.quantity, point_, jacobian);
  equation.residual = residual_of(observation.quantity, observation.value, jacobian.value);
}

void LeastSquares::linearise() {
  if (linearised_) return;
  for (Equation& equation : equations_) linearise(equation);
  linearised_ = true;
}

Complex LeastSquares::prior_mean(int load) const {
  const Problem::Prior& prior = problem_->priors[load];
  Complex mean = prior.mean;
  for (int g = 0; g < Problem::levels; ++g) mean += shared_[g] * prior.per_level[g];
  return mean;
}

void LeastSquares::subtract_network_terms() {
  const Admittance& admittance = model_.admittance();
  const SparsityPattern& pattern = admittance.pattern();
  for (const SparsityPattern::Block& block : pattern.blocks) {
    kernels::with_shape(block, [&](auto shape) {
      const int* columns = pattern.columns_of(block);
      const int own = shape.own, width = own + shape.reach;
      const Complex* y = admittance.entries().data() + block.first_entry;
      const Complex* mirror = admittance.mirrored().data() + block.first_entry;
      for (int r = 0; r < own; ++r) {
        Flows sum;
        for (int c = 0; c < width; ++c)
          sum.add(y[r * width + c], mirror[r * width + c], point_.v[columns[c]], lambda_[columns[c]]);
        sum.subtract_from(&dv(columns[r]));
      }
      for (int c = own; c < width; ++c) {
        Flows sum;
        for (int r = 0; r < own; ++r)
          sum.add(mirror[r * width + c], y[r * width + c], point_.v[columns[r]], lambda_[columns[r]]);
        sum.subtract_from(&dv(columns[c]));
      }
    });
  }
  const std::span<double> right = as_reals(step_);
  for (const auto& [source, node, current] : admittance.norton_currents()) {
    dlambda(node) += point_.emf[source] * current;
    if (!emf_unknown_.empty()) right[emf_unknown_[source]] += dot(current, lambda_[node]);
  }
  for (std::size_t source = 0; source < emf_unknown_.size(); ++source) {
    right[emf_unknown_[source]] +=
        (1 - point_.emf[source]) / (problem_->source_sigma * problem_->source_sigma);
  }
}

LeastSquares::Shared LeastSquares::gather_right_side() {
  std::fill(step_.begin(), step_.end(), Complex{});
  std::fill(pull_.begin(), pull_.end(), Complex{});
  subtract_network_terms();
  const std::span<double> right = as_reals(step_);
  Shared shared{};
  for (const Equation& equation : equations_) {
    const JacobianRow& jacobian = equation.jacobian;
    const bool weighted = equation.kind == Equation::Kind::weighted;
    const double force = weighted ? equation.residual / equation.variance : -equation.multiplier;
    for (const auto& [node, derivative] : jacobian.by_v) dv(node) += force * derivative;
    for (const auto& [load, derivative] : jacobian.by_s) pull_[load] += force * derivative;
    for (const auto& [source, derivative] : jacobian.by_emf) {
      if (!emf_unknown_.empty()) right[emf_unknown_[source]] += force * derivative;
    }
    shared[Problem::offset] += force * jacobian.by_offset;
    if (equation.unknown != none)
      right[equation.unknown] = equation.residual + equation.variance * equation.multiplier;
  }
  for (int load = 0; load < std::ssize(pull_); ++load) {
    const LoadedNode& loaded = model_.ratings().loaded[load];
    const Problem::Prior& prior = problem_->priors[load];
    const Complex per_volt = loaded.neutral ? 1 : reciprocal(point_.v[loaded.node]);
    const Complex current = times(point_.s[load], per_volt);
    const Complex price = times(lambda_[loaded.node], per_volt);
    const Complex force = pull_[load] + std::conj(price);
    for (int g = 0; g < Problem::levels; ++g) shared[g] += dot(prior.per_level[g], force);
    pull_[load] = prior_mean(load) + prior.spread(force) - point_.s[load];
    dlambda(loaded.node) += std::conj(current + times(pull_[load], per_volt_[load]));
    if (!loaded.neutral) dv(loaded.node) -= std::conj(times(price, current));
  }
  for (const Link& link : links_) right[link.unknown] -= dot(link.derivative, pull_[link.load]);
  return shared;
}

LeastSquares::Shared LeastSquares::solve_border(Shared right) {
  if (!bordered_) return {};
  const std::span<const double> rest = as_reals(step_);
  for (int g = 0; g < Problem::shared; ++g) {
    const Problem::Gaussian& prior = problem_->shared_priors[g];
    if (prior.variance == 0) continue;
    right[g] -= std::transform_reduce(rest.begin(), rest.end(), border_[g].begin(), 0.0);
    if (exchange_.is_root()) right[g] += (prior.mean - shared_[g]) / prior.variance;
  }
  exchange_.sum(right);
  Shared step{};
  for (int g = 0; g < Problem::shared; ++g) {
    step[g] = std::inner_product(right.begin(), right.end(), shared_covariance_[g].begin(), 0.0);
  }
  return step;
}

double LeastSquares::step(double longest, bool relaxed) {
  linearise();
  const Shared shared_step = solve_border(gather_right_side());
  const std::span<double> x = as_reals(step_);
  matrix_->solve(x, exchange_);
  for (int g = 0; g < Problem::shared; ++g) {
    if (border_[g].empty()) continue;
    for (std::size_t i = 0; i < x.size(); ++i) x[i] -= shared_step[g] * border_[g][i];
  }
  Largest largest;
  for (NodeId node = 0; node < std::ssize(lambda_); ++node) largest.add(dv(node));
  largest.add(shared_step[Problem::offset]);
  const double change = exchange_.max(largest.value());
  if (!std::isfinite(change)) return change;
  if (!relaxed) last_dv_.clear();
  last_length_ = std::min(relaxed ? relaxed_length() : 1, longest / change);
  advance(last_length_, shared_step);
  return change;
}

double LeastSquares::relaxed_length() {
  std::array<double, 2> sums{};
  for (int column = 0; column < std::ssize(last_dv_); ++column) {
    const Complex difference = last_dv_[column] - dv(model_.shown()[column]);
    sums[0] += dot(last_dv_[column], difference);
    sums[1] += dot(difference, difference);
  }
  last_dv_.clear();
  for (const NodeId node : model_.shown()) last_dv_.push_back(dv(node));
  exchange_.sum(sums);
  return sums[0] > 0 ? std::clamp(last_length_ * sums[0] / sums[1], 0.02, 4.0) : 1;
}

void LeastSquares::advance(double length, const Shared& shared_step) {
  const std::span<const double> x = as_reals(step_);
  for (Equation& equation : equations_) {
    if (equation.unknown != none) {
      equation.multiplier += length * x[equation.unknown];
      equation.residual = -equation.variance * equation.multiplier;
    } else if (equation.kind == Equation::Kind::weighted) {
      const auto& [node, derivative] = equation.jacobian.by_v.front();
      equation.residual -=
          length * (dot(derivative, dv(node)) + equation.jacobian.by_offset * shared_step[Problem::offset]);
    }
  }
  for (const Link& link : links_) {
    pull_[link.load] -= factored_.priors[link.load].spread(link.derivative) * x[link.unknown];
  }
  for (int load = 0; load < std::ssize(pull_); ++load) {
    const Problem::Prior& prior = factored_.priors[load];
    const Complex price = times(dlambda(model_.ratings().loaded[load].node), per_volt_[load]);
    Complex change = pull_[load] + prior.spread(std::conj(price));
    for (int g = 0; g < Problem::levels; ++g) change += shared_step[g] * prior.per_level[g];
    point_.s[load] += length * change;
  }
  for (NodeId node = 0; node < std::ssize(lambda_); ++node) {
    point_.v[node] += length * dv(node);
    lambda_[node] += length * dlambda(node);
  }
  for (std::size_t source = 0; source < emf_unknown_.size(); ++source) {
    point_.emf[source] += length * x[emf_unknown_[source]];
  }
  for (int g = 0; g < Problem::shared; ++g) shared_[g] += length * shared_step[g];
  point_.angle_offset = shared_[Problem::offset];
  linearised_ = false;
}

double LeastSquares::objective() const {
  const auto square = [](double deviation, double variance) { return deviation * deviation / variance; };
  double sum = 0;
  for (std::size_t k = 0; k < problem_->observations.size(); ++k) {
    sum += square(equations_[k].residual, equations_[k].variance);
  }
  for (int load = 0; load < std::ssize(point_.s); ++load) {
    const Complex deviation = point_.s[load] - prior_mean(load), variance = problem_->priors[load].variance;
    const double covariance = problem_->priors[load].covariance, q_per_p = covariance / variance.real();
    sum += square(deviation.real(), variance.real()) +
           square(deviation.imag() - q_per_p * deviation.real(), variance.imag() - q_per_p * covariance);
  }
  for (std::size_t source = 0; source < emf_unknown_.size(); ++source) {
    sum += square(point_.emf[source] - 1, problem_->source_sigma * problem_->source_sigma);
  }
  for (int g = 0; g < Problem::shared && exchange_.is_root(); ++g) {
    const Problem::Gaussian& prior = problem_->shared_priors[g];
    if (prior.variance > 0) sum += square(shared_[g] - prior.mean, prior.variance);
  }
  return sum;
}

}  // namespace mase
