#include "readings/step_clock.hpp"

#include <algorithm>
#include <random>

#include <gmock/gmock.h>

#include "readings/step_times.hpp"

namespace mase {
namespace {

using testing::ElementsAre;

/// Rows of numbered meters, at times in seconds.
struct TestFeed {
  explicit TestFeed(double lateness = 0) : clock(lateness, 0) {}

  void row(double time, int meter, Quantity quantity = Quantity::vm) {
    const TimedReading reading{time, 0, 1, 1, meter, quantity};
    if (!clock.is_closed(time)) return clock.add(time, {&reading, 1}, {++lines, ""}, 0);
    if (!clock.add_late(time, reading, false)) late.push_back(meter);
  }
  void scan(double time, int first = 0, int end = 20) {
    for (int meter = first; meter < end; ++meter) row(time, meter);
  }
  std::vector<double> closed() const {
    std::vector<double> times;
    for (const StepClock::Step& step : clock.closed) times.push_back(std::get<double>(step.time));
    return times;
  }

  StepClock clock;
  long lines = 0;
  std::vector<int> late;
};

TEST(StepClock, ACompleteStepClosesAtTheFirstRowOfTheNext) {
  TestFeed feed;
  for (int step = 0; step < 5; ++step) {
    feed.row(60 * step, 0);
    EXPECT_EQ(feed.closed().size(), step);
    feed.scan(60 * step, 1);
  }
}

TEST(StepClock, AStepThatLacksARowClosesWhenMostMetersHavePassedIt) {
  TestFeed feed;
  feed.scan(0), feed.scan(60), feed.scan(120, 1);
  feed.scan(180, 1, 10);
  EXPECT_THAT(feed.closed(), ElementsAre(0, 60));
  feed.scan(180, 10, 13);
  EXPECT_THAT(feed.closed(), ElementsAre(0, 60, 120));
}

TEST(StepClock, MetersOfASlowerRhythmAreWaitedForOnlyAtTheirTurns) {
  TestFeed feed;
  for (int step = 0; step < 13; ++step) {
    feed.row(step, 0);
    EXPECT_EQ(feed.closed().size(), step);
    feed.scan(step, 1, step % 4 == 0 ? 200 : 5);
  }
}

TEST(StepClock, AFastClockCostsNoOtherMeterARow) {
  // The meter has three channels, anywhere in the scan, from the first step or a later one.
  for (const double ahead : {20, 60, 120, 3600, 400'000'000}) {
    for (int place = 0; place <= 17; ++place) {
      for (const int from : {0, 1, 4}) {
        TestFeed feed;
        for (int step = 0; step < 30; ++step) {
          feed.scan(60 * step, 0, place);
          feed.scan(60 * step + (step >= from ? ahead : 0), place, place + 3);
          feed.scan(60 * step, place + 3);
          ASSERT_GE(feed.closed().size(), step) << ahead << " " << place << " " << from;
        }
        feed.clock.end_input();
        ASSERT_THAT(feed.late, testing::IsEmpty()) << ahead << " " << place << " " << from;
        ASSERT_LE(feed.closed().back(), 60 * 30) << ahead << " " << place << " " << from;
      }
    }
  }
}

TEST(StepClock, RowsOfAnAbsurdTimeAreStraysWhereverTheyCome) {
  for (const double wrong : {-1e9, 1e9}) {
    for (int place = 0; place < 60; ++place) {
      TestFeed feed;
      for (int row = 0; row < 60; ++row) {
        if (row == place) feed.row(wrong, 0);
        const int step = row / 20;
        feed.row(step, row % 20);
      }
      feed.clock.end_input();
      ASSERT_THAT(feed.closed(), ElementsAre(0, 1, 2)) << wrong << " " << place;
      ASSERT_EQ(feed.clock.strays.size() + feed.late.size(), 1) << wrong << " " << place;
    }
  }
}

TEST(StepClock, TheFeedGoesOnAfterALongGapAndWhenMostMetersFallSilent) {
  TestFeed feed;
  feed.scan(0), feed.scan(1), feed.scan(1e6), feed.scan(1e6 + 1);
  EXPECT_THAT(feed.closed(), ElementsAre(0, 1, 1e6));
  for (int step = 2; step < 12; ++step) feed.scan(1e6 + step, 0, 2);
  EXPECT_EQ(feed.closed().back(), 1e6 + 10);
  EXPECT_TRUE(feed.late.empty() && feed.clock.strays.empty());
}

TEST(StepClock, OrderedRowsAreNeverLostHoweverTheyAreSampled) {
  std::mt19937 random(1);
  for (const unsigned percent : {3, 30, 90}) {
    TestFeed feed;
    for (int step = 0; step < 200; ++step) {
      for (int meter = 0; meter < 100; ++meter) {
        if (random() % 100 < percent) feed.row(step, meter);
      }
      ASSERT_LE(feed.clock.open_steps().size(), percent > 10 ? 2 : 5) << percent << " " << step;
    }
    feed.clock.end_input();
    EXPECT_TRUE(feed.late.empty() && feed.clock.strays.empty());
  }
}

TEST(StepClock, LatenessKeepsAStepOpenOnlyForRowsThatAreMissing) {
  TestFeed feed(25);
  for (int step = 0; step < 7; ++step) feed.scan(10 * step);
  EXPECT_EQ(feed.closed().back(), 50);
  feed.scan(70, 1), feed.scan(80), feed.scan(90, 1), feed.scan(100);
  EXPECT_EQ(feed.closed().back(), 60);
  feed.row(70, 0);
  EXPECT_EQ(feed.closed().back(), 80);
  feed.scan(110), feed.scan(120), feed.scan(130), feed.row(90, 0);
  EXPECT_THAT(feed.late, ElementsAre(0));
}

TEST(StepClock, LatenessAlsoEndsBySilence) {
  TestFeed feed(25);
  feed.scan(0), feed.row(20, 30);
  feed.clock.note_silence(24);
  EXPECT_TRUE(feed.closed().empty());
  feed.clock.note_silence(1000);
  EXPECT_THAT(feed.closed(), ElementsAre(0));
}

TEST(StepClock, ALateSwitchStateGoesIntoThePresentStepUnlessANewerOneHasCome) {
  TestFeed feed;
  feed.scan(0), feed.scan(1), feed.row(1, 51, Quantity::closed), feed.scan(2);
  feed.row(0, 50, Quantity::closed), feed.row(0, 51, Quantity::closed);
  feed.clock.end_block();
  EXPECT_EQ(feed.clock.closed.back().readings.front().location, 50);
  EXPECT_THAT(feed.late, ElementsAre(51));
}

TEST(StepTimes, GivesBackExactlyWhatItGot) {
  std::vector<Time> numbers = {-1e300, -0.5, 1.0 / 3, 1e15, 1e15 + 1, 1e300}, instants;
  for (int k = 0; k < 1000; ++k) {
    numbers.insert(numbers.end(), {k / 10.0, k * 0.1});
    instants.emplace_back(Instant(std::chrono::milliseconds(20 * k + k / 300)));
  }
  std::ranges::sort(numbers);
  instants.insert(instants.begin(), Instant::min());
  instants.emplace_back(Instant::max());
  for (const std::vector<Time>& times : {numbers, instants})
    EXPECT_TRUE(std::ranges::equal(StepTimes(times), times));
}

}  // namespace
}  // namespace mase
