// Which files of an output folder are mase's. Names such as flows.csv are common, and no other file is ever
// replaced or removed.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace mase {

/// Whether the file begins as mase's files of that name do. For a name that has no fixed beginning, it is
/// true.
bool looks_like_a_result(const std::filesystem::path& file);

/// Whether it is a summary.json that mase wrote.
bool is_own_summary(const std::filesystem::path& file);

/// The files in `folder` that the earlier results there have recorded as their own, and that still look so.
std::vector<std::string> own_files(const std::filesystem::path& folder);

/// Whether an estimate may write a file of this name.
bool is_estimate_file(std::string_view name);
std::vector<std::string> estimate_files();

}  // namespace mase
