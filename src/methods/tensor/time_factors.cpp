#include "methods/tensor/time_factors.hpp"

#include "methods/tensor/moments.hpp"

namespace mase::tensor {
namespace {

/// Moves between a whole column of a factor and its free entries.
class FreePart {
 public:
  FreePart(int rank, int size) : rank_(rank), whole_(size, size), mean_(size) {}

  /// The normal equations of the free entries, with the fixed ones moved to the right-hand side.
  template <class Gram, class RightSide>
  void read(const MatrixXd& evidence, const MatrixXd& moments, int column, Gram&& gram,
            RightSide&& right_side) {
    unpack_second(evidence.col(column), whole_);
    gram = whole_.topLeftCorner(rank_, rank_);
    right_side = evidence.col(column).head(rank_);
    for (int fixed = rank_; fixed < whole_.rows(); ++fixed)
      right_side -= moments(fixed, column) * whole_.col(fixed).head(rank_);
  }

  template <class Mean, class Covariance>
  void write(const Mean& mean, const Covariance& covariance, int column, MatrixXd& moments) {
    mean_ = moments.col(column).head(mean_.size());
    mean_.head(rank_) = mean;
    whole_.setZero();
    whole_.topLeftCorner(rank_, rank_) = covariance;
    pack_moments(mean_, whole_, moments.col(column));
  }

 private:
  int rank_;
  MatrixXd whole_;
  VectorXd mean_;
};

template <int Rank>
void smooth_chain(const MatrixXd& evidence, std::span<const double> positions, double rho, int rank, int size,
                  MatrixXd& moments) {
  using Square = Eigen::Matrix<double, Rank, Rank>;
  using Vector = Eigen::Matrix<double, Rank, 1>;
  const int steps = static_cast<int>(positions.size());
  FreePart free(rank, size);
  // Eliminating step k leaves c_k = mean[k] + link[k] · covariance[k] · c_{k+1}.
  std::vector<Square> covariance(steps, Square::Zero(rank, rank));
  std::vector<Vector> mean(steps, Vector::Zero(rank));
  std::vector<double> link(steps);
  Vector right_side = Vector::Zero(rank);
  double from_previous = 1;
  for (int k = 0; k < steps; ++k) {
    const double r = k + 1 < steps ? decay(rho, positions[k + 1] - positions[k]) : 0;
    link[k] = r / (1 - r * r);
    free.read(evidence, moments, k, covariance[k], right_side);
    covariance[k].diagonal().array() += from_previous + r * link[k];
    from_previous = 1 / (1 - r * r);
    if (k > 0) {
      covariance[k] -= link[k - 1] * link[k - 1] * covariance[k - 1];
      right_side += link[k - 1] * mean[k - 1];
    }
    invert(covariance[k]);
    mean[k].noalias() = covariance[k].lazyProduct(right_side);
  }
  Square gain = covariance[0], half = gain;
  for (int k = steps - 1; k >= 0; --k) {
    if (k + 1 < steps) {
      gain = link[k] * covariance[k];
      mean[k].noalias() += gain.lazyProduct(mean[k + 1]);
      half.noalias() = gain.lazyProduct(covariance[k + 1]);
      covariance[k].noalias() += half.lazyProduct(gain);
    }
    free.write(mean[k], covariance[k], k, moments);
  }
}

}  // namespace

void update_quantity_factors(const MatrixXd& evidence, int rank, int size, MatrixXd& moments) {
  // A chain whose steps are uncorrelated.
  std::vector<double> positions(evidence.cols());
  for (std::size_t j = 0; j < positions.size(); ++j) positions[j] = static_cast<double>(j);
  update_time_factors(evidence, positions, 0, rank, size, moments);
}

void update_time_factors(const MatrixXd& evidence, std::span<const double> positions, double rho, int rank,
                         int size, MatrixXd& moments) {
  with_fixed_rank(rank,
                  [&]<int Rank>() { smooth_chain<Rank>(evidence, positions, rho, rank, size, moments); });
}

}  // namespace mase::tensor
