#include "io/yaml_tree.hpp"

#include <optional>
#include <set>
#include <vector>

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include "core/text.hpp"

namespace mase {
namespace {

/// In quotes it is an ordinary key.
bool is_merge_key(const YAML::Node& key) {
  return key.IsScalar() && key.Scalar() == "<<" &&
         (key.Tag() == "?" || key.Tag() == "tag:yaml.org,2002:merge");
}

Place place_of(const YAML::Node& node, const Place& place, bool has_lines) {
  return has_lines ? Place{place.file, node.Mark().line + 1} : place;
}

/// Of a list of maps, the earlier wins.
void merge_into(YAML::Node map, const YAML::Node& merged, const Place& place) {
  std::set<std::string> keys;
  for (const auto& item : map) keys.insert(lower(item.first.Scalar()));
  std::vector<YAML::Node> others{merged};
  if (merged.IsSequence()) others = std::vector<YAML::Node>(merged.begin(), merged.end());
  for (const YAML::Node& other : others) {
    if (!other.IsMap())
      throw InputError(place,
                       "<< needs keys and values to merge; give it the alias of a map, such as *meter");
    for (const auto& item : other) {
      if (keys.insert(lower(item.first.Scalar())).second) map.force_insert(item.first, item.second);
    }
  }
}

}  // namespace

void settle_keys(const YAML::Node& node, const Place& place, bool has_lines) {
  std::set<std::string> seen;
  std::optional<std::pair<YAML::Node, YAML::Node>> merge;
  for (const auto& item : node) {
    settle_keys(node.IsMap() ? item.second : static_cast<const YAML::Node&>(item), place, has_lines);
    if (!node.IsMap() || !item.first.IsScalar()) continue;
    if (!seen.insert(item.first.Scalar()).second) {
      throw InputError(place_of(item.first, place, has_lines),
                       fmt::format("the key {} is given twice; keep one", in_quotes(item.first.Scalar())));
    }
    if (is_merge_key(item.first)) merge.emplace(item.first, item.second);
  }
  if (!merge) return;
  YAML::Node map = node;
  map.remove(merge->first);
  merge_into(map, merge->second, place_of(merge->first, place, has_lines));
}

YAML::Node with_value(const YAML::Node& node, std::string_view path, const YAML::Node& value,
                      const Place& place) {
  const std::size_t dot = path.find('.');
  const std::string key(path.substr(0, dot));
  const auto changed = [&](const YAML::Node& child) {
    return dot == std::string_view::npos ? value : with_value(child, path.substr(dot + 1), value, place);
  };
  if (node.IsScalar())
    throw InputError(
        place, fmt::format("{} lies under a key that holds a single value; set that key", in_quotes(key)));

  YAML::Node copy(node.IsSequence() ? YAML::NodeType::Sequence : YAML::NodeType::Map);
  copy.SetStyle(node.Style());
  bool is_found = false;
  for (const auto& item : node) {
    const bool is_it = key == (node.IsMap() ? lower(item.first.Scalar()) : std::to_string(copy.size()));
    is_found = is_found || is_it;
    const YAML::Node& child = node.IsMap() ? item.second : static_cast<const YAML::Node&>(item);
    if (node.IsMap()) {
      copy.force_insert(item.first, is_it ? changed(child) : child);
    } else {
      copy.push_back(is_it ? changed(child) : child);
    }
  }
  if (is_found) return copy;
  if (node.IsSequence())
    throw InputError(place, fmt::format("{} is no item of that list; number them from 0", in_quotes(key)));
  copy.force_insert(key, changed(YAML::Node()));
  return copy;
}

}  // namespace mase
