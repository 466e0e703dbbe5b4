#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/series.hpp"
#include "io/catalogue.hpp"
#include "io/source.hpp"
#include "mase/measurement.hpp"

namespace mase::io {

/// Reads the sources into one series, on a grid of `step` seconds if that is given.
/// Whatever is skipped or merged is counted in `warnings`.
Series read_readings(const std::vector<Source>& sources, std::optional<double> step,
                     const BaseLookup& base_volts, std::vector<std::string>& warnings);

/// The same for readings in memory.
Series take_readings(std::span<const Measurement> readings, std::optional<double> step,
                     std::vector<std::string>& warnings);

}  // namespace mase::io
