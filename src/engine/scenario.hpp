#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "estimation/settings.hpp"
#include "io/entry.hpp"

namespace mase {

/// Which files a run writes beside its summary.
struct Outputs {
  bool csv = true;
  bool hdf5 = true;
  bool residuals = true;
  bool history = true;
  bool flows = false;
  bool report = false;
};

/// Two areas that may talk, by their labels.
struct NeighbourPair {
  std::string first;
  std::string second;
  Place place;
};

/// What the user asks for; docs/scenarios.md describes each key.
struct Scenario {
  std::string text;  ///< As YAML, after the overrides.
  // Where the readings come from: one of these three.
  std::vector<Entry> sources;  ///< Each a file's name, or a map of the keys of a source.
  bool live = false;           ///< From standard input.
  std::optional<Entry> simulate;
  std::optional<Entry> step;  ///< The grid that readings are put on.

  std::optional<std::filesystem::path> feeder;
  std::optional<std::filesystem::path> truth;

  // At most one of the first two is given.
  std::optional<int> area_count;
  std::optional<std::filesystem::path> areas_file;
  Place areas_place;
  std::optional<std::vector<NeighbourPair>> neighbours;
  Place neighbours_place;

  bool has_bounds = false;
  std::optional<std::filesystem::path> bounds_file;

  /// The band that voltage magnitudes should keep to, in p.u.
  double lowest_voltage = 0.95;
  double highest_voltage = 1.05;

  Settings settings;
  Outputs outputs;
};

/// Reads and validates a scenario. `overrides` are the values of `--set`.
Scenario read_scenario(const std::filesystem::path& file, const std::vector<std::string>& overrides);

/// The same for a library call, which has no file and brings its own readings: all keys are `KEY=VALUE`.
Scenario read_options(const std::vector<std::string>& assignments);

}  // namespace mase
