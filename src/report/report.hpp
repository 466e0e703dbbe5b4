#pragma once

#include <filesystem>
#include <string>

#include <nlohmann/json_fwd.hpp>

namespace mase::report {

/// The text of report.html for the result in `folder`, from whichever outputs it has.
std::string draw_folder(const std::filesystem::path& folder, bool is_unfinished);

/// The same for a result whose summary is not in the folder yet.
std::string draw_result(const std::filesystem::path& folder, const nlohmann::ordered_json& summary,
                        bool is_unfinished = false);

}  // namespace mase::report
