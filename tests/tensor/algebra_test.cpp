#include <Eigen/LU>
#include <gmock/gmock.h>

#include "core/random.hpp"
#include "methods/tensor/identifiability.hpp"
#include "methods/tensor/interpolation.hpp"
#include "methods/tensor/moments.hpp"
#include "methods/tensor/time_factors.hpp"

namespace mase::tensor {
namespace {

MatrixXd normal_matrix(int rows, int columns, Random& random) {
  MatrixXd matrix(rows, columns);
  for (double& value : flat(matrix)) value = random.normal();
  return matrix;
}

TEST(TimeFactors, MatchADenseSolveOnUnevenSteps) {
  const std::vector<double> positions = {0, 1, 2, 5, 5.5};
  const int steps = 5;
  const double rho = 0.8;
  for (const int rank : {1, 2, 3, voltage_rank}) {
    Random random(rank);
    const int size = rank + 1;  // one fixed entry, which is 1
    MatrixXd prior = MatrixXd::Zero(steps * rank, steps * rank);
    for (int k = 0; k < steps; ++k) {
      for (int l = 0; l < steps; ++l)
        prior.block(k * rank, l * rank, rank, rank)
            .diagonal()
            .setConstant(std::pow(rho, std::abs(positions[k] - positions[l])));
    }
    MatrixXd system = prior.inverse(), right_side(steps * rank, 1);
    MatrixXd evidence(moment_count(size), steps), moments = MatrixXd::Ones(moment_count(size), steps);
    for (int k = 0; k < steps; ++k) {
      const MatrixXd root = normal_matrix(size, 2, random), gram = root * root.transpose(),
                     h = normal_matrix(size, 1, random);
      pack_moments(VectorXd::Zero(size), gram, evidence.col(k));
      evidence.col(k).head(size) = h;
      system.block(k * rank, k * rank, rank, rank) += gram.topLeftCorner(rank, rank);
      right_side.middleRows(k * rank, rank) = h.topRows(rank) - gram.topRightCorner(rank, 1);
    }
    const MatrixXd covariance = system.inverse(), mean = covariance * right_side;

    update_time_factors(evidence, positions, rho, rank, size, moments);

    MatrixXd second(size, size);
    for (int k = 0; k < steps; ++k) {
      const MatrixXd c = mean.middleRows(k * rank, rank);
      unpack_second(moments.col(k), second);
      EXPECT_LT((moments.col(k).head(rank) - c).norm(), 1e-10);
      EXPECT_LT((second.topLeftCorner(rank, rank) - c * c.transpose() -
                 covariance.block(k * rank, k * rank, rank, rank))
                    .norm(),
                1e-10);
    }
  }
}

TEST(Interpolation, FollowsTimeAndNotTheStepCount) {
  std::vector<double> values(5);
  interpolate(std::vector<Sample>{{.value = 2, .step = 1}, {.value = 6, .step = 3}},
              step_positions(std::vector<double>{0, 10, 20, 50, 60}), values);
  EXPECT_THAT(values, testing::ElementsAre(2, 2, 3, 6, 6));
}

TEST(Identifiability, TheBoundTakesFloorsOfTheTwoSmallestSizes) {
  EXPECT_EQ(uniqueness_bound({263, 5, 72}), 64);
  EXPECT_EQ(uniqueness_bound({8, 5, 36}), 8);
}

/// Sets `bits` on a block, given as [first, end) for nodes and [first, end) by `stride` for steps.
void sample(Pattern& pattern, int first_node, int end_node, int bits, int first_step, int end_step,
            int stride = 1) {
  for (int node = first_node; node < end_node; ++node) {
    for (int step = first_step; step < end_step; step += stride) pattern[node][step] |= bits;
  }
}

Identifiability assess_thirds(const Pattern& pattern, int areas) {
  std::vector<int> area(pattern.size());
  for (std::size_t node = 0; node < area.size(); ++node)
    area[node] = static_cast<int>(node * areas / area.size());
  return assess(pattern, area, std::vector<bool>(pattern.size()));
}

TEST(Identifiability, TheCentralPapersSlabsAllowItsRankOfEleven) {
  // Its Proposition 1 gives the least of 2^(4 + 2 − 2) and J · K_f = 15.
  Pattern pattern(263, std::vector<std::uint8_t>(72));
  sample(pattern, 0, 16, 31, 0, 72);
  sample(pattern, 0, 263, 31, 23, 72, 24);
  const Identifiability found = assess_thirds(pattern, 1);
  EXPECT_EQ(found.central_rank, 15);
  EXPECT_EQ(found.limiting_nodes.size(), 263 - 16);
}

TEST(Identifiability, TheMultiAreaPapersFibersAllowItsRankOfSeven) {
  // Area 3's block of 87 × 2 × 24 is the weakest: 2^(1 + 4 − 2).
  Pattern pattern(261, std::vector<std::uint8_t>(72));
  sample(pattern, 0, 87, 0b00111, 0, 72, 2);
  sample(pattern, 87, 174, 0b11100, 0, 72);
  sample(pattern, 174, 261, 0b01100, 0, 72, 3);
  const Identifiability found = assess_thirds(pattern, 3);
  EXPECT_EQ(found.multi_area_rank, 8);
  EXPECT_EQ(found.mutual.size(), 3);
}

TEST(Identifiability, AnAreaThatSharesNoStepIsDetached) {
  Pattern pattern(30, std::vector<std::uint8_t>(40));
  sample(pattern, 0, 20, 31, 0, 20);
  sample(pattern, 20, 30, 31, 20, 40);
  const Identifiability found = assess_thirds(pattern, 3);
  EXPECT_EQ(found.central_rank, 0);
  EXPECT_THAT(found.mutual, testing::ElementsAre(std::pair(0, 1)));
  EXPECT_THAT(found.detached, testing::ElementsAre(2));
}

}  // namespace
}  // namespace mase::tensor
