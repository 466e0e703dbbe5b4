#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mase/measurement.hpp"
#include "readings/catalogue.hpp"
#include "readings/series.hpp"
#include "readings/source.hpp"

namespace mase {

/// Reads the sources into one series, on a grid of `step` seconds if that is given.
/// Whatever is skipped or merged is counted in `warnings`.
Series read_readings(const std::vector<ReadingSource>& sources, std::optional<double> step,
                     const BaseLookup& base_volts, std::vector<std::string>& warnings);

/// The same for readings in memory.
Series take_readings(std::span<const Measurement> readings, std::optional<double> step,
                     std::vector<std::string>& warnings);

}  // namespace mase
