#include "results/tally.hpp"

#include <algorithm>

namespace mase {

namespace {

bool is_over(const Event& event) { return event.dead_node == none; }

}  // namespace

void Tally::shorten_lists() {
  constexpr std::ptrdiff_t most = 1000;
  const auto shorten = [](std::vector<std::string>& times) {
    const std::ptrdiff_t surplus = std::max<std::ptrdiff_t>(0, std::ssize(times) - most);
    times.erase(times.begin(), times.begin() + surplus);
    return surplus;
  };
  unlisted_unconverged += shorten(unconverged);
  unlisted_rejected += shorten(fits_rejected);
  for (; std::ssize(events) > most; ++unlisted_events) {
    const auto oldest = std::ranges::find_if(events, is_over);
    if (oldest == events.end()) break;
    events.erase(oldest);
  }
}

Tally Tally::continued() const {
  Tally next;
  std::ranges::remove_copy_if(events, std::back_inserter(next.events), is_over);
  return next;
}

}  // namespace mase
