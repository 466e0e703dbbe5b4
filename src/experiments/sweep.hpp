#pragma once

// A scenario's `sweep`: its cases, and the page of their results.

#include <filesystem>
#include <string>
#include <vector>

#include "report/chart_page.hpp"

namespace mase {

struct SweepCase {
  std::vector<std::string> labels;  ///< One for each key of the sweep.
  std::vector<std::string> overrides;
  std::filesystem::path out;
};

/// Plots of the cases' result folders, and of `table`, which has the keys' columns first and a row for each
/// case.
std::vector<report::Chart> sweep_charts(const std::vector<SweepCase>& cases, const TextTable& table);

}  // namespace mase
