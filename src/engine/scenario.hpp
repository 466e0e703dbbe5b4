#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "estimation/method.hpp"
#include "results/outputs.hpp"
#include "tables/rules.hpp"

namespace mase {

/// What the user asks for; docs/scenarios.md describes each key.
struct Scenario {
  explicit Scenario(Entry root) : keys(std::move(root)) {}

  Entry keys;        ///< After the overrides.
  std::string text;  ///< The same as YAML.

  // Where the readings come from: one of these three, or else the feeder's own file.
  std::vector<Entry> sources;  ///< Each a file's name, or a map of the keys of a source.
  bool live = false;           ///< One of them is standard input.
  std::optional<Entry> simulate;
  bool own_readings = false;
  bool free_sources = false;  ///< The feeder's own readings alone set its sources' voltages.
  std::optional<Entry> step;  ///< The grid that readings are put on.
  // For a live run, in seconds.
  double lateness = 0;
  std::optional<double> keep;

  std::optional<std::filesystem::path> feeder;
  std::optional<std::filesystem::path> ratings;
  std::optional<int> phases;
  std::optional<std::filesystem::path> truth;

  const Method* method = nullptr;
  int solver = 0;  ///< An index into the method's.
  Settings settings;
  AreaChoice areas;
  tables::Rules rules;
  Outputs outputs;

  /// In messages.
  std::string feeder_name() const { return feeder ? feeder->filename().string() : "the network"; }
  /// In seconds.
  std::optional<double> step_length() const;
};

/// Reads and validates a scenario. `overrides` are the values of `--set`. `methods` must outlive the
/// scenario.
Scenario read_scenario(const std::filesystem::path& file, const std::vector<std::string>& overrides,
                       const MethodRegistry& methods);

/// Makes it estimate from the feeder's own readings, with the defaults of the tools that such feeders come
/// from.
void use_own_readings(Scenario& scenario);

/// Reads a scenario for a library call, which has no file and brings its own readings: all keys are
/// `KEY=VALUE`. The caller may bring its own network too.
Scenario read_options(const std::vector<std::string>& assignments, const MethodRegistry& methods,
                      bool has_network = false);

}  // namespace mase
