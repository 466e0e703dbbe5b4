#include "readings/source_reader.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/format.h>

#include "core/text.hpp"
#include "readings/reading_rules.hpp"

namespace mase {
namespace {

bool has(const std::vector<std::string>& words, std::string_view word) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

/// A sigma that is a share of the value is at least that share of this, so that a zero is not taken as exact.
double least_size(Quantity quantity) {
  return quantity == Quantity::vm || quantity == Quantity::vre || quantity == Quantity::vim ? 0.01 : 0.1;
}

}  // namespace

SourceReader::SourceReader(ReadingSource source, BaseLookup base_volts, std::vector<std::string>& warnings)
    : source_(std::move(source)),
      base_volts_(std::move(base_volts)),
      warnings_(warnings),
      table_(source_.file, expect_readings(source_)),
      columns_(find_columns(table_, source_)),
      times_(table_, columns_, source_, warnings) {
  if (source_.locations) read_locations(*source_.locations);
}

void SourceReader::read_locations(const std::filesystem::path& file) {
  Table table(file, {"id", "location"}, table_.code_page());
  const int id = table.column("id"), location = table.column("location");
  while (table.next()) {
    if (table.text(location).empty())
      table.fail(id, "has no location; give it one, or list it under the source's ignore key");
    const auto entry = location_of_id_.try_emplace(table.name(id), table.name(location)).first;
    if (entry->second != table.name(location))
      table.fail(id, fmt::format("is already at {}; keep one of the rows", entry->second));
  }
}

Time SourceReader::time() {
  const Time time = times_.read();
  if (!source_.stamp_at_end) return time;
  const double interval = source_.interval.value_or(0);
  if (const auto* number = std::get_if<double>(&time)) return *number - interval;
  return std::get<Instant>(time) - std::chrono::nanoseconds(std::llround(interval * 1e9));
}

void SourceReader::skip(const char* what) {
  Skipped& skipped = skipped_[what];
  if (skipped.count++ == 0) skipped.first_line = table_.place().line;
}

const std::vector<Reading>& SourceReader::readings(Catalogue& catalogue) {
  readings_.clear();
  if (columns_.quality) {
    const std::string flag = lower(table_.text(*columns_.quality));
    if (source_.good_quality && !has(*source_.good_quality, flag)) {
      skip("whose quality flag is not among good_quality");
      return readings_;
    }
    if (!source_.good_quality && flags_kept_.size() < 10) flags_kept_.insert(in_quotes(flag));
  }
  for (const Columns::Values& values : columns_.values) read_cell(values, catalogue);
  return readings_;
}

std::optional<std::string> SourceReader::locate(const Columns::Values& values) {
  const int column = values.location.empty() ? columns_.location.value_or(0) : values.column;
  std::string name = values.location.empty() ? table_.name(column) : values.location;
  if (name.empty()) table_.fail(column, "is empty; name a node, such as 671.2");
  if (has(source_.ignore, name)) return std::nullopt;
  if (!source_.locations) return name;
  const auto found = location_of_id_.find(name);
  if (found == location_of_id_.end()) {
    throw InputError(table_.place(), fmt::format("the id {} is not in {}; add it there, with any leading "
                                                 "zeros, or list it under the source's ignore key",
                                                 in_quotes(name), source_.locations->string()));
  }
  return has(source_.ignore, found->second) ? std::nullopt : std::optional(found->second);
}

Unit SourceReader::unit_of(const Columns::Values& values, Quantity quantity) {
  const std::string_view text =
      columns_.unit && !table_.text(*columns_.unit).empty() ? table_.text(*columns_.unit) : values.unit;
  if (text.empty()) return source_.units[static_cast<int>(quantity)].value_or(Unit{});
  auto& seen = units_seen_[static_cast<int>(quantity)];
  if (const auto known = seen.find(text); known != seen.end()) return known->second;
  if (const auto unit = parse_unit(quantity, text)) return seen[std::string(text)] = *unit;
  throw InputError(table_.place(), fmt::format("{} is no unit of {}; use one of {}", in_quotes(text),
                                               name_of(quantity), units_of(quantity)));
}

double SourceReader::scale_of(Unit unit, int location, const Catalogue& catalogue) {
  if (unit.kind == Unit::Kind::plain) return unit.scale;
  if (unit.kind == Unit::Kind::energy) {
    if (!source_.interval)
      throw InputError(
          table_.place(),
          "energy needs the length of its interval; add one to the source, such as \"interval: 15min\"");
    return unit.scale * 3600 / *source_.interval;
  }
  const std::string& name = catalogue.name(location);
  if (location >= std::ssize(bases_)) bases_.resize(location + 1);
  if (bases_[location] == 0) bases_[location] = base_volts_(name).value_or(0);
  if (bases_[location] == 0) {
    throw InputError(table_.place(), fmt::format("{} has no base voltage for a reading in volts; name a "
                                                 "feeder, or give the areas file a column base_kv, to ground",
                                                 in_quotes(name)));
  }
  const bool between_phases =
      unit.kind == Unit::Kind::line_volts || std::count(name.begin(), name.end(), '.') == 2;
  return unit.scale / (bases_[location] * (between_phases ? std::numbers::sqrt3 : 1));
}

double SourceReader::sigma_of(const Reading& reading, double scale) {
  const double size = std::max(std::abs(reading.value), least_size(reading.quantity));
  const std::optional<ReadingSource::Sigma> usual = source_.sigma[static_cast<int>(reading.quantity)];
  if (const std::optional<int> column = columns_.sigma) {
    const std::optional<double> own = table_.number_or_gap(*column, "%");
    if (const char* fault = own || !usual ? fault_of_sigma(own.value_or(0)) : nullptr)
      table_.fail(*column, fault);
    const bool is_share = table_.text(*column).ends_with('%') || columns_.sigma_unit == "%";
    if (own) return *own * (is_share ? size / 100 : scale);
  }
  if (!usual) {
    throw InputError(
        table_.place(),
        fmt::format(
            "no sigma for {0}; add a sigma column, or to the source a key such as \"sigma: {{{0}: 1%}}\"",
            name_of(reading.quantity)));
  }
  return usual->amount * (usual->is_share ? size : 1);
}

void SourceReader::read_cell(const Columns::Values& values, Catalogue& catalogue) {
  const int quantity_column = columns_.quantity.value_or(0);
  const std::optional<Quantity> quantity =
      values.quantity ? values.quantity : parse_quantity(table_.text(quantity_column));
  if (!quantity)
    table_.fail(quantity_column, fmt::format("is unknown; use one of {}", fmt::join(quantity_names, ", ")));
  const std::optional<std::string> location = locate(values);
  if (!location) return skip("that ignore lists");
  const std::optional<double> value = table_.number_or_gap(values.column);
  if (!value) return skip("without a value");

  Reading reading{.location = catalogue.enter(*location, *quantity, table_.place()), .quantity = *quantity};
  const double scale = scale_of(unit_of(values, *quantity), reading.location, catalogue);
  if (const char* fault = fault_of_value(*quantity, *value * scale)) table_.fail(values.column, fault);
  reading.value = principal_value(*quantity, *value * scale);
  // A flow is into its element under either convention.
  if (source_.consumption_is_positive && is_power(*quantity) && location->find('@') == std::string::npos)
    reading.value = -reading.value;
  if (!is_equipment_state(*quantity)) reading.sigma = sigma_of(reading, scale);
  readings_.push_back(reading);
}

void SourceReader::report() const {
  const std::string& file = table_.place().file;
  for (const auto& [what, skipped] : skipped_) {
    const bool whole_rows = columns_.values.size() == 1 || what.starts_with("whose");
    warnings_.push_back(fmt::format("{}: skipped {} {}, the first on line {}", file,
                                    counted(skipped.count, whole_rows ? "row" : "cell"), what,
                                    skipped.first_line));
  }
  if (!columns_.unused.empty()) {
    warnings_.push_back(fmt::format(
        "{}: skipped {} that no title such as \"671.2 p [kW]\" describes ({}); the columns key maps others",
        file, counted(columns_.unused.size(), "column"), list_some(columns_.unused)));
  }
  if (flags_kept_.size() > 1) {
    warnings_.push_back(
        fmt::format("{}: kept the rows of every quality flag ({}); list the good ones under good_quality",
                    file, fmt::join(flags_kept_, ", ")));
  }
}

}  // namespace mase
