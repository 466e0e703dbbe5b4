#include "methods/tensor/daily_model.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/random.hpp"
#include "methods/tensor/autoregression.hpp"
#include "methods/tensor/interpolation.hpp"
#include "methods/tensor/moments.hpp"
#include "methods/tensor/quantile.hpp"
#include "methods/tensor/time_factors.hpp"

namespace mase::tensor {
namespace {

using Loadings = Eigen::Matrix<double, daily_rank, 1>;
using LoadingSquare = Eigen::Matrix<double, daily_rank, daily_rank>;
using LoadingMoments = Eigen::Matrix<double, moment_count(daily_rank), 1>;

/// A reading beyond this many standard deviations weighs as if its own were in proportion to its residual.
constexpr double outlier_sigmas = 3;
/// The prior's guess at a coefficient's variance, as a share of the fiber's.
constexpr double usual_coefficient_share = 0.01;
/// Without a floor under a fiber's residual variance, a factor would become a copy of it (a Heywood case).
constexpr double least_residual_share = 0.02;

double trust_in(double squared_residual, double variance) {
  const double limit = outlier_sigmas * outlier_sigmas * variance;
  return squared_residual > limit ? limit / squared_residual : 1;
}

/// An index into `FiberFit::prior_variance`, for any coefficient but the constant.
int prior_group(int term) { return term < DailyTerms::first_weekend ? 0 : term < DailyTerms::count ? 1 : 2; }
double prior_shape(int term) { return term < DailyTerms::count ? DailyTerms::relative_variance(term) : 1; }

/// The variance of a normal distribution with the same lower quantile as these squares.
double robust_variance(std::vector<double> squares, double share, double normal_quantile) {
  return quantile(squares, share) / (normal_quantile * normal_quantile);
}

/// Over a usual step. The factors are given a short memory: with a long one, each would follow a few meters,
/// and carry their last values far into their gaps.
double factor_correlation(const Window& window, std::span<const double> positions) {
  constexpr double correlation_seconds = 1800, without_a_clock = 0.5;
  if (!window.origin || window.steps() < 2) return without_a_clock;
  const double step_seconds = (window.times.back() - window.times.front()) / positions.back();
  return std::min(0.9, std::exp(-step_seconds / correlation_seconds));
}

LoadingMoments outer_product(const Loadings& loadings) {
  LoadingMoments moments;
  pack_moments(loadings, LoadingSquare::Zero(), moments);
  return moments;
}

}  // namespace

DailyModel::DailyModel(const Samples& samples, const Window& window, const Histories& histories, int sweeps,
                       int seed, Exchange& exchange)
    : samples_(samples),
      daily_terms_(DailyTerms::of(window)),
      positions_(step_positions(window.times)),
      factor_rho_(factor_correlation(window, positions_)),
      fit_of_(histories.size(), none) {
  const int fewest_readings = std::clamp(samples.steps() / 2, 1, 12);
  MatrixXd prior_moments(moment_count(daily_rank), samples.steps());
  for (int step = 0; step < samples.steps(); ++step)
    pack_moments(Loadings::Zero(), LoadingSquare::Identity(), prior_moments.col(step));
  set_regressors(prior_moments);

  for (int fiber = 0; fiber < std::ssize(histories); ++fiber) {
    const int row = fiber / samples.quantities(), quantity = fiber % samples.quantities();
    const std::optional<FiberHistory>& past = histories[fiber];
    if (!past && std::ssize(samples.fiber(row, quantity)) < fewest_readings) continue;
    fit_of_[fiber] = static_cast<int>(fits_.size());
    FiberFit& fit =
        fits_.emplace_back(start_fit(fiber, samples.fiber(row, quantity), past ? &*past : nullptr));
    if (!past) {
      update_coefficients(fit);
      update_variances(fit);
    }
    // Loadings of 0 are a saddle point, from which a factor would never come into use.
    Random random = Random(seed).at(samples.nodes().names[samples.node(row)]).at(quantity);
    const double size = (past ? 0.1 : 1) * std::sqrt(fit.usual_variance() / daily_rank);
    for (int term = DailyTerms::count; term < coefficient_count; ++term)
      fit.theta[term] += size * random.normal();
    fit.prior_variance[2] = fit.total_variance / daily_rank;
  }
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    update_factors(exchange);
    for (FiberFit& fit : fits_) {
      update_coefficients(fit);
      update_variances(fit);
    }
  }
}

