#pragma once

#include <vector>

namespace mase {

/// How a method wants a series cut up.
struct Windowing {
  int length = 1;
  int overlap = 0;
  /// Steps are solved one by one, so new steps need no earlier ones in their window.
  bool step_by_step = false;
};

/// A window's steps, and those among them whose estimate is the one reported. Ranges exclude their end.
struct WindowSpan {
  int first = 0;
  int end = 0;
  int keep_first = 0;
  int keep_end = 0;
  int next_first = 0;  ///< No later window begins before this.
};

/// Covers the steps from `first` up to but not including `end`. Windows that overlap all have the full
/// length, and share out each overlap at its middle.
std::vector<WindowSpan> plan_windows(int first, int end, Windowing windowing);

/// The same where the steps before `next` have been reported. The windows reach back as far as the method
/// wants, but not before `first`.
std::vector<WindowSpan> plan_more_windows(int first, int next, int end, Windowing windowing);

}  // namespace mase
