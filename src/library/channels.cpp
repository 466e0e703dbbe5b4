#include "library/channels.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/text.hpp"
#include "readings/catalogue.hpp"
#include "readings/reading_rules.hpp"

namespace mase::library {
namespace {

void check_times(const std::vector<Time>& times) {
  if (times.empty()) throw InputError("there are no times; give one for each row of the values");
  for (std::size_t step = 0; step < times.size(); ++step) {
    const double* number = std::get_if<double>(&times[step]);
    if ((number == nullptr || std::isfinite(*number)) && (step == 0 || times[step - 1] < times[step]))
      continue;
    throw InputError(
        {fmt::format("times[{}]", step)},
        fmt::format("{} is not finite, or not later than the time before it; give each step once, "
                    "in order",
                    to_string(times[step])));
  }
}

}  // namespace

Channels::Channels(const std::vector<std::string>& locations, const std::vector<std::string>& quantities) {
  if (locations.empty() || locations.size() != quantities.size()) {
    throw InputError(
        fmt::format("there are {} locations and {} quantities; give one of each for every channel",
                    locations.size(), quantities.size()));
  }
  Catalogue catalogue(catalogue_);
  for (std::size_t k = 0; k < locations.size(); ++k) {
    const Place place{fmt::format("channels[{}]", k)};
    const std::optional<Quantity> quantity = parse_quantity(quantities[k]);
    if (!quantity) {
      throw InputError(place, fmt::format("the quantity {} is unknown; use one of {}",
                                          in_quotes(quantities[k]), fmt::join(quantity_names, ", ")));
    }
    if (locations[k].empty()) throw InputError(place, "the location is empty; name a node, such as 671.2");
    catalogue.enter(lower(locations[k]), *quantity, place);
    if (size() == k) {
      throw InputError(place, fmt::format("{} at {} is an earlier channel too; give each once", quantities[k],
                                          in_quotes(locations[k])));
    }
  }
}

Reading Channels::reading_at(int step, int channel, double value, double sigma) const {
  const Series::Channel& named = catalogue_.channels[channel];
  return {principal_value(named.quantity, value), is_equipment_state(named.quantity) ? 0 : sigma, step,
          named.location, named.quantity};
}

Series Channels::series(const std::vector<Time>& times, ArrayView values, ArrayView sigmas) const {
  check_times(times);
  Series series = catalogue_;
  series.times = times;
  series.quantities_at.resize(series.times.size());
  const int count = static_cast<int>(size()), steps = series.steps();
  for (int step = 0; step < steps; ++step) {
    for (int channel = 0; channel < count; ++channel) {
      const double value = values(step, channel), sigma = sigmas(step, channel);
      if (std::isnan(value)) continue;
      const Quantity quantity = catalogue_.channels[channel].quantity;
      const auto refuse = [&](std::string_view field, double number, const char* fault) {
        throw InputError({fmt::format("{}s[{}, {}]", field, step, channel)},
                         fmt::format("the {} \"{}\" {}", field, number, fault));
      };
      if (const char* fault = fault_of_value(quantity, value)) refuse("value", value, fault);
      if (is_equipment_state(quantity)) {
        series.equipment.push_back(reading_at(step, channel, value, sigma));
      } else if (const char* fault = fault_of_sigma(sigma)) {
        refuse("sigma", sigma, fault);
      }
      series.quantities_at[step] |= set_of(quantity);
    }
  }
  series.between = [this, values, sigmas, count, steps](int first, int end) {
    std::vector<Reading> readings;
    readings.reserve(static_cast<std::size_t>(std::max(0, std::min(end, steps) - first)) * count);
    for (int step = first; step < std::min(end, steps); ++step) {
      for (int channel = 0; channel < count; ++channel) {
        if (const double value = values(step, channel); !std::isnan(value))
          readings.push_back(reading_at(step, channel, value, sigmas(step, channel)));
      }
    }
    return readings;
  };
  return series;
}

}  // namespace mase::library
