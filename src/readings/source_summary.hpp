#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/time.hpp"

namespace mase {

/// What was understood of one source, so that a misreading shows before any run.
struct SourceSummary {
  /// A quantity in one unit.
  struct Values {
    std::string quantity, unit;
    std::size_t count = 0;
    double least = 0, typical = 0, most = 0;  ///< As written; the typical one is the median of a sample.
    /// That value as the estimate takes it, with its sign. Nothing for a running total.
    std::optional<double> typical_taken;
    std::string default_unit;
  };

  std::string name;
  std::size_t tables = 0, rows = 0;
  std::size_t meters = 0;  ///< The ids, or without `locations` the locations, that have a value.
  std::optional<Time> first, last;
  std::optional<double> spacing;  ///< The usual one between a meter's values: in seconds, or a plain number.
  std::vector<Values> values;
  std::vector<std::string> unknown_ids;  ///< Those that `locations` lacks.
  std::vector<std::string> silent_ids;   ///< Those of `locations` that no row has.
  bool has_undeclared_registers = false;
};

/// In a few lines, for people.
std::vector<std::string> describe(const SourceSummary& summary);

}  // namespace mase
