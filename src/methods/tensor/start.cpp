#include "methods/tensor/start.hpp"

namespace mase::tensor {
namespace {

MatrixXd random_matrix(int rows, int columns, Random random) {
  MatrixXd matrix(rows, columns);
  for (double& value : flat(matrix)) value = random.normal();
  return matrix;
}

/// Gram-Schmidt. Columns beyond the number of rows are only normalised.
void orthonormalise(MatrixXd& q) {
  for (int f = 0; f < q.cols(); ++f) {
    for (int g = 0; g < f && f < q.rows(); ++g) q.col(f) -= q.col(g).dot(q.col(f)) * q.col(g);
    q.col(f).normalize();
  }
}

}  // namespace

MatrixXd start_time_factors(const Samples& samples, std::span<const double> positions, int rank, bool centred,
                            Random random, Exchange& exchange) {
  constexpr int rounds = 4;
  const int steps = samples.steps();
  MatrixXd q = random_matrix(steps, rank, random.at("time"));
  const int padded = (steps + 3) / 4 * 4;
  VectorXd whole = VectorXd::Zero(padded);
  auto fiber = whole.head(steps);
  // Subspace iteration on the sum of fiber · fiberᵀ, which is never formed.
  for (int round = 0; round < rounds; ++round) {
    MatrixXd directions = MatrixXd::Zero(padded, rank), sums = directions;
    directions.topRows(steps) = q;
    for (int row = 0; row < samples.rows(); ++row) {
      for (int j = 0; j < samples.quantities(); ++j) {
        if (samples.fiber(row, j).empty()) continue;
        interpolate(samples.fiber(row, j), positions, flat(fiber));
        if (centred) fiber.array() -= fiber.mean();
        vectorised([&] {
          for (int f = 0; f < rank; ++f)
            lane_add(lane_dot(whole.data(), &directions(0, f), padded), whole.data(), padded, &sums(0, f));
        });
      }
    }
    MatrixXd product = sums.topRows(steps);
    exchange.sum(flat(product));
    // The shift keeps directions that the fibers lack from being decided by rounding.
    q = product + 1e-6 * (product.norm() + 1e-6) * q;
    orthonormalise(q);
  }
  return std::sqrt(steps) * q.transpose();
}

MatrixXd start_quantity_factors(int quantities, int rank, Random random) {
  return 1 + 0.5 * random_matrix(rank, quantities, random.at("quantity")).array();
}

}  // namespace mase::tensor