DailyModel::FiberFit DailyModel::start_fit(int fiber, std::span<const Sample> samples,
                                           const FiberHistory* past) {
  FiberFit fit;
  fit.fiber = fiber;
  fit.samples = samples;
  fit.past = past;
  const auto count = static_cast<double>(samples.size());
  std::vector<double> squares;
  double precision = 0;
  for (const Sample& sample : samples) {
    squares.push_back(sample.value);
    precision += 1 / sample.noise;
  }
  if (!samples.empty()) {
    const double median = quantile(squares, 0.5);
    for (std::size_t s = 0; s < samples.size(); ++s) squares[s] = std::pow(samples[s].value - median, 2);
    fit.noise = count / precision;
    // Not the median square: solar power is 0 for half of the time.
    fit.total_variance = std::max(fit.noise, robust_variance(squares, 0.75, 1.15));
  }
  const double own_variance = fit.residual_variance = fit.total_variance;
  if (past != nullptr) {
    fit.theta = past->last_fit;
    fit.noise = (count * fit.noise + past->noise) / (count + past->readings);
    fit.total_variance = (count * own_variance + past->total_variance) / (count + past->readings);
    fit.residual_variance = past->residual_variance / past->readings;
  }
  for (const double square : squares)
    fit.trust.push_back(trust_in(square, std::max(own_variance, fit.total_variance)));
  fit.prior_variance.fill(fit.total_variance / daily_rank);
  return fit;
}

void DailyModel::update_factors(Exchange& exchange) {
  MatrixXd sums = MatrixXd::Zero(moment_count(daily_rank), samples_.steps());
  for (const FiberFit& fit : fits_) {
    const Loadings loadings = fit.theta.tail<daily_rank>();
    LoadingMoments square = outer_product(loadings);
    square.head<daily_rank>().setZero();
    const double variance = fit.usual_variance() + least_residual_share * fit.total_variance;
    for (std::size_t s = 0; s < fit.samples.size(); ++s) {
      const int step = fit.samples[s].step;
      const double weight = fit.weight(s) / variance;
      const double profile = fit.theta.head<DailyTerms::count>().dot(daily_terms_.col(step));
      LoadingMoments::Map(&sums(0, step)) += weight * square;
      Loadings::Map(&sums(0, step)) += weight * (fit.samples[s].value - profile) * loadings;
    }
  }
  exchange.sum_up(flat(sums));
  MatrixXd moments = MatrixXd::Zero(sums.rows(), sums.cols());
  if (exchange.is_root()) update_time_factors(sums, positions_, factor_rho_, daily_rank, daily_rank, moments);
  exchange.pass_down(flat(moments));
  set_regressors(moments);
}

void DailyModel::set_regressors(const MatrixXd& factor_moments) {
  regressors_.resize(coefficient_count, samples_.steps());
  regressors_ << daily_terms_, factor_moments.topRows(daily_rank);
  factor_covariance_ = factor_moments;
  for (int step = 0; step < samples_.steps(); ++step)
    factor_covariance_.col(step) -= outer_product(factor_moments.col(step).head<daily_rank>());
}

DailyModel::Square DailyModel::solve(const FiberFit& fit, Coefficients& theta) const {
  MatrixXd weighted(coefficient_count, fit.samples.size());
  LoadingMoments covariance_sum = LoadingMoments::Zero();
  Coefficients right_side = Coefficients::Zero();
  for (std::size_t s = 0; s < fit.samples.size(); ++s) {
    const int step = fit.samples[s].step;
    const double weight = fit.weight(s) / fit.redundancy;
    const auto x = Coefficients::Map(&regressors_(0, step));
    Coefficients::Map(&weighted(0, s)) = std::sqrt(weight) * x;
    covariance_sum += weight * LoadingMoments::Map(&factor_covariance_(0, step));
    right_side += weight * fit.samples[s].value * x;
  }
  Square lower = Square::Zero();
  if (!fit.samples.empty()) lower.selfadjointView<Eigen::Lower>().rankUpdate(weighted);
  Square matrix = lower.selfadjointView<Eigen::Lower>();
  LoadingSquare of_factors;
  unpack_second(covariance_sum, of_factors);
  matrix.bottomRightCorner<daily_rank, daily_rank>() += of_factors;
  if (fit.past != nullptr) {
    matrix.diagonal() += fit.past->information;
    right_side += fit.past->right_side;
  }
  for (int term = 1; term < coefficient_count; ++term)
    matrix(term, term) += fit.usual_variance() / (fit.prior_variance[prior_group(term)] * prior_shape(term));
  invert(matrix);
  theta.noalias() = matrix.lazyProduct(right_side);
  return fit.usual_variance() * matrix;
}

void DailyModel::update_coefficients(FiberFit& fit) const {
  const Square covariance = solve(fit, fit.theta);
  // MacKay: the coefficients' sum of squares over the number of them that the readings determine.
  std::array<double, 3> squares{}, determined{};
  for (int term = 1; term < coefficient_count; ++term) {
    const int group = prior_group(term);
    squares[group] += fit.theta[term] * fit.theta[term] / prior_shape(term);
    determined[group] += 1 - covariance(term, term) / (fit.prior_variance[group] * prior_shape(term));
  }
  for (int group = 0; group < 3; ++group) {
    fit.prior_variance[group] =
        (squares[group] + usual_coefficient_share * fit.total_variance) / (determined[group] + 1);
  }
}

