#include "estimation/windows.hpp"

#include <algorithm>

namespace mase {

std::vector<WindowSpan> plan_windows(int steps, Windowing windowing) {
  const int length = std::min(windowing.length, steps);
  std::vector<WindowSpan> spans{{0, length, 0, length, length}};
  while (spans.back().end < steps) {
    WindowSpan& last = spans.back();
    int first = last.end - windowing.overlap;
    const int end = std::min(first + length, steps);
    if (windowing.overlap > 0) first = end - length;
    last.keep_end = (first + last.end) / 2;
    last.next_first = first;
    spans.push_back({first, end, last.keep_end, end, end});
  }
  return spans;
}

std::vector<WindowSpan> plan_windows(int first, int end, Windowing windowing) {
  std::vector<WindowSpan> spans = plan_windows(end - first, windowing);
  for (WindowSpan& span : spans) {
    span = {span.first + first, span.end + first, span.keep_first + first, span.keep_end + first,
            span.next_first + first};
  }
  return spans;
}

}  // namespace mase
