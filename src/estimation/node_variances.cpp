#include "estimation/node_variances.hpp"

#include <cstring>

#include "linalg/block_kernels.hpp"

namespace mase {
namespace {

/// The covariance among the voltages of a section's ends, as a real matrix. Its rows are padded with zeros to
/// whole vectors.
class EndCovariance {
 public:
  using Lane = BlockMatrix<4>::Lane;

  void gather(const KktMatrix& matrix, std::span<const int> ends) {
    const BlockMatrix<4>& inverse = matrix.unbordered();
    count_ = static_cast<int>(ends.size());
    lanes_ = (count_ + 1) / 2;
    if (std::ssize(rows_) < 2 * count_ * lanes_) rows_.resize(2 * count_ * lanes_);
    for (int row = 0; row < 2 * count_; ++row) rows_[(row + 1) * lanes_ - 1] = Lane{};
    auto* values = reinterpret_cast<double*>(rows_.data());
    const int stride = 4 * lanes_;
    // The later an end is in the list, the earlier its block.
    for (int a = 0; a < count_; ++a) {
      for (int b = 0; b <= a; ++b) {
        const auto tile = inverse.inverse_tile(ends[a], ends[b]);
        for (int r = 0; r < 2; ++r) {
          for (int c = 0; c < 2; ++c)
            values[(2 * a + r) * stride + 2 * b + c] = values[(2 * b + c) * stride + 2 * a + r] = tile[r][c];
        }
      }
    }
  }

  /// Of Σ weight · v.
  PhasorCovariance of_sum(const Complex* weights) const {
    Lane real{}, cross{}, imaginary{};
    for (int l = 0; l < lanes_; ++l) {
      Lane with_real{}, with_imaginary{};
      for (int end = 0; end < count_; ++end) {
        const Lane &x = rows_[2 * end * lanes_ + l], &y = rows_[(2 * end + 1) * lanes_ + l];
        with_real += weights[end].real() * x - weights[end].imag() * y;
        with_imaginary += weights[end].imag() * x + weights[end].real() * y;
      }
      const Complex first = weights[2 * l], second = 2 * l + 1 < count_ ? weights[2 * l + 1] : Complex();
      const Lane to_real{first.real(), -first.imag(), second.real(), -second.imag()};
      const Lane to_imaginary{first.imag(), first.real(), second.imag(), second.real()};
      real += with_real * to_real;
      cross += with_real * to_imaginary;
      imaginary += with_imaginary * to_imaginary;
    }
    const auto total = [](const Lane& lane) { return (lane[0] + lane[2]) + (lane[1] + lane[3]); };
    return {total(real), total(cross), total(imaginary)};
  }

 private:
  int count_ = 0, lanes_ = 0;
  LaneVector<Lane> rows_;
};

void add_outer(Complex value, double variance, PhasorCovariance& sum) {
  sum.real += variance * value.real() * value.real();
  sum.cross += variance * value.real() * value.imag();
  sum.imaginary += variance * value.imag() * value.imag();
}

/// The v (`half` 0) or the λ (2) of a slot.
Complex pair_at(const std::vector<double>& values, int slot, int half) {
  return {values[4 * slot + half], values[4 * slot + half + 1]};
}

PhasorCovariance covariance_at(const KktMatrix& matrix, int slot, int half) {
  const auto tile = matrix.unbordered().inverse_tile(slot, slot);
  return {tile[half][half], tile[half + 1][half], tile[half + 1][half + 1]};
}

}  // namespace

std::vector<PhasorCovariance> voltage_covariances(const KktMatrix& matrix, int nodes) {
  const KronReduction& network = matrix.network();
  std::vector<PhasorCovariance> covariances(nodes);
  EndCovariance ends;
  vectorised([&] {
    for (int slot = 0; slot < std::ssize(network.kept()); ++slot) {
      PhasorCovariance& covariance = covariances[network.kept()[slot]] = covariance_at(matrix, slot, 0);
      for (const KktMatrix::BorderPart& part : matrix.border())
        add_outer(pair_at(part.solved, slot, 0), part.variance, covariance);
    }
    for (const KronReduction::Section& section : network.sections()) {
      ends.gather(matrix, section.ends);
      const Complex* weights = network.weights_of(section);
      for (const NodeId node : section.nodes) {
        PhasorCovariance covariance = ends.of_sum(weights);
        for (const KktMatrix::BorderPart& part : matrix.border()) {
          kernels::ProductSum sum;
          for (std::size_t k = 0; k < section.ends.size(); ++k)
            sum.add(weights[k], pair_at(part.solved, section.ends[k], 0));
          add_outer(sum.plain(), part.variance, covariance);
        }
        covariances[node] = covariance;
        weights += section.ends.size();
      }
    }
  });
  return covariances;
}

std::vector<LoadVariances> lone_load_variances(const KktMatrix& matrix, const Ratings& ratings) {
  // As `Covariance::variance_of` has it, where the only multiplier is the λ of the load's node.
  std::vector<LoadVariances> variances(ratings.loaded.size());
  vectorised([&] {
    for (int load = 0; load < std::ssize(variances); ++load) {
      if (!ratings.is_plain(load)) continue;
      const int term = ratings.loaded[load].first_term,
                slot = matrix.network().slot(ratings.terms[term].leg.from);
      const Problem::Prior& prior = matrix.problem().priors[load];
      const PhasorCovariance of_lambda = covariance_at(matrix, slot, 2);
      for (const int which : {0, 1}) {
        const Complex axis(1 - which, which), column = prior.covariance_times(axis);
        const Complex by_lambda = std::conj(times(column, matrix.per_volt(term)));
        KktMatrix::Shared by_shared{};
        for (int g = 0; g < Problem::levels; ++g) by_shared[g] = dot(axis, prior.per_level[g]);
        const KktMatrix::Shared by_part = matrix.by_parts(by_shared);
        double residual = -of_lambda.along(by_lambda), estimate = dot(axis, column) - residual;
        for (std::size_t k = 0; k < matrix.border().size(); ++k) {
          const KktMatrix::BorderPart& part = matrix.border()[k];
          const double through = dot(by_lambda, pair_at(part.solved, slot, 2));
          residual -= through * through * part.variance;
          estimate += (by_part[k] - through) * (by_part[k] - through) * part.variance;
        }
        variances[load].of_estimate[which] = estimate;
        variances[load].of_prior_residual[which] = residual;
      }
      variances[load].is_known = true;
    }
  });
  for (const KktMatrix::RowByLoad& row : matrix.rows_by_load()) variances[row.load].is_known = false;
  return variances;
}

}  // namespace mase