void DailyModel::update_variances(FiberFit& fit) const {
  const std::size_t count = fit.samples.size();
  if (count == 0) return;
  std::vector<double> residuals(count), squares(count);
  for (std::size_t s = 0; s < count; ++s) {
    residuals[s] = fit.samples[s].value - fitted(fit, fit.samples[s].step);
    squares[s] = residuals[s] * residuals[s];
  }
  // If most readings lie far off, the fiber has changed, and they are no outliers.
  constexpr std::size_t fewest_for_a_majority = 8;
  const double of_majority = count < fewest_for_a_majority ? 0 : robust_variance(squares, 0.5, 0.6745);

  const LoadingMoments loading_square =
      outer_product(fit.theta.tail<daily_rank>()).cwiseProduct(square_weights(daily_rank));
  double weights = fit.past != nullptr ? fit.past->readings : 0;
  double excess = fit.past != nullptr ? fit.past->residual_variance : 0;
  double lag_0 = fit.usual_variance(), lag_1 = 0, previous = 0;
  for (std::size_t s = 0; s < count; ++s) {
    const Sample& sample = fit.samples[s];
    const double of_factors = loading_square.dot(LoadingMoments::Map(&factor_covariance_(0, sample.step)));
    fit.trust[s] = trust_in(squares[s], std::max(of_majority, fit.residual_variance + sample.noise));
    const double weight = fit.weight(s), weighted = weight * residuals[s];
    weights += weight * weight;
    excess += weight * weight * (squares[s] + of_factors - sample.noise);
    lag_0 += weighted * weighted;
    lag_1 += weighted * std::exchange(previous, weighted);
  }
  fit.residual_variance = std::max(excess / weights, 0.01 * fit.noise);
  const double correlation = std::clamp(lag_1 / lag_0, 0.0, 0.9);
  fit.redundancy = (1 + correlation) / (1 - correlation);
}

void DailyModel::predict(int row, int quantity, std::span<double> mean, std::span<double> variance) const {
  const FiberFit& fit = fits_[fit_of_[row * samples_.quantities() + quantity]];
  std::vector<Sample> residuals(fit.samples.begin(), fit.samples.end());
  for (std::size_t s = 0; s < residuals.size(); ++s) {
    Sample& residual = residuals[s];
    residual.value = (residual.value - fitted(fit, residual.step)) / std::sqrt(fit.residual_variance);
    residual.noise = (1 + residual.noise / fit.residual_variance) / fit.trust[s] - 1;
  }
  smooth_likeliest_autoregression(residuals, positions_, mean, variance);

  Coefficients theta;
  const Square covariance = solve(fit, theta);
  LoadingMoments loading_square;
  pack_moments(fit.theta.tail<daily_rank>(), covariance.bottomRightCorner<daily_rank, daily_rank>(),
               loading_square);
  loading_square.array() *= square_weights(daily_rank).array();
  for (int step = 0; step < samples_.steps(); ++step) {
    const Coefficients x = regressors_.col(step);
    const double value = fit.theta.dot(x);
    const double uncertainty = x.dot(covariance * x) + loading_square.dot(factor_covariance_.col(step));
    mean[step] = value + std::sqrt(fit.residual_variance) * mean[step];
    // Near readings, the residual makes up for the error of the fit too.
    variance[step] *= fit.residual_variance + uncertainty;
  }
}

void DailyModel::remember(int first, int end, Histories& histories) const {
  for (const FiberFit& fit : fits_) {
    FiberHistory history = fit.past != nullptr ? *fit.past : FiberHistory();
    history.last_fit = fit.theta;
    for (std::size_t s = 0; s < fit.samples.size() && fit.samples[s].step < end; ++s) {
      const Sample& sample = fit.samples[s];
      if (sample.step < first) continue;
      const Coefficients x = Coefficients::Map(&regressors_(0, sample.step));
      const double weight = fit.weight(s), residual = sample.value - fit.theta.dot(x);
      // The diagonal equations have the full ones' gradient at the fit.
      const Coefficients information = weight / fit.redundancy * x.cwiseAbs2();
      history.information += information;
      history.right_side += information.cwiseProduct(fit.theta) + weight / fit.redundancy * residual * x;
      history.readings += weight;
      history.residual_variance += weight * fit.residual_variance;
      history.noise += weight * sample.noise;
      history.total_variance += weight * fit.total_variance;
    }
    if (history.readings > 0) histories[fit.fiber] = history;
  }
}

}  // namespace mase::tensor
