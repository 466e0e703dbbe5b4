#pragma once

#include <cstdint>
#include <optional>

#include "areas/link_faults.hpp"
#include "io/entry.hpp"

namespace mase {

enum class BadData : std::uint8_t { report, remove, off };
enum class PseudoMeasurements : std::uint8_t { rated, none_given, learned };

/// The part of a scenario that all methods share; docs/scenarios.md describes each key.
/// Where a value is absent, the solver chooses.
struct Settings {
  std::optional<int> window;
  std::optional<int> iterations;
  std::optional<double> tolerance;
  int seed = 1;
  bool uncertainty = true;
  BadData bad_data = BadData::report;
  LinkFaults links;
  // With a network model.
  double source_sigma = 0.03;
  bool unknown_angle_reference = false;
  PseudoMeasurements pseudo_measurements = PseudoMeasurements::learned;
  bool estimates_equipment = true;
  /// The format in which the run began; no key sets it. A resumed run keeps that release's behaviour.
  int first_format = 2;

  bool screens_readings() const { return bad_data != BadData::off && first_format > 1; }
  /// For the papers' solvers, and for a run that began in format 1: loads follow their ratings, and equipment
  /// moves only with readings.
  void keep_feeder_frozen() {
    if (pseudo_measurements == PseudoMeasurements::learned) pseudo_measurements = PseudoMeasurements::rated;
    estimates_equipment = false;
  }

  void serialize(auto& archive) {
    archive(window, iterations, tolerance, seed, uncertainty, bad_data, links.drop, links.delay);
    archive(source_sigma, unknown_angle_reference, pseudo_measurements, estimates_equipment, first_format);
  }
};

/// The keys that `read_settings` reads.
std::vector<std::string> settings_keys();
Settings read_settings(const Entry& scenario);

/// The `rank` key of the low-rank methods.
std::optional<int> read_rank(const Entry& scenario);

}  // namespace mase
