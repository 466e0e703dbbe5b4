#include "readings/source.hpp"

#include <cmath>

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/cells.hpp"
#include "io/input.hpp"
#include "io/numerals.hpp"
#include "readings/time_pattern.hpp"

namespace mase {
namespace {

std::vector<std::string> read_words(const Entry& entry) {
  std::vector<std::string> words;
  for (const Entry& item : entry.is_list() ? entry.items() : std::vector{entry})
    words.push_back(lower(trim(item.text())));
  return words;
}

ReadingSource::Sigma read_sigma(const Entry& entry, Quantity /*quantity*/) {
  const std::string text = entry.text();
  if (is_infinity(text)) return {HUGE_VAL, false};
  const bool is_share = text.ends_with('%');
  const std::optional<double> amount =
      parse_number(trim(std::string_view(text).substr(0, text.size() - (is_share ? 1 : 0))));
  if (!amount || !(*amount > 0 && *amount < 1e100))
    entry.fail("is not positive; give a standard deviation, such as 0.002 or 2%");
  return {is_share ? *amount / 100 : *amount, is_share};
}

Unit read_unit(const Entry& entry, Quantity quantity) {
  if (const auto unit = parse_unit(quantity, entry.text())) return *unit;
  entry.fail(fmt::format("is no unit of {}; use one of {}", name_of(quantity), units_of(quantity)));
}

template <class T>
ReadingSource::ByQuantity<T> read_by_quantity(const Entry& entry, T (*read)(const Entry&, Quantity)) {
  std::vector<std::string> names(measured_count);
  for (std::size_t j = 0; j < measured_count; ++j) names[j] = name_of(Measured::of_index(j));
  entry.allow_keys(names);
  ReadingSource::ByQuantity<T> values;
  for (std::size_t j = 0; j < measured_count; ++j) {
    if (const auto value = entry.find(names[j])) values[j] = read(*value, Measured::of_index(j).quantity);
  }
  return values;
}

ValueTitle read_value_title(const Entry& entry, bool may_have_location) {
  const std::string text = entry.text();
  const std::optional<ValueTitle> title = Title(text).values();
  if (!title || (!may_have_location && !title->location.empty()))
    entry.fail(
        fmt::format("names no quantity; write one of {}, and any unit, as in \"p [kWh]\"", measured_names()));
  if (const Quantity quantity = title->measured.quantity;
      !title->unit.empty() && !parse_unit(quantity, title->unit))
    entry.fail(fmt::format("has no unit of {}; use one of {}", name_of(quantity), units_of(quantity)));
  return *title;
}

/// Whether the entry is the second of two words.
bool is_second(const Entry& entry, std::string_view first, std::string_view second) {
  return entry.choice(std::array{first, second}) == 1;
}

std::filesystem::path read_files(const Entry& entry) {
  return entry.text() == "-" ? standard_input : entry.files();
}

void read_layout_keys(const Entry& entry, ReadingSource& source) {
  if (const auto e = entry.find("sheet")) source.sheets = read_words(*e);
  if (const auto columns = entry.find("columns")) {
    for (const std::string& title : columns->keys()) {
      if (const auto e = columns->find(title)) source.columns.push_back({title, e->text(), e->place()});
    }
  }
  if (const auto quantities = entry.find("quantities")) {
    for (const std::string& word : quantities->keys()) {
      if (const auto e = quantities->find(word))
        source.quantities[lower(on_one_line(word))] = read_value_title(*e, false);
    }
  }
  if (const auto e = entry.find("cells")) source.cells = read_value_title(*e, true);
  if (const auto e = entry.find("decimal")) source.decimal_mark = is_second(*e, "point", "comma") ? ',' : '.';
}

void read_clock_keys(const Entry& entry, ReadingSource& source) {
  if (const auto e = entry.find("timezone")) {
    const std::optional<Zone> zone = Zone::find(e->text());
    if (!zone)
      e->fail(
          "is unknown; write a name such as Europe/Berlin, or an offset such as +02:00. Older names such as "
          "US/Eastern need the package tzdata-legacy");
    source.zone = *zone;
    source.has_zone = true;
  }
  if (const auto e = entry.find("time_format")) {
    source.time_format = e->text();
    if (source.time_format.find('%') == std::string::npos) {
      constexpr std::array<std::string_view, 5> counts = {"s", "ms", "us", "ns", "excel"};
      source.time_format = counts[e->choice(counts)];
    } else if (const char* fault = fault_of_pattern(source.time_format)) {
      e->fail(fault);
    }
    const std::string named = zone_in_pattern(source.time_format);
    if (!named.empty() && !Zone::of_offset(named) && !source.has_zone)
      e->fail(
          fmt::format("names the zone {}, which may be one of several; give the source its timezone", named));
  }
  if (const auto e = entry.find("interval")) source.interval = read_duration(*e);
  if (const auto e = entry.find("stamp")) {
    source.has_stamp = true;
    source.stamp_at_end = is_second(*e, "start", "end");
    if (source.stamp_at_end && !source.interval && !source.cells && !source.has_registers)
      e->fail("needs the interval's length; add one such as \"interval: 15min\"");
  }
}

}  // namespace

double read_duration(const Entry& entry) {
  const std::optional<double> seconds = parse_duration(entry.text());
  if (!seconds || *seconds < 1e-9 || *seconds > 1e9)
    entry.fail("is no length of time; write one such as 15min, 1h, 10s or 20ms");
  return *seconds;
}

ReadingSource read_source(const Entry& entry) {
  ReadingSource source;
  if (!entry.is_map()) {
    source.file = read_files(entry);
    return source;
  }
  entry.allow_keys({"file", "columns", "locations", "ignore", "sigma", "units", "sign", "decimal", "timezone",
                    "time_format", "interval", "stamp", "good_quality", "sheet", "cells", "quantities",
                    "combine", "energy", "unknown_meters"});
  const auto file = entry.find("file");
  if (!file) entry.fail("names no file; add \"file: FILE.csv\"");
  source.file = read_files(*file);
  read_layout_keys(entry, source);
  if (const auto e = entry.find("locations")) source.locations = e->file();
  if (const auto e = entry.find("ignore")) source.ignore = read_words(*e);
  if (const auto e = entry.find("good_quality")) source.good_quality = read_words(*e);
  if (const auto e = entry.find("sigma")) source.sigma = read_by_quantity(*e, read_sigma);
  if (const auto e = entry.find("units")) source.units = read_by_quantity(*e, read_unit);
  if (const auto e = entry.find("sign"))
    source.consumption_is_positive = is_second(*e, "injection", "consumption");
  if (const auto e = entry.find("combine"))
    source.combine =
        is_second(*e, "sum", "same") ? ReadingSource::Combine::same : ReadingSource::Combine::sum;
  if (const auto e = entry.find("energy")) source.has_registers = is_second(*e, "interval", "register");
  if (const auto e = entry.find("unknown_meters"))
    source.skips_unknown_meters = is_second(*e, "error", "skip");
  read_clock_keys(entry, source);
  return source;
}

}  // namespace mase
