#include "readings/readings_file.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/text.hpp"
#include "readings/reading_rules.hpp"
#include "readings/source_reader.hpp"
#include "readings/step_grid.hpp"

namespace mase {
namespace {

/// What stands behind `Series::between`.
struct Store {
  explicit Store(StepGrid step_grid) : grid(std::move(step_grid)) {}

  void add(const TimedReading& reading) {
    if (!last || !is_same_time(reading.time, last->time) || reading.seconds != last->seconds) {
      const Time step = grid.step_time(reading.time, reading.seconds);
      last = {reading.time, reading.seconds, spool.number_of(step),
              static_cast<float>(elapsed(step, reading.time))};
    }
    spool.add(row_of(reading, last->number, last->offset));
  }

  std::vector<Reading> between(int first, int end) {
    end = std::min<int>(end, std::ssize(steps));
    std::size_t count = 0;
    for (int step = first; step < end; ++step) count += steps[step].readings;
    std::vector<Reading> readings;
    readings.reserve(count);
    for (int step = first; step < end; ++step) {
      if (steps[step].is_as_spooled) {
        spool.visit(steps[step].spooled,
                    [&](std::span<const Spool::Row> some) { grid.convert(some, step, readings); });
      } else {
        condense(steps[step].spooled, step, readings);
      }
    }
    return readings;
  }

  /// True if each row is a reading as it stands.
  bool condense(int spooled_step, int step, std::vector<Reading>& readings) {
    rows.clear();
    spool.fetch(spooled_step, rows);
    if (grid.are_readings(rows)) return grid.convert(rows, step, readings), true;
    for (Spool::Row& row : rows) row.time = step;
    grid.condense(rows, readings);
    return false;
  }

  struct Step {
    int spooled = 0;
    int readings = 0;
    bool is_as_spooled = false;
  };
  struct Placed {
    Time time;
    double seconds = 0;
    int number = 0;
    float offset = 0;
  };

  Spool spool;
  StepGrid grid;
  std::optional<Placed> last;  ///< Most readings have the time of the one before.
  std::vector<Step> steps;     ///< A time whose rows make no whole reading is no step.
  std::vector<Spool::Row> rows;
};

/// Gives the series its steps and its readings, once the store holds them all.
void close_store(const std::shared_ptr<Store>& store, Series& series, std::vector<std::string>& warnings) {
  const std::vector<Time> times = store->spool.close();
  std::vector<Reading> readings;
  for (int k = 0; k < std::ssize(times); ++k) {
    readings.clear();
    const bool is_as_spooled = store->condense(k, series.steps(), readings);
    if (readings.empty()) continue;
    store->steps.push_back({k, static_cast<int>(readings.size()), is_as_spooled});
    series.times.push_back(times[k]);
    QuantitySet quantities = 0;
    for (const Reading& reading : readings) {
      quantities |= set_of(reading.quantity);
      if (is_equipment_state(reading.quantity)) series.equipment.push_back(reading);
    }
    series.quantities_at.push_back(quantities);
  }
  series.between = [store](int first, int end) { return store->between(first, end); };
  std::vector<std::string> own;
  store->grid.report(series, own);
  if (series.times.empty())
    throw InputError(fmt::format("no reading is left{}{}", own.empty() ? "; give some a finite sigma" : ": ",
                                 fmt::join(own, ". ")));
  warnings.insert(warnings.end(), own.begin(), own.end());
}

/// Days or hours as plain numbers, taken for seconds, all meet at one step.
void check_times_outlast_step(const ReadingSource& source, const SourceSummary& summary,
                              std::vector<std::string>& warnings) {
  constexpr double minute = 60;
  if (!source.clock_step || *source.clock_step < minute || !summary.first || !summary.last) return;
  const double span = elapsed(*summary.first, *summary.last);
  if (std::holds_alternative<Instant>(*summary.first) || span == 0 || span >= *source.clock_step / 2) return;
  warnings.push_back(
      fmt::format("{}: the times from {} to {} are plain numbers, which as seconds lie within one step; "
                  "give the source a time_format if they are dates, or write step without a unit",
                  summary.name, to_string(*summary.first), to_string(*summary.last)));
}

TimedReading as_reading(const Measurement& given, const Place& place, Catalogue& catalogue) {
  const auto refuse = [&](std::string_view field, auto value, std::string_view remedy) {
    throw InputError(place, fmt::format("the {} \"{}\" {}", field, value, remedy));
  };
  const std::optional<Quantity> known = parse_quantity(given.quantity);
  if (!known) {
    throw InputError(place, fmt::format("the quantity {} is unknown; use one of {}",
                                        in_quotes(given.quantity), fmt::join(quantity_names, ", ")));
  }
  const Quantity quantity = *known;
  const double value = given.value, sigma = is_equipment_state(quantity) ? 0 : given.sigma;
  if (!std::isfinite(given.time)) refuse("time", given.time, "is not finite; give a number");
  if (given.location.empty()) refuse("location", given.location, "is empty; name a node, such as 671.2");
  if (const char* fault = fault_of_value(quantity, value)) refuse("value", value, fault);
  if (const char* fault = is_equipment_state(quantity) ? nullptr : fault_of_sigma(sigma))
    refuse("sigma", sigma, fault);
  return {given.time,
          0,
          principal_value(quantity, value),
          sigma,
          catalogue.enter(lower(given.location), quantity, place),
          quantity};
}

}  // namespace

Series read_readings(const std::vector<ReadingSource>& sources, std::optional<double> step,
                     const BaseLookup& base_volts, std::vector<std::string>& warnings) {
  Series series;
  Catalogue catalogue(series);
  const bool by_span = step && std::ranges::any_of(sources, has_intervals);
  const auto store = std::make_shared<Store>(
      StepGrid(step, catalogue.meter_channels(), by_span ? StepGrid::Rule::span : StepGrid::Rule::nearest));
  const ReadingSink sink = [&store = *store](const TimedReading& reading) { store.add(reading); };
  std::optional<std::size_t> time_kind;
  for (const ReadingSource& source : sources) {
    read_tables(source, base_volts, catalogue, sink, time_kind, warnings);
    check_times_outlast_step(source, series.sources.back(), warnings);
  }
  catalogue.meter_channels()->settle(series, warnings);
  close_store(store, series, warnings);
  return series;
}

Series take_readings(std::span<const Measurement> readings, std::optional<double> step,
                     std::vector<std::string>& warnings) {
  if (readings.empty()) throw InputError("there are no readings; give them on rank 0");
  Series series;
  Catalogue catalogue(series);
  const auto store = std::make_shared<Store>(StepGrid(step));
  std::size_t switched_off = 0;
  for (std::size_t k = 0; k < readings.size(); ++k) {
    const std::optional<Quantity> quantity = parse_quantity(readings[k].quantity);
    if (readings[k].sigma == HUGE_VAL && quantity && !is_equipment_state(*quantity)) {
      ++switched_off;
    } else {
      store->add(as_reading(readings[k], {fmt::format("readings[{}]", k)}, catalogue));
    }
  }
  if (switched_off > 0)
    warnings.push_back(
        fmt::format("skipped {} that an infinite sigma switches off", counted(switched_off, "reading")));
  close_store(store, series, warnings);
  return series;
}

}  // namespace mase
