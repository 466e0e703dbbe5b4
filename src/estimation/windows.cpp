#include "estimation/windows.hpp"

#include <algorithm>

namespace mase {

std::vector<WindowSpan> plan_windows(int first, int end, Windowing windowing) {
  const int length = std::min(windowing.length, end - first);
  std::vector<WindowSpan> spans{{first, first + length, first, first + length, first}};
  while (spans.back().end < end) {
    WindowSpan& last = spans.back();
    int start = last.end - windowing.overlap;
    const int stop = std::min(start + length, end);
    if (windowing.overlap > 0) start = stop - length;
    last.keep_end = (start + last.end) / 2;
    last.next_first = start;
    spans.push_back({start, stop, last.keep_end, stop, start});
  }
  // Steps that come later may share a window with these.
  spans.back().next_first =
      windowing.step_by_step ? end : std::max(spans.back().first, end + 1 - windowing.length);
  return spans;
}

std::vector<WindowSpan> plan_more_windows(int first, int next, int end, Windowing windowing) {
  const int reach =
      windowing.step_by_step ? next : std::min(next - windowing.overlap, end - windowing.length);
  std::vector<WindowSpan> spans = plan_windows(std::max(first, reach), end, windowing);
  for (WindowSpan& span : spans) span.keep_first = std::max(span.keep_first, next);
  return spans;
}

}  // namespace mase
