#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/names.hpp"
#include "estimation/estimator.hpp"
#include "io/text_file.hpp"
#include "readings/series.hpp"

namespace mase {

/// Rows of text under a header.
using TextTable = std::vector<std::vector<std::string>>;

std::string as_csv(const TextTable& table);

// Each `append` adds rows and flushes them. docs/outputs.md describes the columns.

class StateCsv {
 public:
  explicit StateCsv(TextFile file, StateColumns columns = state_columns);
  /// `nodes` are the same at every call. `flags` has a `StepFlag` for each step; without any, all are
  /// trusted.
  void append(std::span<const std::string> times, const std::vector<std::string>& nodes, const State& state,
              std::span<const char> flags = {});

 private:
  TextFile file_;
  StateColumns columns_;
  std::vector<std::string> cells_;
};

class ResidualsCsv {
 public:
  /// A run that began in `format` 1 goes on without the column of meters.
  ResidualsCsv(TextFile file, int format);
  /// `times` begins at the step `first_step` of the readings.
  void append(std::span<const std::string> times, int first_step, const Series& series,
              std::span<const Reading> readings, std::span<const Residual> residuals);

 private:
  TextFile file_;
  std::vector<std::string> cells_;
  std::vector<std::string> meter_cells_;
  bool has_meters_;
};

class HistoryCsv {
 public:
  explicit HistoryCsv(TextFile file);
  void append(int window, std::span<const Iteration> iterations);

 private:
  TextFile file_;
};

}  // namespace mase
