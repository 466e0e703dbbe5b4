#include "methods/tensor/factor_model.hpp"

#include <algorithm>

#include "methods/tensor/cohorts.hpp"
#include "methods/tensor/moments.hpp"
#include "methods/tensor/start.hpp"
#include "methods/tensor/time_factors.hpp"

namespace mase::tensor {
namespace {

/// How closely a time factor follows its previous step.
constexpr double factor_rho = 0.9;
/// A group's centre is shrunk towards that of the wider group as if by this many rows.
constexpr double group_prior_count = 8;
/// The residual's level at a step is a mean over steps, with weights that fall by this from one to the next,
/// shrunk towards its overall level as if by this many samples.
constexpr double residual_memory = 0.6;
constexpr double residual_prior_count = 50;
constexpr double least_residual_variance = 1e-8;
/// Keeps a component that the rows do not use yet from being pruned for good.
constexpr double least_scatter = 0.03;

/// One message from several matrices, and back.
std::vector<double> join(std::initializer_list<MatrixXd*> parts) {
  std::size_t size = 0;
  for (const MatrixXd* part : parts) size += part->size();
  std::vector<double> message;
  message.reserve(size);
  for (MatrixXd* part : parts) message.insert(message.end(), part->data(), part->data() + part->size());
  return message;
}

void split(const std::vector<double>& message, std::initializer_list<MatrixXd*> parts) {
  const double* next = message.data();
  for (MatrixXd* part : parts) {
    std::copy_n(next, part->size(), part->data());
    next += part->size();
  }
}

/// The moments of columns that are known exactly: `free` above `fixed`.
MatrixXd exact_moments(const MatrixXd& free, const MatrixXd& fixed) {
  MatrixXd whole(free.rows() + fixed.rows(), free.cols());
  whole << free, fixed;
  const MatrixXd none = MatrixXd::Zero(whole.rows(), whole.rows());
  MatrixXd moments(moment_count(static_cast<int>(whole.rows())), whole.cols());
  for (int column = 0; column < whole.cols(); ++column)
    pack_moments(whole.col(column), none, moments.col(column));
  return moments;
}

MatrixXd sums_by_phase(const MatrixXd& groups) {
  MatrixXd sums = MatrixXd::Zero(groups.rows(), phase_classes);
  for (int group = 0; group < groups.cols(); ++group) sums.col(group % phase_classes) += groups.col(group);
  return sums;
}

}  // namespace

FactorModel::FactorModel(const Samples& samples, std::span<const double> positions, Structure structure,
                         int seed, Exchange& exchange, bool starts_cold)
    : samples_(samples),
      positions_(positions),
      structure_(structure),
      size_(structure.rank + quantities),
      cohort_(find_cohorts(samples, structure.cohorts, exchange)),
      square_weights_(square_weights(size_)),
      momentum_(structure.momentum, size_),
      own_centres_(MatrixXd::Zero(size_ + 1, structure.cohorts * phase_classes)),
      rows_(MatrixXd::Zero(moment_count(size_), samples.rows())),
      row_weight_(VectorXd::Ones(samples.rows())),
      fiber_scale_(MatrixXd::Ones(quantities, samples.rows())),
      fitted_(samples.all().size()) {
  const int steps = samples.steps();
  common_.b = exact_moments(start_quantity_factors(quantities, structure.rank, Random(seed)),
                            MatrixXd::Identity(quantities, quantities));
  common_.c = exact_moments(
      starts_cold ? start_time_factors(samples, positions, structure.rank, true, Random(seed), exchange)
                  : MatrixXd::Zero(structure.rank, steps),
      MatrixXd::Ones(quantities, steps));
  common_.centres.setZero(size_, phase_classes);
  common_.groups = own_centres_;
  common_.extra_step.setZero(size_, 1);
  // To begin with, a component is a third of a usual swing, and an offset three swings.
  common_.precision = 10 * MatrixXd::Identity(size_, size_);
  common_.precision.diagonal().tail(quantities).setConstant(0.1);
  common_.residual.setConstant(steps, quantities, 0.1);
  common_.progress.setZero(2, 1);
  refresh_products();
}

std::vector<MatrixXd> FactorModel::parameters() const {
  return {common_.b,         common_.c,    common_.residual, common_.centres, common_.groups,
          common_.precision, own_centres_, row_weight_,      fiber_scale_};
}

void FactorModel::start_from(const std::vector<MatrixXd>& parameters, int shift) {
  auto next = parameters.begin();
  common_.b = *next++;
  const MatrixXd &c = *next++, &residual = *next++;
  for (int step = 0; step < samples_.steps(); ++step) {
    const int before = std::min(step + shift, static_cast<int>(c.cols()) - 1);
    common_.c.col(step) = c.col(before);
    common_.residual.row(step) = residual.row(before);
  }
  for (MatrixXd* part : {&common_.centres, &common_.groups, &common_.precision, &own_centres_})
    *part = *next++;
  row_weight_ = *next++;
  fiber_scale_ = *next;
  refresh_products();
}

void FactorModel::refresh_products() {
  products_.resize(common_.c.rows(), quantities * samples_.steps());
  for (int j = 0; j < quantities; ++j) {
    for (int k = 0; k < samples_.steps(); ++k)
      products_.col(slot(j, k)) = common_.b.col(j).cwiseProduct(common_.c.col(k));
  }
}

MatrixXd FactorModel::next_group_centres() {
  const bool by_area = samples_.nodes().area_is_a_group;
  const MatrixXd& groups = by_area ? own_centres_ : common_.groups;
  const MatrixXd phases = sums_by_phase(groups);
  const auto shrunk = [&](const VectorXd& sums, const VectorXd& towards) -> VectorXd {
    return (sums.head(size_) + group_prior_count * towards) / (sums[size_] + group_prior_count);
  };
  MatrixXd centres(size_, groups.cols());
  for (int group = 0; group < groups.cols(); ++group) {
    const int phase = group % phase_classes;
    VectorXd own = groups.col(group), wider = common_.centres.col(phase);
    if (group < phase_classes) own.setZero();  // the rows of no cohort have nothing in common
    if (by_area) wider = shrunk(phases.col(phase) - own, wider);
    centres.col(group) = shrunk(own, wider);
  }
  momentum_.extrapolate_centres(centres);
  centres.colwise() += common_.extra_step.col(0);
  return centres;
}

void FactorModel::update_common(Exchange& exchange) {
  const auto parts = {&sums_.gram,        &sums_.residual, &sums_.centres, &sums_.scatter,
                      &sums_.uncertainty, &sums_.drift,    &sums_.totals};
  std::vector<double> message = join(parts);
  exchange.sum_up(message);
  if (!exchange.is_root()) return;
  split(message, parts);
  update_factors();
  if (!structure_.offsets_inform_factors) accelerate_centres();
  update_row_prior();
  update_residual_variance();
  momentum_.extrapolate(common_.b, common_.c, common_.precision, common_.residual);
  const MatrixXd& totals = sums_.totals;
  common_.progress(0) = totals(squared_residuals) / std::max(1.0, sums_.residual.row(1).sum());
  common_.progress(1) = totals(rows_read) > 0 ? std::sqrt(totals(squared_moves) / totals(variances)) : 0;
}

void FactorModel::share_common(Exchange& exchange) {
  const auto parts = {&common_.b,          &common_.c,         &common_.centres,  &common_.groups,
                      &common_.extra_step, &common_.precision, &common_.residual, &common_.progress};
  const std::vector<double> message = exchange.is_root() ? join(parts) : exchange.receive(exchange.parent());
  for (const int child : exchange.children()) exchange.send(child, message);
  exchange.yield();
  if (!exchange.is_root()) split(message, parts);
  momentum_.end_sweep();
  refresh_products();
}

void FactorModel::update_factors() {
  const int steps = samples_.steps();
  MatrixXd on_b = MatrixXd::Zero(common_.b.rows(), quantities),
           on_c = MatrixXd::Zero(common_.c.rows(), steps);
  for (int j = 0; j < quantities; ++j) {
    for (int k = 0; k < steps; ++k) on_b.col(j) += sums_.gram.col(slot(j, k)).cwiseProduct(common_.c.col(k));
  }
  update_quantity_factors(on_b, structure_.rank, size_, common_.b);
  for (int j = 0; j < quantities; ++j) {
    for (int k = 0; k < steps; ++k) on_c.col(k) += sums_.gram.col(slot(j, k)).cwiseProduct(common_.b.col(j));
  }
  update_time_factors(on_c, positions_, factor_rho, structure_.rank, size_, common_.c);
}

// EM moves the centres by the rows' mean drift. That is slow where thousands of seldom-read rows lie
// at their centre for lack of readings. Newton's step has the curvature Σ (w Λ − w² Λ Cov Λ)
// instead, with Λ the precision of A's prior. Half of it is taken, because B and C move at the same time.
void FactorModel::accelerate_centres() {
  const int rank = structure_.rank;
  const double weight = sums_.totals(row_weights) + 1;
  MatrixXd prior_covariance = common_.precision;
  invert(prior_covariance);
  MatrixXd prior = prior_covariance.topLeftCorner(rank, rank);
  invert(prior);
  const MatrixXd uncertainty = sums_.uncertainty.topLeftCorner(rank, rank), drift = sums_.drift.topRows(rank);
  MatrixXd covariance = weight * prior - prior.lazyProduct(uncertainty).eval().lazyProduct(prior);
  invert(covariance);
  common_.extra_step.topRows(rank) =
      (covariance.lazyProduct(prior.lazyProduct(drift).eval()) - drift / weight) / 2;
}

void FactorModel::update_row_prior() {
  common_.groups = sums_.centres;
  const MatrixXd phases = sums_by_phase(common_.groups);
  const VectorXd all = phases.rowwise().sum();
  if (all[size_] == 0) return;
  for (int phase = 0; phase < phase_classes; ++phase) {
    const auto sums = phases.col(phase);
    common_.centres.col(phase) = (sums.head(size_) + all.head(size_) / all[size_]) / (sums[size_] + 1);
  }
  common_.precision =
      (sums_.scatter + least_scatter * MatrixXd::Identity(size_, size_)) / (sums_.totals(rows_read) + 1);
  invert(common_.precision);
  common_.precision = (common_.precision + common_.precision.transpose()).eval() / 2;
}

void FactorModel::update_residual_variance() {
  const int steps = samples_.steps();
  for (int j = 0; j < quantities; ++j) {
    Eigen::Matrix2Xd sums = sums_.residual.middleCols(slot(j, 0), steps);
    if (sums.row(1).sum() == 0) continue;
    sums.row(0) = sums.row(0).cwiseProduct(common_.residual.col(j).transpose());
    const double level = sums.row(0).sum() / sums.row(1).sum();
    if (!structure_.residual_follows_time) {
      // Half a step more: EM is slow to lower a variance that is below the noise.
      common_.residual.col(j).setConstant(
          std::max(least_residual_variance, level * std::sqrt(level / common_.residual(0, j))));
      continue;
    }
    Eigen::Matrix2Xd before = sums, after = sums;
    for (int k = 1; k < steps; ++k) before.col(k) += residual_memory * before.col(k - 1);
    for (int k = steps - 1; k > 0; --k) after.col(k - 1) += residual_memory * after.col(k);
    sums = before + after - sums;
    for (int k = 0; k < steps; ++k) {
      common_.residual(k, j) = std::max(least_residual_variance, (sums(0, k) + residual_prior_count * level) /
                                                                     (sums(1, k) + residual_prior_count));
    }
  }
}

double FactorModel::mean(int row, int quantity, int step) const {
  return rows_.col(row).head(size_).dot(products_.col(slot(quantity, step)).head(size_));
}

void FactorModel::uncertainty(int row, int quantity, std::span<double> variance) const {
  const VectorXd weighted = rows_.col(row).cwiseProduct(square_weights_);
  const int count = static_cast<int>(weighted.size());
  vectorised([&] {
    for (int step = 0; step < std::ssize(variance); ++step) {
      const double fit = mean(row, quantity, step);
      variance[step] =
          std::max(0.0, lane_dot(weighted.data(), &products_(0, slot(quantity, step)), count) - fit * fit);
    }
  });
}

}  // namespace mase::tensor
