#include <gmock/gmock.h>

#include "estimation/bad_data.hpp"
#include "estimation/refactoring_policy.hpp"

namespace mase {
namespace {

/// For each of these steps, whether the policy factors before it.
std::vector<bool> decisions(RefactoringPolicy policy, const std::vector<double>& changes) {
  Convergence progress(1e-7);
  std::vector<bool> factored;
  for (const double change : changes) {
    factored.push_back(policy.wants_factors(progress, false));
    progress.record(change, factored.back());
    policy.record(factored.back(), change);
  }
  return factored;
}

using testing::ElementsAre;

TEST(RefactoringPolicy, KeepsFactorsWhileTheStepsShrinkQuickly) {
  EXPECT_THAT(decisions({Likeness::unlike, false}, {1e-2, 1e-3, 1e-4}), ElementsAre(true, false, false));
  EXPECT_THAT(decisions({Likeness::alike, false}, {1e-2, 1e-3, 1e-4}), ElementsAre(false, false, false));
}

TEST(RefactoringPolicy, FactorsAfterASlowOrALongStep) {
  EXPECT_THAT(decisions({Likeness::alike, false}, {1e-2, 5e-3, 1e-4, 1e-6}),
              ElementsAre(false, false, true, false));
  EXPECT_THAT(decisions({Likeness::alike, false}, {0.4, 1e-2}), ElementsAre(false, true));
}

TEST(RefactoringPolicy, FactorsOfOtherVariancesServeOneStep) {
  EXPECT_THAT(decisions({Likeness::same_unknowns, false}, {1e-1, 1e-3, 1e-5}),
              ElementsAre(false, true, false));
}

TEST(RefactoringPolicy, VariancesNeedOwnFactorsFromNearTheOptimum) {
  EXPECT_THAT(decisions({Likeness::alike, true}, {5e-2, 5e-3, 1e-4, 1e-6}),
              ElementsAre(false, false, true, false));
  EXPECT_FALSE(RefactoringPolicy(Likeness::alike, true).may_stop());
  EXPECT_TRUE(RefactoringPolicy(Likeness::alike, false).may_stop());
}

TEST(BadData, GivingUpIsSaidAndLeavesTheStatusesOfTheLastFit) {
  std::vector<Residual> residuals(5);
  std::vector<std::string> warnings;
  int fits = 0;
  const auto remove_one_more = [&] {
    residuals[fits - 1].status = Residual::Status::removed;
    return true;
  };
  fit_without_bad_data([&] { ++fits; }, remove_one_more, [] { return 3; }, residuals, warnings);
  EXPECT_EQ(fits, 3);
  EXPECT_EQ(std::ranges::count(residuals, Residual::Status::removed, &Residual::status), 2);
  EXPECT_THAT(warnings, ElementsAre(testing::HasSubstr("did not clear the residuals")));
}

}  // namespace

}  // namespace mase
