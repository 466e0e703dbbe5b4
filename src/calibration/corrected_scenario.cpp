#include "calibration/corrected_scenario.hpp"

#include <algorithm>
#include <array>
#include <cctype>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "engine/corrections.hpp"

namespace mase::calibration {
namespace {

std::string yaml_scalar(const std::string& text) {
  const auto is_plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '.'; };
  if (!text.empty() && std::ranges::all_of(text, is_plain) && lower(text) != "null") return text;
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string yaml_path(const std::filesystem::path& path) {
  return yaml_scalar(std::filesystem::weakly_canonical(std::filesystem::absolute(path)).string());
}

/// `entry` on one line, with the files that it names by their full paths.
std::string flow_yaml(const Entry& entry, const std::string& key) {
  constexpr auto file_keys = std::to_array<std::string_view>(
      {"feeder", "truth", "measurements", "history", "file", "locations", "areas", "bounds", "ratings"});
  std::vector<std::string> items;
  if (entry.is_list()) {
    for (const Entry& item : entry.items()) items.push_back(flow_yaml(item, key));
    return fmt::format("[{}]", fmt::join(items, ", "));
  }
  if (entry.is_map()) {
    for (const std::string& inner : entry.keys()) {
      // Below these stand the titles of a file's columns, or its words, which may be any.
      const bool is_key = key != "columns" && key != "quantities";
      if (const auto value = entry.find(inner))
        items.push_back(yaml_scalar(inner) + ": " + flow_yaml(*value, is_key ? lower(inner) : ""));
    }
    return fmt::format("{{{}}}", fmt::join(items, ", "));
  }
  const std::string text = entry.text();
  const bool names_file =
      std::ranges::count(file_keys, key) > 0 && !parse_number(text) && lower(text) != "none";
  return names_file ? yaml_path(entry.files()) : yaml_scalar(text);
}

}  // namespace

std::string corrected_scenario(const Entry& scenario) {
  std::string text = "# Made by mase calibrate. Remove from findings.csv the rows that you do not accept.\n";
  for (const std::string& spelling : scenario.keys()) {
    const std::string key = lower(spelling);
    const std::optional<Entry> value = scenario.find(key);
    if (!value || key == "corrections") continue;
    if (key == "measurements" && value->is_list()) {
      text += key + ":\n";
      for (const Entry& source : value->items()) text += "  - " + flow_yaml(source, key) + '\n';
    } else {
      text += key + ": " + flow_yaml(*value, key) + '\n';
    }
  }
  std::string earlier;
  for (const std::filesystem::path& file : correction_files(scenario)) earlier += yaml_path(file) + ", ";
  return text +
         (earlier.empty() ? "corrections: findings.csv\n" : "corrections: [" + earlier + "findings.csv]\n");
}

}  // namespace mase::calibration
