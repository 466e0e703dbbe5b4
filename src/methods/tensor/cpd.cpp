#include "methods/tensor/cpd.hpp"

#include <algorithm>

#include "methods/tensor/start.hpp"

namespace mase::tensor {

void Blocks::add(int column, const double* x, const double* y, double value) {
  double* z = product_.data();
  for (int f = 0; f < rank_; ++f) z[f] = x[f] * y[f];
  double* block = &data_(0, column);
  for (int g = 0; g <= rank_; ++g, block += rank_) {
    const double factor = g < rank_ ? z[g] : value;
    for (int f = 0; f < rank_; ++f) block[f] += factor * z[f];
  }
}

void Blocks::solve(int column, double weight, const VectorXd& extra_pull, MatrixXd& factor) {
  auto system = gram(column);
  system.diagonal().array() += weight;
  // As a correction, so that the small shift that makes the block invertible biases no fixed point.
  const VectorXd gradient = right_side(column) + extra_pull - system.lazyProduct(factor.col(column));
  system.diagonal().array() += 1e-12 * system.trace() + 1e-100;
  invert(system);
  factor.col(column) += system.lazyProduct(gradient);
}

CpdObjective::CpdObjective(const Samples& samples, const Options& options, Exchange& exchange)
    : samples_(samples) {
  std::array<double, 4> totals = {static_cast<double>(samples.rows()),
                                  static_cast<double>(samples.all().size()), 0, 0};
  for (const Sample& sample : samples.all()) {
    totals[2] += std::min(sample.noise, 10.0);  // a few vague readings must not decide
    totals[3] += sample.value * sample.value;
  }
  exchange.sum(totals);
  const auto [rows, count, noise, squares] = totals;
  count_ = std::max(count, 1.0);
  noise_ = noise;
  mean_square_ = squares / count_;
  // What no low rank can fit acts as noise, and is taken to be a tenth of the samples' mean square.
  ridge_ = options.ridge.value_or(4 * (noise / count_ + 0.1 * mean_square_));
  balance_.setZero(samples.quantities() + samples.steps());
  for (const Sample& sample : samples.all()) balance_[Cpd::step_column(samples, sample.step)] += 1;
  exchange.sum(flat(balance_));
  balance_ = rows / count_ * balance_.cwiseMax(1);
  balance_.head(samples.quantities()).setConstant(rows / samples.quantities());
}

Blocks CpdObjective::own_blocks(const Cpd& cpd) const {
  Blocks blocks(static_cast<int>(cpd.own.rows()), cpd.own.cols());
  for (int row = 0; row < samples_.rows(); ++row) {
    for (const Sample& sample : samples_.row(row)) {
      blocks.add(row, &cpd.shared(0, sample.quantity),
                 &cpd.shared(0, Cpd::step_column(samples_, sample.step)), sample.value);
    }
  }
  return blocks;
}

Blocks CpdObjective::shared_blocks(const Cpd& cpd, bool of_quantities, bool of_steps) const {
  Blocks blocks(static_cast<int>(cpd.shared.rows()), cpd.shared.cols());
  for (int row = 0; row < samples_.rows(); ++row) {
    for (const Sample& sample : samples_.row(row)) {
      const int j = sample.quantity, k = Cpd::step_column(samples_, sample.step);
      if (of_quantities) blocks.add(j, &cpd.own(0, row), &cpd.shared(0, k), sample.value);
      if (of_steps) blocks.add(k, &cpd.own(0, row), &cpd.shared(0, j), sample.value);
    }
  }
  return blocks;
}

void CpdObjective::fit_own(Cpd& cpd) const {
  Blocks blocks = own_blocks(cpd);
  const VectorXd none = VectorXd::Zero(cpd.own.rows());
  for (int row = 0; row < samples_.rows(); ++row) blocks.solve(row, ridge_, none, cpd.own);
}

void CpdObjective::alternate(Cpd& cpd, Exchange& exchange) const {
  const VectorXd none = VectorXd::Zero(cpd.own.rows());
  for (const bool of_steps : {false, true}) {
    Blocks blocks = shared_blocks(cpd, !of_steps, of_steps);
    exchange.sum(blocks.all());
    for (int column = 0; column < cpd.shared.cols(); ++column) {
      if ((column >= samples_.quantities()) == of_steps)
        blocks.solve(column, shared_ridge(column), none, cpd.shared);
    }
  }
  fit_own(cpd);
}

Cpd CpdObjective::start(std::span<const double> positions, const Options& options, Exchange& exchange) const {
  constexpr int plain_rounds = 3, easing_rounds = 30, easing_tries = 8;
  const int rank = options.rank.value_or(cpd_rank);
  // With little or no ridge the objective has many poor minima. Most are avoided by easing a large ridge off,
  // and the rest by trying several starts.
  const double firm = 0.1 * std::pow(mean_square_, 2.0 / 3);
  const bool eases = ridge_ < firm / 10;
  Cpd best;
  double least = 0;
  for (int attempt = 0; attempt < (eases ? easing_tries : 1); ++attempt) {
    const Random random = Random(options.seed).at(attempt);
    Cpd cpd{MatrixXd::Zero(rank, samples_.rows()), MatrixXd(rank, balance_.size())};
    cpd.shared << start_quantity_factors(samples_.quantities(), rank, random),
        start_time_factors(samples_, positions, rank, false, random, exchange);
    CpdObjective eased = *this;
    eased.ridge_ = eases ? firm : ridge_;
    eased.fit_own(cpd);
    for (int round = 0; round < (eases ? easing_rounds : plain_rounds); ++round) {
      eased.alternate(cpd, exchange);
      eased.ridge_ = std::max(ridge_, 0.8 * eased.ridge_);
    }
    std::vector<double> fitted;
    const double objective = measure(cpd, fitted, 0, exchange).objective;
    if (attempt > 0 && objective >= least * (1 - 1e-6)) continue;
    best = std::move(cpd);
    least = objective;
  }
  return best;
}

CpdObjective::Measure CpdObjective::measure(const Cpd& cpd, std::vector<double>& fitted, double disagreement,
                                            Exchange& exchange) const {
  double residuals = 0, moves = disagreement;
  fitted.resize(samples_.all().size());
  double* previous = fitted.data();
  for (int row = 0; row < samples_.rows(); ++row) {
    for (const Sample& sample : samples_.row(row)) {
      const double fit = fit_at(cpd, samples_, row, sample.quantity, sample.step);
      residuals += (sample.value - fit) * (sample.value - fit);
      moves += (fit - *previous) * (fit - *previous);
      *previous++ = fit;
    }
  }
  const double penalty = ridge_ * (cpd.own.squaredNorm() +
                                   cpd.shared.colwise().squaredNorm().dot(balance_) / exchange.area_count());
  std::array totals = {residuals, moves, penalty};
  exchange.sum(totals);
  return {(totals[0] + totals[2]) / 2, totals[0] / count_,
          std::sqrt(totals[1] / (totals[0] + noise_ + 1e-300))};
}

}  // namespace mase::tensor
