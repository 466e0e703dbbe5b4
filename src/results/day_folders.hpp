// With `keep`, a live run writes a result for each day into a folder of its own.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "core/time.hpp"

namespace mase {

/// "2025-06-21", or where times are plain numbers "day-12".
std::string day_folder_name(const Time& time);

struct DayFolder {
  std::int64_t day = 0;  ///< See `day_of`.
  std::filesystem::path path;
};

/// Those in an output folder that a live run has made, the oldest first.
std::vector<DayFolder> day_folders(const std::filesystem::path& folder);

/// Marks a folder as one of them.
void mark_day_folder(const std::filesystem::path& folder);

/// Removes what mase wrote there, and the folder unless the user has put something into it.
void remove_day_folder(const std::filesystem::path& folder);

}  // namespace mase
