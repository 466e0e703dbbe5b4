#include <gtest/gtest.h>

#include "core/random.hpp"
#include "methods/tensor/band_calibration.hpp"
#include "methods/tensor/daily_terms.hpp"
#include "methods/tensor/withholding.hpp"

namespace mase::tensor {
namespace {

/// For a model that claims a sigma of 1.
double calibrated_factor(double true_sigma, double noise_sigma) {
  Random random(1);
  BandCalibration calibration;
  for (int n = 0; n < 20'000; ++n)
    calibration.add(std::hypot(true_sigma, noise_sigma) * random.normal(), 1, noise_sigma * noise_sigma);
  return calibration.factor();
}

TEST(BandCalibration, FindsTheTrueSigmaBesideTheNoise) {
  EXPECT_NEAR(calibrated_factor(3, 2), 3, 0.15);
  EXPECT_NEAR(calibrated_factor(0.5, 0), 0.5, 0.03);
}

TEST(BandCalibration, TrustsTheModelWhereNoiseHidesItsErrors) {
  EXPECT_NEAR(calibrated_factor(1, 50), 1, 0.1);
  EXPECT_EQ(BandCalibration().factor(), 1);
}

TEST(Withholding, CopiesARealGapAndSparesAFiberWithoutOne) {
  const Nodes nodes{{"a.1"}, {false}};
  std::vector<Sample> row;
  for (int step = 0; step < 100; ++step) {
    if (step < 60 || step >= 70) row.push_back({1, 1, step, 0});
    row.push_back({1, 1, step, 1});
  }
  Samples samples(nodes, 2, 100);
  samples.add_row(0, row);
  const auto [kept, withheld] = withhold_like_the_gaps(samples);
  ASSERT_EQ(withheld.all().size(), 10U);
  EXPECT_EQ(withheld.fiber(0, 0).back().step - withheld.fiber(0, 0).front().step, 9);
  EXPECT_EQ(kept.all().size(), 180U);
}

TEST(DailyTerms, KnowTheWeekend) {
  Window window{0, {0, 1, 2 * seconds_per_day, 2 * seconds_per_day + 1}, {}};
  window.origin = 1704499199;  // Friday 2024-01-05T23:59:59Z
  const VectorXd weekend = DailyTerms::of(window).row(DailyTerms::first_weekend);
  EXPECT_EQ(weekend, Eigen::Vector4d(0, 1, 1, 0));
}

}  // namespace
}  // namespace mase::tensor
