#include "estimation/windows.hpp"

#include <gmock/gmock.h>

namespace mase {
namespace {

TEST(Windows, KeepEveryStepOnceHoweverTheSeriesGrows) {
  for (const Windowing windowing :
       {Windowing{1, 0}, Windowing{3, 0}, Windowing{8, 2}, Windowing{4, 0, true}}) {
    for (const int growth : {1, 2, 5, 13}) {
      int next = 0, needed = 0;
      for (int end = growth; end <= 40; end += growth) {
        for (const WindowSpan& span : plan_more_windows(needed, next, end, windowing)) {
          EXPECT_EQ(span.keep_first, next);
          EXPECT_GT(span.keep_end, span.keep_first);
          EXPECT_GE(span.first, needed);
          EXPECT_LE(span.end - span.first, windowing.length);
          EXPECT_TRUE(!windowing.step_by_step || span.first == next);
          next = span.keep_end;
          needed = span.next_first;
        }
        EXPECT_EQ(next, end);
      }
    }
  }
}

}  // namespace

}  // namespace mase
