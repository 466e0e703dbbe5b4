// The inner loop of the Bayesian solver: `FactorModel::update_rows`.

#include <algorithm>
#include <array>

#include "methods/tensor/factor_model.hpp"
#include "methods/tensor/moments.hpp"

namespace mase::tensor {

/// One pass over an area's rows, with u of the length `Size`.
template <int Size>
class FactorModel::RowSweep {
 public:
  explicit RowSweep(FactorModel& model)
      : model_(model),
        sums_(model.sums_),
        size_(model.size_),
        count_(moment_count(size_)),
        prior_(Square::Map(model.common_.precision.data(), size_, size_)),
        centres_(model.next_group_centres()),
        prior_right_side_(model.common_.precision.lazyProduct(centres_)),
        covariance_(prior_),
        u_(Vector::Zero(size_)),
        work_(u_),
        moments_(Moments::Zero(count_)),
        weighted_(moments_),
        weights_(model.products_.cols()),
        fitted_(model.fitted_.data()) {}

  void run() {
    for (int row = 0; row < model_.samples_.rows(); ++row) {
      const std::span<const Sample> samples = model_.samples_.row(row);
      fit(row, samples);
      if (samples.empty()) continue;
      add_to_factor_sums(samples, model_.structure_.offsets_inform_factors ? moments_ : free_offsets(row));
      add_to_prior_sums(row);
      add_to_residual_sums(row, samples);
    }
  }

 private:
  using Vector = Eigen::Matrix<double, Size, 1>;
  using Square = Eigen::Matrix<double, Size, Size>;
  using Tall = Eigen::Matrix<double, Size, quantities>;
  using Moments = Eigen::Matrix<double, moment_count(Size), 1>;
  using Triangle = Eigen::Matrix<double, Size == Eigen::Dynamic ? Size : moment_count(Size) - Size, 1>;

  int count() const { return Size == Eigen::Dynamic ? count_ : moment_count(Size); }
  int slot(const Sample& sample) const { return model_.slot(sample.quantity, sample.step); }
  const double* product(const Sample& sample) const { return &model_.products_(0, slot(sample)); }

  /// The row's posterior: its precision is the prior's plus Σ w E[t tᵀ].
  void fit(int row, std::span<const Sample> samples) {
    const double prior_weight = model_.row_weight_[row];
    work_ = prior_weight * Vector::Map(&prior_right_side_(0, model_.group(row)), size_);
    for (std::size_t s = 0; s < samples.size(); ++s) {
      const Sample& sample = samples[s];
      const double weight = weights_[s] =
          1 / (sample.noise + model_.residual_variance(row, sample.quantity, sample.step));
      work_ += weight * sample.value * Vector::Map(product(sample), size_);
    }
    weighted_sum(
        std::span(weights_).first(samples.size()), [&](int s) { return product(samples[s]); }, count(),
        moments_.data());
    unpack_second(moments_, covariance_);
    covariance_ += prior_weight * prior_;
    invert(covariance_);
    u_.noalias() = covariance_.lazyProduct(work_);
    pack_moments(u_, covariance_, moments_);
    Moments::Map(&model_.rows_(0, row), count_) = moments_;
  }

  void add_to_prior_sums(int row) {
    constexpr double freedom = 4;
    const int group = model_.group(row);
    work_ = u_ - Vector::Map(&centres_(0, group), size_);
    covariance_.noalias() += work_.lazyProduct(work_.transpose());
    const double weight = model_.row_weight_[row] =
        (freedom + size_) / (freedom + covariance_.cwiseProduct(prior_).sum());
    Square::Map(sums_.scatter.data(), size_, size_) += weight * covariance_;
    Vector::Map(&sums_.centres(0, group), size_) += weight * u_;
    sums_.centres(size_, group) += weight;
    sums_.totals(rows_read) += 1;
  }

  /// The moments that the row would have under a flat prior on its offsets. They also serve
  /// `accelerate_centres`. Their part of the prior's precision Λ is G Λ_oo⁻¹ Gᵀ, with G its last columns;
  /// Woodbury takes it out.
  const Moments& free_offsets(int row) {
    constexpr double removed = 0.999;  // what stays settles the offset of an unread fiber
    const double weight = model_.row_weight_[row];
    const auto centre = Vector::Map(&centres_(0, model_.group(row)), size_);
    const Tall g = prior_.template rightCols<quantities>(), covariance_g = covariance_.lazyProduct(g);
    Eigen::Matrix2d inner =
        g.template bottomRows<quantities>() / (removed * weight) - g.transpose().lazyProduct(covariance_g);
    invert(inner);
    const Tall gain = covariance_g.lazyProduct(inner);
    work_ = u_ - centre;
    const Eigen::Vector2d right_side = g.transpose().lazyProduct(work_);
    work_ = u_ + gain.lazyProduct(right_side);
    const Square covariance = covariance_ + gain.lazyProduct(covariance_g.transpose());
    pack_moments(work_, covariance, weighted_);
    Square::Map(sums_.uncertainty.data(), size_, size_) += weight * weight * covariance;
    Vector::Map(sums_.drift.data(), size_) += weight * (work_ - centre);
    sums_.totals(row_weights) += weight;
    return weighted_;
  }

