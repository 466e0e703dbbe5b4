#include "methods/tensor/overlap_prior.hpp"

#include <gtest/gtest.h>

#include "methods/tensor/saved_values.hpp"

namespace mase::tensor {
namespace {

/// After steps 100 to 123 of two nodes, of which the second was read. Its p is the step's number.
OverlapPrior after_a_window(int next_first_step) {
  constexpr int steps = 24;
  Completion completion;
  completion.state = completion.explained = State(steps, 2);
  for (int step = 0; step < steps; ++step) {
    completion.state.p[completion.state.at(step, 1)] = 100 + step;
    completion.explained.p[completion.state.at(step, 1)] = 3;
  }
  OverlapPrior prior(2);
  prior.keep({100, std::vector<double>(steps), {{100, 1, 0, 1, Quantity::p}}, next_first_step}, completion);
  return prior;
}

std::vector<double> saved(OverlapPrior prior) {
  ValueWriter writer;
  prior.serialize(writer);
  return writer.values;
}

TEST(OverlapPrior, BringsTheFirstSharedStepsThroughACheckpoint) {
  for (const int promised : {0, 110, 118}) {
    OverlapPrior restored(2);
    const std::vector<double> values = saved(after_a_window(promised));
    ValueReader reader(values);
    restored.serialize(reader);
    const std::vector<Reading> readings = restored.join({}, 118);
    ASSERT_EQ(readings.size(), 3U);
    for (int step = 0; step < 3; ++step) {
      EXPECT_EQ(readings[step].step, step);
      EXPECT_EQ(readings[step].location, 1);
      EXPECT_EQ(readings[step].value, 118 + step);
      EXPECT_EQ(readings[step].sigma, 3);  // three of variance 9 count as one of variance 3
    }
  }
}

TEST(OverlapPrior, ForgetsTheStepsThatNoLaterWindowShares) {
  EXPECT_LT(3 * saved(after_a_window(118)).size(), saved(after_a_window(0)).size());
  EXPECT_TRUE(after_a_window(124).join({}, 124).empty());
}

}  // namespace
}  // namespace mase::tensor
