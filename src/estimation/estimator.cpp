#include "estimation/estimator.hpp"

#include "estimation/prepared_readings.hpp"

namespace mase {

Window blank_window(const Series& series, int first, int end) {
  Window window{first, {}, {}, end};
  for (int step = first; step < end; ++step)
    window.times.push_back(elapsed(series.times[0], series.times[step]));
  if (std::holds_alternative<Instant>(series.times[0])) window.origin = elapsed(Instant(), series.times[0]);
  return window;
}

Window window_of_series(const Series& series, int first, int end) {
  Window window = blank_window(series, first, end);
  const std::vector<Reading> readings = series.between(first, end);
  const PreparedReadings prepared(readings);
  window.readings.assign(prepared.all().begin(), prepared.all().end());
  for (Reading& reading : window.readings) reading.step -= first;
  return window;
}

}  // namespace mase
