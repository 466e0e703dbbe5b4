#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace mase {

/// Recorded profiles, a column each.
struct ProfileFile {
  std::vector<std::string> names;  ///< In lower case; empty for a bare list of numbers.
  std::vector<double> seconds;     ///< Since the first row; empty without a `time` column.
  std::vector<std::vector<double>> columns;
};

/// Reads a number a line, or a table with a header and perhaps a `time` column.
ProfileFile read_profiles(const std::filesystem::path& file);

}  // namespace mase
