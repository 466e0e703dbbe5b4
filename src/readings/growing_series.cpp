#include "readings/growing_series.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace mase {

GrowingSeries::GrowingSeries() {
  series_.between = [this](int first, int end) {
    std::vector<Reading> readings;
    const int oldest = series_.steps() - static_cast<int>(kept_.size());
    for (int step = std::max(first, oldest); step < std::min(end, series_.steps()); ++step)
      readings.insert(readings.end(), kept_[step - oldest].begin(), kept_[step - oldest].end());
    return readings;
  };
}

void GrowingSeries::append(const Series& more) {
  if (!series_.times.empty() && (more.times.front().index() != series_.times.back().index() ||
                                 more.times.front() <= series_.times.back())) {
    throw InputError(
        fmt::format("the readings begin at {}, and the step at {} has been estimated; give later times only, "
                    "or begin a new session",
                    to_string(more.times.front()), to_string(series_.times.back())));
  }
  std::vector<int> locations(more.locations.size());
  std::vector<int> meters(more.meters.size());
  for (int meter = 0; meter < more.meters.size(); ++meter)
    meters[meter] = catalogue_.add_meter(more.meters[meter]);
  for (const Series::Channel& channel : more.channels)
    locations[channel.location] =
        catalogue_.enter(more.locations[channel.location], channel.quantity, channel.place,
                         channel.meter == none ? none : meters[channel.meter]);
  for (int step = 0; step < more.steps(); ++step) {
    QuantitySet& quantities = series_.quantities_at.emplace_back();
    for (Reading& reading : kept_.emplace_back(more.between(step, step + 1))) {
      reading.step = series_.steps();
      reading.location = locations[reading.location];
      if (reading.meter != none) reading.meter = meters[reading.meter];
      quantities |= set_of(reading.quantity);
      if (is_equipment_state(reading.quantity)) series_.equipment.push_back(reading);
    }
    series_.times.push_back(more.times[step]);
  }
}

void GrowingSeries::forget_before(int step) {
  while (series_.steps() - std::ssize(kept_) < step) kept_.pop_front();
}

}  // namespace mase