  void add_to_factor_sums(std::span<const Sample> samples, const Moments& moments) {
    for (std::size_t s = 0; s < samples.size(); ++s) {
      const double weight = weights_[s];
      double* gram = &sums_.gram(0, slot(samples[s]));
      Vector::Map(gram, size_) += weight * samples[s].value * Vector::Map(moments.data(), size_);
      if constexpr (Size % 4 == 0) {
        lane_add(weight, moments.data() + Size, count() - Size, gram + Size);
      } else {
        Triangle::Map(gram + size_, count_ - size_) +=
            weight * Triangle::Map(moments.data() + size_, count_ - size_);
      }
    }
  }

  /// Updates the fibers' residual scales, and adds to the sums for the common level. It overwrites
  /// `weights_`.
  void add_to_residual_sums(int row, std::span<const Sample> samples) {
    weighted_ = moments_.cwiseProduct(Moments::Map(model_.square_weights_.data(), count_));
    std::array<double, quantities> fiber_sum{}, rescale{};
    double residuals = 0, moves = 0, summed_variance = 0;
    for (std::size_t s = 0; s < samples.size(); ++s) {
      const Sample& sample = samples[s];
      const double fit = u_.dot(Vector::Map(product(sample), size_)), residual = sample.value - fit;
      const double uncertainty =
          std::max(0.0, lane_dot(weighted_.data(), product(sample), count()) - fit * fit);
      const double variance = model_.residual_variance(row, sample.quantity, sample.step);
      // E[residual²] / variance, where the residual is the part of the gap that is not noise.
      weights_[s] *= weights_[s] * variance * (residual * residual + uncertainty) + sample.noise;
      fiber_sum[sample.quantity] += weights_[s];
      residuals += residual * residual / sample.noise;
      moves += (fit - *fitted_) * (fit - *fitted_);
      summed_variance += uncertainty + variance;
      *fitted_++ = fit;
    }
    sums_.totals(squared_residuals) += residuals;
    sums_.totals(squared_moves) += moves;
    sums_.totals(variances) += summed_variance;

    const double freedom = model_.structure_.fiber_freedom;
    for (int j = 0; j < quantities; ++j) {
      const double old = model_.fiber_scale_(j, row);
      model_.fiber_scale_(j, row) =
          (freedom + old * fiber_sum[j]) / (freedom + model_.samples_.fiber(row, j).size());
      rescale[j] = old / model_.fiber_scale_(j, row);
    }
    for (std::size_t s = 0; s < samples.size(); ++s) {
      sums_.residual(0, slot(samples[s])) += weights_[s] * rescale[samples[s].quantity];
      sums_.residual(1, slot(samples[s])) += 1;
    }
  }

  FactorModel& model_;
  Sums& sums_;
  int size_, count_;
  Square prior_;
  MatrixXd centres_, prior_right_side_;
  // Of the row in hand.
  Square covariance_;
  Vector u_, work_;
  Moments moments_, weighted_;
  std::vector<double> weights_;
  double* fitted_;
};

void FactorModel::update_rows() {
  sums_.gram.setZero(products_.rows(), products_.cols());
  sums_.residual.setZero(2, products_.cols());
  sums_.centres.setZero(size_ + 1, own_centres_.cols());
  sums_.scatter.setZero(size_, size_);
  sums_.uncertainty.setZero(size_, size_);
  sums_.drift.setZero(size_, 1);
  sums_.totals.setZero(total_count, 1);
  with_fixed_rank(structure_.rank, [&]<int Rank>() {
    RowSweep<Rank == Eigen::Dynamic ? Rank : Rank + quantities> sweep(*this);
    if constexpr (Rank == Eigen::Dynamic) {
      sweep.run();
    } else {
      vectorised([&] { sweep.run(); });
    }
  });
  own_centres_ = sums_.centres;
}

}  // namespace mase::tensor
