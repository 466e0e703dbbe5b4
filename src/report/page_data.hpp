#pragma once

#include <filesystem>

#include <nlohmann/json_fwd.hpp>

namespace mase::report {

/// What the page's scripts draw of a result, but for its summary and its map. The result is read twice: once
/// to rank its findings, and once for the series at the steps that those lead to.
nlohmann::ordered_json page_data(const std::filesystem::path& folder, const nlohmann::ordered_json& summary);

}  // namespace mase::report
