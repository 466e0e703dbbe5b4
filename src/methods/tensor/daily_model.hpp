#pragma once

#include <array>
#include <span>
#include <vector>

#include "areas/exchange.hpp"
#include "methods/tensor/fiber_history.hpp"
#include "methods/tensor/samples.hpp"

namespace mase::tensor {

/// By fiber, which is row × quantities + quantity.
using Histories = std::vector<std::optional<FiberHistory>>;

/// A dynamic factor model of the fibers that are often read, now or in earlier windows:
///
///     y_fk = β_f · d_k + a_f · c_k + residual_fk + noise_fk = θ_f · x_k + ...
///
/// d_k are the `DailyTerms`, so β_f is the fiber's daily profile. c_k are unknown factors, AR(1) in time,
/// that magnitudes and powers share, so a_f regresses the fiber on all others. θ_f is normal about 0, with a
/// variance for each of profile, weekend and loadings that is learned for each fiber by MacKay's evidence
/// updates. The residual is AR(1) plus white, again by fiber.
///
/// It is fitted by expectation maximisation, with readings that lie far off down-weighted. An area holds its
/// θ; the root fits c to sums over the tree.
class DailyModel {
 public:
  /// Fits it. Collective. `samples` are in physical units, since `histories` outlive a window's scaling.
  DailyModel(const Samples& samples, const Window& window, const Histories& histories, int sweeps, int seed,
             Exchange& exchange);

  /// False for a fiber with too few readings and no history.
  bool has(int row, int quantity) const { return fit_of_[row * samples_.quantities() + quantity] != none; }
  /// By step, the posterior of a fiber that it has.
  void predict(int row, int quantity, std::span<double> mean, std::span<double> variance) const;

  /// Adds the readings from the step `first` up to but not including `end` to `histories`, and notes the fit
  /// there.
  void remember(int first, int end, Histories& histories) const;

 private:
  using Square = Eigen::Matrix<double, coefficient_count, coefficient_count>;

  struct FiberFit {
    int fiber = 0;
    std::span<const Sample> samples;
    const FiberHistory* past = nullptr;
    Coefficients theta = Coefficients::Zero();
    std::array<double, 3> prior_variance{};  ///< Of profile, weekend and loadings.
    double total_variance = 0;               ///< Of the readings about their median.
    double residual_variance = 0;
    double noise = 0;  ///< Of a usual reading.
    /// Neighbouring residuals are alike, so this many readings count as one independent one.
    double redundancy = 1;
    std::vector<double> trust;  ///< By sample: 1, or less for an outlier.

    double usual_variance() const { return residual_variance + noise; }
    /// Of a sample in the normal equations, where a sound one of usual noise has 1.
    double weight(std::size_t s) const {
      return trust[s] * usual_variance() / (residual_variance + samples[s].noise);
    }
  };

  static FiberFit start_fit(int fiber, std::span<const Sample> samples, const FiberHistory* past);
  void update_factors(Exchange& exchange);
  void set_regressors(const MatrixXd& factor_moments);
  /// The posterior covariance of θ, and in `theta` its mean.
  Square solve(const FiberFit& fit, Coefficients& theta) const;
  void update_coefficients(FiberFit& fit) const;
  void update_variances(FiberFit& fit) const;
  double fitted(const FiberFit& fit, int step) const {
    return fit.theta.dot(Coefficients::Map(&regressors_(0, step)));
  }

  const Samples& samples_;
  MatrixXd daily_terms_;
  std::vector<double> positions_;
  double factor_rho_;
  std::vector<FiberFit> fits_;
  std::vector<int> fit_of_;     ///< By fiber.
  MatrixXd regressors_;         ///< The mean of x, a column for each step.
  MatrixXd factor_covariance_;  ///< Of c, packed as moments are.
};

}  // namespace mase::tensor
