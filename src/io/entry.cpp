#include "io/entry.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <yaml-cpp/yaml.h>

#include "core/text.hpp"
#include "io/lines.hpp"
#include "io/yaml_tree.hpp"

namespace mase {

struct Entry::Origin {
  std::filesystem::path file;
  std::vector<std::string> overridden;  ///< Dotted keys.
};

namespace {

/// Counts values as aliases unfold them, and stops at a number that no real scenario reaches.
void limit_size(const YAML::Node& node, const Place& place, int depth, long& values) {
  constexpr long most_values = 1'000'000;
  constexpr int deepest = 20;
  if (++values > most_values || depth > deepest) {
    throw InputError(
        place, fmt::format("the scenario unfolds to more than {} values or {} levels; check its aliases",
                           most_values, deepest));
  }
  for (const auto& item : node) {
    if (node.IsMap()) limit_size(item.first, place, depth + 1, values);
    limit_size(node.IsMap() ? item.second : static_cast<const YAML::Node&>(item), place, depth + 1, values);
  }
}

YAML::Node parse_yaml(const std::string& text, Place place, bool has_lines) {
  try {
    std::vector<YAML::Node> documents = YAML::LoadAll(text);
    while (documents.size() > 1 && documents.back().IsNull()) documents.pop_back();
    if (documents.size() > 1) throw InputError(place, "this holds several YAML documents; keep one");
    YAML::Node root = documents.empty() ? YAML::Node() : documents[0];
    long values = 0;
    limit_size(root, place, 0, values);
    settle_keys(root, place, has_lines);
    return root;
  } catch (const YAML::Exception& error) {
    if (has_lines) place.line = error.mark.line + 1;
    const std::size_t tab = text.find("\n\t"), unseen = std::min(tab, text.find("\u00a0"));
    if (unseen != std::string::npos) {
      if (has_lines)
        place.line =
            1 + std::count(text.begin(), text.begin() + static_cast<std::ptrdiff_t>(unseen) + 1, '\n');
      throw InputError(place, fmt::format("this is not valid YAML, and has a {} here; write plain spaces",
                                          unseen == tab ? "tab" : "no-break space"));
    }
    throw InputError(place,
                     fmt::format("this is not valid YAML ({}); check the indentation, colons and brackets, "
                                 "and put quotes around text such as \"p [kW]\" or \"%H:%M\"",
                                 error.msg));
  }
}

std::string read_scenario_text(const std::filesystem::path& file) {
  constexpr std::size_t largest = 4 << 20;
  Lines lines(file);
  std::string text;
  while (const auto line = lines.next()) {
    (text += *line) += '\n';
    if (text.size() > largest)
      throw InputError({file.string()}, "this is too large for a scenario; name the YAML file");
  }
  return text;
}

/// Applies `key.key=value`, and returns the key.
std::string apply_override(YAML::Node& root, const std::string& assignment, const Place& place) {
  const std::size_t equals = assignment.find('=');
  if (equals == 0 || equals == std::string::npos)
    throw InputError(place, "write it as KEY=VALUE, such as rank=6");
  std::string key = lower(trim(assignment.substr(0, equals)));
  const std::string value = assignment.substr(equals + 1);
  root.reset(
      with_value(root, key, value == "-" ? YAML::Node(value) : parse_yaml(value, place, false), place));
  return key;
}

}  // namespace

Entry::Entry(const YAML::Node& node, std::string key, std::shared_ptr<const Origin> origin)
    : node_(std::make_shared<YAML::Node>(node)), key_(std::move(key)), origin_(std::move(origin)) {}

Entry Entry::load(const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  YAML::Node root = parse_yaml(file.empty() ? "" : read_scenario_text(file), {file.string()}, true);
  if (root.IsNull()) root.reset(YAML::Node(YAML::NodeType::Map));
  if (!root.IsMap()) {
    throw InputError({file.string(), 1},
                     "a scenario is a list of keys and values, such as \"measurements: readings.csv\"");
  }
  Origin origin{file, {}};
  for (const std::string& assignment : overrides)
    origin.overridden.push_back(
        apply_override(root, assignment, {(file.empty() ? "Options " : "--set ") + assignment}));
  return {root, "", std::make_shared<Origin>(std::move(origin))};
}

Entry Entry::child(const YAML::Node& node, std::string_view key) const {
  return {node, key_.empty() ? lower(key) : key_ + "." + lower(key), origin_};
}

bool Entry::is_list() const { return node_->IsSequence(); }
bool Entry::is_map() const { return node_->IsMap(); }

void Entry::allow_keys(const std::vector<std::string>& known) const {
  if (!is_map()) fail("needs keys below it, from " + list_some(known, known.size()));
  std::vector<std::string> seen;
  for (const auto& item : *node_) {
    const std::string key = lower(item.first.Scalar());
    const Place where = child(item.first, key).place();
    if (std::find(known.begin(), known.end(), key) == known.end()) {
      const std::string hint = suggestion(key, known);
      throw InputError(where,
                       fmt::format("unknown key {}{}", in_quotes(item.first.Scalar()),
                                   hint.empty() ? "; use one of " + list_some(known, known.size()) : hint));
    }
    if (std::find(seen.begin(), seen.end(), key) != seen.end()) {
      throw InputError(where, fmt::format("the key {} is given twice; keep one", in_quotes(key)));
    }
    seen.push_back(key);
  }
}

std::optional<Entry> Entry::find(std::string_view key) const {
  for (const auto& item : *node_) {
    if (lower(item.first.Scalar()) == lower(key) && !item.second.IsNull()) return child(item.second, key);
  }
  return std::nullopt;
}

std::vector<std::string> Entry::keys() const {
  if (!is_map()) fail("needs keys and values, such as {p: W}");
  std::vector<std::string> names;
  for (const auto& item : *node_) names.push_back(item.first.Scalar());
  return names;
}

std::vector<Entry> Entry::items() const {
  if (!is_list()) fail("needs a list; write it in square brackets");
  std::vector<Entry> entries;
  for (const auto& item : *node_) entries.push_back(child(item, std::to_string(entries.size())));
  return entries;
}

std::string Entry::text() const {
  if (!node_->IsScalar()) fail("needs a single value");
  return node_->Scalar();
}

bool Entry::flag() const {
  if (const auto value = parse_flag(text())) return *value;
  fail("must be true or false");
}

int Entry::integer(int least, int most) const {
  const std::optional<double> value = parse_number(text());
  if (!value || *value != std::floor(*value) || *value < least || *value > most) {
    fail(fmt::format("must be a whole number from {} to {}", least, most));
  }
  return static_cast<int>(*value);
}

double Entry::number(double least) const {
  const std::optional<double> value = parse_number(text());
  if (!value || !std::isfinite(*value) || *value < least)
    fail(fmt::format("must be a number of at least {}", least));
  return *value;
}

int Entry::choice(std::span<const std::string_view> options) const {
  const auto found = std::find(options.begin(), options.end(), lower(text()));
  if (found == options.end()) fail(fmt::format("must be one of {}", fmt::join(options, ", ")));
  return static_cast<int>(found - options.begin());
}

std::filesystem::path Entry::file() const {
  const std::filesystem::path base = is_overridden() ? "" : origin_->file.parent_path();
  std::string name = text();
  std::error_code ignored;
  if (!std::filesystem::exists(base / name, ignored)) std::replace(name.begin(), name.end(), '\\', '/');
  if (name.empty() || !std::filesystem::exists(base / name, ignored)) {
    fail(fmt::format("names the file {}, which does not exist; the path is relative to {}",
                     (base / name).string(),
                     is_overridden() ? "the working directory" : "the scenario file"));
  }
  return base / name;
}

std::filesystem::path Entry::files() const {
  const std::filesystem::path base = is_overridden() ? "" : origin_->file.parent_path();
  std::string name = text();
  if (name.find_first_of("*?") == std::string::npos) return file();
  std::replace(name.begin(), name.end(), '\\', '/');
  if (matching_files(base / name).empty()) {
    fail(fmt::format("fits no file; the pattern {} is relative to {}", (base / name).string(),
                     is_overridden() ? "the working directory" : "the scenario file"));
  }
  return base / name;
}

std::string Entry::as_yaml() const { return YAML::Dump(*node_) + "\n"; }

bool Entry::is_overridden() const {
  return std::any_of(origin_->overridden.begin(), origin_->overridden.end(),
                     [&](const std::string& key) { return key_ == key || key_.starts_with(key + "."); });
}

Place Entry::place() const {
  if (origin_->file.empty()) return {"Options"};
  if (is_overridden() || (!key_.empty() && node_->Mark().is_null())) return {"--set " + key_};
  return {origin_->file.string(), key_.empty() ? 0 : node_->Mark().line + 1};
}

void Entry::fail(std::string_view fault) const {
  const std::string value = node_->IsScalar() ? " " + in_quotes(node_->Scalar()) : "";
  throw InputError(place(), fmt::format("{}{} {}", key_.empty() ? "the scenario" : key_, value, fault));
}

}  // namespace mase
