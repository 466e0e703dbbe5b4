#include "methods/tensor/carry.hpp"

#include <gtest/gtest.h>

namespace mase::tensor {
namespace {

/// After steps 100 to 123 of two nodes, of which the second was read. Its p is the step's number.
Carry after_a_window(int next_first_step) {
  constexpr int steps = 24;
  Completion completion;
  completion.state = completion.explained = State(steps, 2);
  for (int step = 0; step < steps; ++step) {
    completion.state.p[completion.state.at(step, 1)] = 100 + step;
    completion.explained.p[completion.state.at(step, 1)] = 3;
  }
  Carry carry(2);
  carry.keep({100, std::vector<double>(steps), {{100, 1, 0, 1, Quantity::p}}, next_first_step}, completion);
  return carry;
}

TEST(Carry, BringsTheFirstSharedStepsThroughACheckpoint) {
  for (const int promised : {0, 110, 118}) {
    Carry restored(2);
    restored.restore(after_a_window(promised).save());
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

TEST(Carry, ForgetsTheStepsThatNoLaterWindowShares) {
  EXPECT_LT(3 * after_a_window(118).save().size(), after_a_window(0).save().size());
  EXPECT_TRUE(after_a_window(124).join({}, 124).empty());
}

}  // namespace
}  // namespace mase::tensor
