#include "readings/columns.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "core/names.hpp"
#include "core/text.hpp"

namespace mase {
namespace {

/// A title taken apart: "671.2 P [kW]" is "671.2 P" and "kW".
struct Title {
  explicit Title(std::string_view text) : words(trim(text)) {
    const std::size_t open = words.find_last_of("[(");
    if (open == std::string_view::npos || !(words.ends_with(']') || words.ends_with(')'))) return;
    unit = trim(words.substr(open + 1, words.size() - open - 2));
    words = trim(words.substr(0, open));
  }

  /// The standard name that it is, or another word for.
  std::string role() const {
    std::string name = column_name(words);
    if (name == "timestamp" || name == "time_stamp" || name == "datetime" || name == "date_time" ||
        name == "date/time")
      return "time";
    return name == "node" ? "location" : name == "units" ? "unit" : name;
  }

  /// As `[LOCATION ]QUANTITY`.
  std::optional<Columns::Values> values(int column) const {
    if (role() == "value") return Columns::Values{column, {}, {}, std::string(unit)};
    const std::size_t space = words.find_last_of(' ');
    const std::optional<Quantity> quantity = parse_quantity(words.substr(space + 1));
    if (!quantity) return std::nullopt;
    return Columns::Values{column, space == std::string_view::npos ? "" : lower(trim(words.substr(0, space))),
                           quantity, std::string(unit)};
  }

  std::string_view words, unit;
};

/// The columns of a header, and what is wrong with it.
struct Interpretation {
  Interpretation(const std::vector<std::string_view>& cells,
                 const std::vector<ReadingSource::Renaming>& renamings) {
    std::vector<bool> found(renamings.size());
    Names renamed;
    std::vector<std::size_t> rule_of_name;
    for (std::size_t rule = 0; rule < renamings.size(); ++rule) {
      renamed.add(lower(trim(renamings[rule].from)));
      rule_of_name.resize(renamed.size(), rule);
    }
    for (int column = 0; column < std::ssize(cells); ++column) {
      const std::optional<int> name = renamed.find(lower(cells[column]));
      if (name) found[rule_of_name[*name]] = true;
      take(column, name ? renamings[rule_of_name[*name]].to : cells[column]);
    }
    for (std::size_t rule = 0; rule < renamings.size(); ++rule) {
      if (!found[rule]) missing.push_back(in_quotes(renamings[rule].from));
    }
    settle();
  }

  void take(int column, std::string_view text) {
    const Title title(text);
    const std::string role = title.role();
    using Slot = std::pair<std::string_view, std::optional<int>*>;
    for (const auto& [name, slot] :
         {Slot{"time", &time}, Slot{"date", &columns.date}, Slot{"location", &columns.location},
          Slot{"quantity", &columns.quantity}, Slot{"sigma", &columns.sigma}, Slot{"unit", &columns.unit},
          Slot{"quality", &columns.quality}}) {
      if (role != name) continue;
      if (*slot) doubled = name;
      *slot = column;
      if (name == "sigma") columns.sigma_unit = title.unit;
      return;
    }
    if (const auto values = title.values(column)) {
      columns.values.push_back(*values);
    } else if (!text.empty()) {
      columns.unused.emplace_back(text);
    }
  }

  void settle() {
    if (!time) time = std::exchange(columns.date, std::nullopt);
    columns.time = time.value_or(0);
    const auto is_long = [](const Columns::Values& values) { return !values.quantity; };
    const auto count = std::count_if(columns.values.begin(), columns.values.end(), is_long);
    if (count > 1) doubled = "value";
    if (count > 0 || columns.quantity) {
      std::erase_if(columns.values, std::not_fn(is_long));
      columns.unused.clear();
    }
    const bool needs_location = std::any_of(columns.values.begin(), columns.values.end(),
                                            [](const auto& values) { return values.location.empty(); });
    if (!time) missing.emplace_back("time");
    if (!columns.location && (needs_location || columns.values.empty())) missing.emplace_back("location");
    if (!columns.quantity && (count > 0 || columns.values.empty())) missing.emplace_back("quantity");
    if (columns.values.empty()) missing.emplace_back("value");
  }

  Columns columns;
  std::optional<int> time;
  std::vector<std::string> missing;
  std::string_view doubled;
};

}  // namespace

Table::Expectation expect_readings(const ReadingSource& source) {
  for (const ReadingSource::Renaming& renaming : source.columns) {
    if (Interpretation({renaming.to}, {}).columns.unused.empty()) continue;
    throw InputError(renaming.place,
                     fmt::format("columns cannot turn {} into {}; use time, date, location, quantity, value, "
                                 "sigma, unit, quality, or a title such as \"671.2 p [kW]\"",
                                 in_quotes(renaming.from), in_quotes(renaming.to)));
  }
  Table::Expectation expectation;
  expectation.missing = [renamings = source.columns](const std::vector<std::string_view>& cells) {
    return Interpretation(cells, renamings).missing;
  };
  expectation.remedy =
      "readings need the header time,location,quantity,value,sigma, or a source that maps the file's own "
      "titles, such as: measurements: [{file: FILE, columns: {Stamp: time, Meter: location, Power: \"p "
      "[kW]\"}}]";
  if (source.file == standard_input) expectation.implied = {"time", "location", "quantity", "value", "sigma"};
  return expectation;
}

Columns find_columns(Table& table, const ReadingSource& source) {
  Interpretation header({table.titles().begin(), table.titles().end()}, source.columns);
  Columns& columns = header.columns;
  if (!header.doubled.empty()) {
    throw InputError(table.place(), fmt::format("two columns stand for {}; remove or rename one",
                                                in_quotes(header.doubled)));
  }
  if (source.good_quality && !columns.quality) {
    throw InputError(table.place(),
                     "no column quality, which good_quality needs; map one to it with the columns key");
  }
  for (const Columns::Values& values : columns.values) {
    table.expect_numbers(values.column);
    if (columns.sigma_unit.empty() || columns.sigma_unit == "%" ||
        lower(columns.sigma_unit) == lower(values.unit))
      continue;
    throw InputError(
        table.place(),
        fmt::format("sigma is in {} and the column {} is not; give sigma in its row's unit, or in %",
                    in_quotes(columns.sigma_unit), in_quotes(table.titles()[values.column])));
  }
  if (columns.sigma) table.expect_numbers(*columns.sigma);
  // A wide row may end early. In a long one that is a line cut short.
  const bool is_long = columns.quantity.has_value();
  for (const auto column : std::initializer_list<std::optional<int>>{
           columns.date, columns.location, columns.quantity,
           is_long ? columns.values[0].column : columns.time, columns.time}) {
    if (column) table.require(*column);
  }
  if (source.decimal_mark != 0) table.set_decimal_mark(source.decimal_mark);
  return std::move(columns);
}

}  // namespace mase
