#include "engine/period.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "mase/error.hpp"

namespace mase {
namespace {

std::optional<Time> read_bound(const std::optional<Entry>& entry) {
  if (!entry) return std::nullopt;
  const std::optional<Time> time = parse_time(entry->text());
  if (!time) entry->fail("is no time; write it as 2025-06-01T00:00:00Z, or as a number if the readings do");
  return time;
}

}  // namespace

WrittenPeriod WrittenPeriod::of(const Entry& scenario) {
  const WrittenPeriod period{read_bound(scenario.find("from")), read_bound(scenario.find("to"))};
  if (period.from && period.to && period.from->index() == period.to->index() && *period.to < *period.from)
    scenario.find("to").value_or(scenario).fail("lies before from; swap them");
  return period;
}

void WrittenPeriod::check(const Series& series, bool complete, const Place& place) const {
  const std::string readings = fmt::format("the readings run from {} to {}", to_string(series.times.front()),
                                           to_string(series.times.back()));
  for (const std::optional<Time>& bound : {from, to}) {
    if (bound && bound->index() != series.times.front().index()) {
      throw InputError(
          place,
          fmt::format(
              "{} is another kind of time than the readings have; {}, so write from and to in that way",
              to_string(*bound), readings));
    }
  }
  if (complete && first_step(series) >= end_step(series))
    throw InputError(place,
                     fmt::format("no step lies between from and to; {}, so change those keys", readings));
}

int WrittenPeriod::first_step(const Series& series) const {
  return from ? static_cast<int>(std::ranges::lower_bound(series.times, *from) - series.times.begin()) : 0;
}

int WrittenPeriod::end_step(const Series& series) const {
  return to ? static_cast<int>(std::ranges::upper_bound(series.times, *to) - series.times.begin())
            : series.steps();
}

}  // namespace mase
