#include "readings/readings_file.hpp"

#include <cmath>

#include <fmt/format.h>

#include "core/text.hpp"
#include "readings/reading_rules.hpp"
#include "readings/source_reader.hpp"
#include "readings/step_grid.hpp"

namespace mase {
namespace {

/// What stands behind `Series::between`.
struct Store {
  explicit Store(std::optional<double> step) : grid(step) {}

  void add(const Time& time, std::span<const Reading> readings) {
    if (readings.empty()) return;
    const Time step = grid.step_time(time);
    const int number = spool.number_of(step);
    const auto offset = static_cast<float>(elapsed(step, time));
    for (const Reading& reading : readings)
      spool.add({reading.value, reading.sigma, number, reading.location, offset, reading.quantity});
  }

  void take(SourceReader& reader, Catalogue& catalogue) {
    std::size_t count = 0;
    while (reader.table().next()) {
      const Time time = reader.time();
      if (time.index() != time_kind.value_or(time.index())) {
        reader.refuse_time(
            "is not of the kind of the rows before; use dates throughout, or plain numbers, or give the "
            "source a time_format");
      }
      time_kind = time.index();
      const std::vector<Reading>& readings = reader.readings(catalogue);
      add(time, readings);
      count += readings.size();
    }
    if (count == 0)
      throw InputError({reader.table().place().file},
                       "no row has a reading; add some below the header, or check good_quality and ignore");
  }

  std::vector<Reading> between(int first, int end) {
    std::vector<Reading> readings;
    std::vector<Spool::Row> rows;
    for (int step = first; step < std::min(end, steps); ++step) {
      rows.clear();
      spool.fetch(step, rows);
      grid.condense(rows, readings);
    }
    return readings;
  }

  Spool spool;
  StepGrid grid;
  std::optional<std::size_t> time_kind;
  int steps = 0;
};

/// Gives the series its steps and its readings, once the store holds them all.
void close_store(const std::shared_ptr<Store>& store, Series& series, std::vector<std::string>& warnings) {
  series.times = store->spool.close();
  store->steps = series.steps();
  series.between = [store](int first, int end) { return store->between(first, end); };

  series.quantities_at.resize(series.steps());
  for (int k = 0; k < series.steps(); ++k) {
    for (const Reading& reading : series.between(k, k + 1)) {
      series.quantities_at[k] |= set_of(reading.quantity);
      if (is_equipment_state(reading.quantity)) series.equipment.push_back(reading);
    }
  }
  store->grid.report(warnings);
}

Reading as_reading(const Measurement& given, const Place& place, Catalogue& catalogue) {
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
  return {principal_value(quantity, value), sigma, 0, catalogue.enter(lower(given.location), quantity, place),
          quantity};
}

}  // namespace

Series read_readings(const std::vector<ReadingSource>& sources, std::optional<double> step,
                     const BaseLookup& base_volts, std::vector<std::string>& warnings) {
  Series series;
  Catalogue catalogue(series);
  const auto store = std::make_shared<Store>(step);
  for (const ReadingSource& source : sources) {
    SourceReader reader(source, base_volts, warnings);
    store->take(reader, catalogue);
    reader.report();
  }
  close_store(store, series, warnings);
  return series;
}

Series take_readings(std::span<const Measurement> readings, std::optional<double> step,
                     std::vector<std::string>& warnings) {
  if (readings.empty()) throw InputError("there are no readings; give them on rank 0");
  Series series;
  Catalogue catalogue(series);
  const auto store = std::make_shared<Store>(step);
  for (std::size_t k = 0; k < readings.size(); ++k) {
    const Reading reading = as_reading(readings[k], {fmt::format("readings[{}]", k)}, catalogue);
    store->add(readings[k].time, {&reading, 1});
  }
  close_store(store, series, warnings);
  return series;
}

}  // namespace mase
