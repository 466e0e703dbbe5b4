#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "areas/bytes.hpp"
#include "results/events.hpp"
#include "results/score.hpp"

namespace mase {

/// What a run has added up for its summary.
struct Tally {
  int windows = 0;
  int steps = 0;
  std::uint64_t iterations = 0;
  // Readings.
  std::uint64_t readings = 0, checked = 0, suspect = 0, removed = 0, critical = 0;
  std::vector<std::string> unconverged;  ///< Times.
  // The chi-square tests of a solver that has them.
  bool has_fits = false;
  int fits_tested = 0;
  int fits_failed_to_converge = 0;
  std::vector<std::string> fits_rejected;  ///< Times.
  std::vector<Event> events;
  ErrorSums errors;
  std::vector<std::pair<std::string, double>> figures;  ///< See `Estimate::figures`.
  /// How many of the first entries a live run has dropped from the lists above.
  std::uint64_t unlisted_unconverged = 0, unlisted_rejected = 0, unlisted_events = 0;
  Bytes tables;  ///< Their running sums, as of the recorder's last `flush`.

  /// Keeps the last entries of each list, and the outages that go on.
  void shorten_lists();
  /// What the next day begins with: those outages.
  Tally continued() const;

  void serialize(auto& archive) {
    archive(windows, steps, iterations, readings, checked, suspect, removed, critical, unconverged);
    archive(has_fits, fits_tested, fits_failed_to_converge, fits_rejected, errors, figures, events);
    archive(unlisted_unconverged, unlisted_rejected, unlisted_events, tables);
  }
};

}  // namespace mase
