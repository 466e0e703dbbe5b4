#include "formats/common/record.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "mase/error.hpp"

namespace mase::formats {
namespace {

std::string without_python_words(std::string_view text) {
  using Swap = std::pair<std::string_view, std::string_view>;
  constexpr std::array swaps = {Swap{"NaN", "null"}, Swap{"Infinity", "\"inf\""},
                                Swap{"-Infinity", "\"-inf\""}};
  std::string strict;
  strict.reserve(text.size());
  bool quoted = false;
  while (!text.empty()) {
    const auto* swap = quoted ? swaps.end() : std::ranges::find_if(swaps, [&](const Swap& candidate) {
      return text.starts_with(candidate.first);
    });
    const std::string_view taken =
        swap != swaps.end() ? swap->first : text.substr(0, quoted && text[0] == '\\' ? 2 : 1);
    if (taken == "\"") quoted = !quoted;
    strict += swap != swaps.end() ? swap->second : taken;
    text.remove_prefix(taken.size());
  }
  return strict;
}

}  // namespace

nlohmann::json parse_json(std::string_view text, const std::string& name) {
  const bool has_words = text.find("NaN") != text.npos || text.find("Infinity") != text.npos;
  try {
    return has_words ? nlohmann::json::parse(without_python_words(text)) : nlohmann::json::parse(text);
  } catch (const nlohmann::json::exception& error) {
    std::string_view reason = error.what();
    reason = reason.substr(reason.find(' ') + 1);
    throw InputError({name}, fmt::format("this is not valid JSON: {}; write the file again",
                                         reason.substr(0, std::min<std::size_t>(reason.find(';'), 200))));
  }
}

const nlohmann::json* Record::cell(std::string_view attribute) const {
  if (values_->is_object()) {
    const auto found = values_->find(attribute);
    return found == values_->end() ? nullptr : &*found;
  }
  if (!values_->is_array() || values_->size() != heading_->columns.size())
    fail("it needs a value for each of its table's attributes; write the file again");
  const auto column = heading_->columns.find(attribute);
  return column == heading_->columns.end() ? nullptr : &(*values_)[column->second];
}

std::optional<double> Record::as_number(std::string_view attribute, const nlohmann::json* value) const {
  if (value == nullptr || value->is_null()) return std::nullopt;
  if (value->is_number()) return value->get<double>();
  if (value->is_boolean()) return value->get<bool>() ? 1 : 0;
  std::string_view word = value->is_string() ? std::string_view(value->get_ref<const std::string&>()) : "";
  if (word.starts_with('+')) word.remove_prefix(1);
  const std::optional<double> number = parse_number(word);
  if (!number) fail(attribute, "is not a number; give one");
  return std::isnan(*number) ? std::nullopt : number;
}

std::optional<double> Record::find(std::string_view attribute) const {
  return as_number(attribute, cell(attribute));
}

std::array<std::optional<double>, 3> Record::find_phases(std::string_view attribute) const {
  const nlohmann::json* value = cell(attribute);
  const bool is_list = value != nullptr && value->is_array();
  if (is_list && value->size() != 3) fail(attribute, "needs a value for each of three phases");
  std::array<std::optional<double>, 3> phases;
  for (int k = 0; k < 3; ++k) phases[k] = as_number(attribute, is_list ? &(*value)[k] : value);
  return phases;
}

double Record::number(std::string_view attribute, std::optional<double> fallback) const {
  const std::optional<double> value = find(attribute);
  if (!value && fallback) return *fallback;
  if (!value) fail(fmt::format("it has no {}; give it one", attribute));
  if (!std::isfinite(*value)) fail(attribute, "is not finite; give a number");
  return *value;
}

double Record::positive(std::string_view attribute, std::optional<double> fallback) const {
  const double value = number(attribute, fallback);
  if (!(value > 0)) fail(attribute, "must be above 0");
  return value;
}

long Record::integer(std::string_view attribute, std::optional<double> fallback) const {
  const double value = number(attribute, fallback);
  if (value != std::floor(value) || std::abs(value) > 1e15) fail(attribute, "must be a whole number");
  return std::lround(value);
}

int Record::choice(std::string_view attribute, int count) const {
  const long value = integer(attribute);
  if (value < 0 || value >= count) fail(attribute, fmt::format("must be from 0 to {}", count - 1));
  return static_cast<int>(value);
}

bool Record::flag(std::string_view attribute, std::optional<double> fallback) const {
  return number(attribute, fallback) != 0;
}

std::string Record::text(std::string_view attribute) const {
  const nlohmann::json* value = cell(attribute);
  if (value != nullptr && value->is_string()) return lower(value->get_ref<const std::string&>());
  return value != nullptr && value->is_number() ? fmt::format("{}", value->get<double>()) : "";
}

void Record::fail(std::string_view fault) const {
  throw InputError({heading_->file}, fmt::format("{}: {}", label(), fault));
}

void Record::fail(std::string_view attribute, std::string_view fault) const {
  const nlohmann::json* value = cell(attribute);
  const bool is_shown = value != nullptr && (value->is_string() || value->is_number());
  fail(fmt::format("{} {}{}", attribute, is_shown ? in_quotes(text(attribute)) + ' ' : "", fault));
}

Tables::Table& Tables::add(const std::string& name, const nlohmann::json& columns) {
  Table& table = tables_[name];
  table.heading = {file_, name};
  for (std::size_t k = 0; columns.is_array() && k < columns.size(); ++k) {
    // A user's own columns may have any label, or the same twice. Each keeps its place.
    const bool named =
        columns[k].is_string() && table.heading.columns.emplace(columns[k].get<std::string>(), k).second;
    if (!named) table.heading.columns.emplace(fmt::format("\n{}", k), k);
  }
  return table;
}

const std::vector<Record>& Tables::operator[](std::string_view name) const {
  static const std::vector<Record> no_records;
  const auto found = tables_.find(name);
  return found == tables_.end() ? no_records : found->second.records;
}

bool ZeroSequenceData::has(const Record& record, std::string_view attribute) {
  if (phases_ == 1) return false;
  if (!record.text(attribute).empty()) return true;
  if (unbalanced_) {
    record.fail(fmt::format(
        "it has no {}, which an unbalanced network needs on three phases; give it one, or set phases to 1",
        attribute));
  }
  if (lacking_.empty() || lacking_.back() != record.label()) lacking_.push_back(record.label());
  return false;
}

void ZeroSequenceData::warn(std::vector<std::string>& warnings) const {
  if (lacking_.empty()) return;
  warnings.push_back(
      fmt::format("positive-sequence data stands in for the zero-sequence data that is missing at {}",
                  list_some(lacking_)));
}

}  // namespace mase::formats
