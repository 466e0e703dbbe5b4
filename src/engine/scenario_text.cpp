#include "engine/scenario_text.hpp"

#include <algorithm>
#include <array>
#include <cctype>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"

namespace mase {
namespace {

std::string yaml_scalar(const std::string& text) {
  const auto is_plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '.'; };
  if (!text.empty() && std::ranges::all_of(text, is_plain) && lower(text) != "null") return text;
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

/// `entry` on one line, with the files that it names by their full paths.
std::string flow_yaml(const Entry& entry, const std::string& key) {
  constexpr auto file_keys =
      std::to_array<std::string_view>({"feeder", "truth", "measurements", "history", "file", "locations",
                                       "areas", "bounds", "ratings", "corrections"});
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

std::string yaml_path(const std::filesystem::path& path) {
  return yaml_scalar(std::filesystem::weakly_canonical(std::filesystem::absolute(path)).string());
}

std::string scenario_yaml(const Entry& scenario, std::initializer_list<std::string_view> left_out) {
  std::string text;
  for (const std::string& spelling : scenario.keys()) {
    const std::string key = lower(spelling);
    const std::optional<Entry> value = scenario.find(key);
    if (!value || std::ranges::count(left_out, key) > 0) continue;
    if (key == "measurements" && value->is_list()) {
      text += key + ":\n";
      for (const Entry& source : value->items()) text += "  - " + flow_yaml(source, key) + '\n';
    } else {
      text += key + ": " + flow_yaml(*value, key) + '\n';
    }
  }
  return text;
}

}  // namespace mase
