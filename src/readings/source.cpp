#include "readings/source.hpp"

#include <fmt/format.h>

#include "core/text.hpp"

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
  entry.allow_keys({quantity_names.begin(), quantity_names.end()});
  ReadingSource::ByQuantity<T> values;
  for (std::size_t j = 0; j < values.size(); ++j) {
    if (const auto value = entry.find(quantity_names[j])) values[j] = read(*value, static_cast<Quantity>(j));
  }
  return values;
}

void read_clock_keys(const Entry& entry, ReadingSource& source) {
  if (const auto e = entry.find("timezone")) {
    const std::optional<Zone> zone = Zone::find(e->text());
    if (!zone) e->fail("is unknown; write a name such as Europe/Berlin, or an offset such as +02:00");
    source.zone = *zone;
  }
  if (const auto e = entry.find("time_format")) {
    source.time_format = e->text();
    if (source.time_format.find('%') == std::string::npos) {
      constexpr std::array<std::string_view, 5> counts = {"s", "ms", "us", "ns", "excel"};
      source.time_format = counts[e->choice(counts)];
    }
    const std::string& format = source.time_format;
    if (format.find("%Z") != std::string::npos && !format.ends_with("%Z") &&
        format.find("%z") == std::string::npos)
      e->fail(
          "can read a zone's name only at its end; write the name itself in place of %Z, and set timezone");
  }
  if (const auto e = entry.find("interval")) source.interval = read_duration(*e);
  if (const auto e = entry.find("stamp")) {
    source.stamp_at_end = e->choice(std::array<std::string_view, 2>{"start", "end"}) == 1;
    if (source.stamp_at_end && !source.interval)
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
    source.file = entry.file();
    return source;
  }
  entry.allow_keys({"file", "columns", "locations", "ignore", "sigma", "units", "sign", "decimal", "timezone",
                    "time_format", "interval", "stamp", "good_quality"});
  const auto file = entry.find("file");
  if (!file) entry.fail("names no file; add \"file: FILE.csv\"");
  source.file = file->file();
  if (const auto columns = entry.find("columns")) {
    for (const std::string& title : columns->keys()) {
      if (const auto e = columns->find(title)) source.columns.push_back({title, e->text(), e->place()});
    }
  }
  if (const auto e = entry.find("locations")) source.locations = e->file();
  if (const auto e = entry.find("ignore")) source.ignore = read_words(*e);
  if (const auto e = entry.find("good_quality")) source.good_quality = read_words(*e);
  if (const auto e = entry.find("sigma")) source.sigma = read_by_quantity(*e, read_sigma);
  if (const auto e = entry.find("units")) source.units = read_by_quantity(*e, read_unit);
  if (const auto e = entry.find("sign"))
    source.consumption_is_positive =
        e->choice(std::array<std::string_view, 2>{"injection", "consumption"}) == 1;
  if (const auto e = entry.find("decimal"))
    source.decimal_mark = e->choice(std::array<std::string_view, 2>{"point", "comma"}) == 0 ? '.' : ',';
  read_clock_keys(entry, source);
  return source;
}

}  // namespace mase
