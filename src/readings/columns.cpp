#include "readings/columns.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/text.hpp"
#include "readings/meter_directory.hpp"
#include "readings/nem12.hpp"

namespace mase {
namespace {

constexpr auto standard_roles = std::to_array<std::string_view>(
    {"time", "date", "location", "phase", "quantity", "sigma", "unit", "quality", "value"});

void number_equal_columns(std::vector<Columns::Values>& all) {
  std::map<std::pair<std::string_view, int>, int> count;
  for (Columns::Values& values : all) {
    if (values.measured) values.ordinal = count[{values.location, values.measured->index()}]++;
  }
}

}  // namespace

/// The columns of a header, and what is wrong with it.
struct ColumnFinder::Interpretation {
  Interpretation(const std::vector<std::string_view>& cells, const ColumnFinder& column_finder)
      : finder(column_finder), other_titles(cells.size()) {
    std::vector<bool> found(finder.renamings_.size());
    for (int column = 0; column < std::ssize(cells); ++column) {
      const std::string title = on_one_line(cells[column]);
      const std::optional<int> rule = finder.renamed_.find(lower(title));
      if (rule) found[*rule] = true;
      take(column, rule ? finder.renamings_[*rule]->to : title);
    }
    for (std::size_t rule = 0; rule < found.size(); ++rule) {
      if (!found[rule]) missing.push_back(in_quotes(finder.renamings_[rule]->from));
    }
    if (!time || finder.source_.cells) time = columns.date ? std::exchange(columns.date, std::nullopt) : time;
    if (!time) missing.emplace_back(finder.source_.cells ? "date" : "time");
    columns.time = time.value_or(0);
    if (finder.source_.cells) {
      settle_days(*finder.source_.cells);
    } else {
      settle();
    }
    std::ranges::copy_if(other_titles, std::back_inserter(columns.unused), std::not_fn(&std::string::empty));
  }

  void take(int column, const std::string& text) {
    const Title title(text);
    const std::string role = title.role();
    const std::array slots = {&time,          &columns.date,     &columns.location,
                              &columns.phase, &columns.quantity, &columns.sigma,
                              &columns.unit,  &columns.quality};
    for (std::size_t k = 0; k < slots.size(); ++k) {
      if (role != standard_roles[k]) continue;
      if (*slots[k]) doubled = standard_roles[k];
      *slots[k] = column;
      if (role == "sigma") columns.sigma_unit = title.unit;
      return;
    }
    const bool is_by_day = finder.source_.cells.has_value();
    if (role == "value" && !is_by_day) {
      columns.values.push_back({column, {}, {}, std::string(title.unit)});
    } else if (finder.tags_.find(lower(text)) && !is_by_day) {
      columns.values.push_back({column, lower(text), {}, {}});
    } else if (finder.tags_.find(lower(title.words)) && !is_by_day) {
      columns.values.push_back({column, lower(title.words), {}, std::string(title.unit)});
    } else if (const auto values = is_by_day ? std::nullopt : title.values()) {
      columns.values.push_back({column, values->location, values->measured, values->unit});
    } else {
      other_titles[column] = text;
    }
  }

  void settle() {
    const auto is_long = [](const Columns::Values& values) {
      return !values.measured && values.location.empty();
    };
    const auto count = std::ranges::count_if(columns.values, is_long);
    if (count > 1) doubled = "value";
    if (count > 0 || columns.quantity) {
      std::erase_if(columns.values, std::not_fn(is_long));
      other_titles.clear();
    }
    const bool needs_location =
        std::ranges::any_of(columns.values, [](const auto& values) { return values.location.empty(); });
    if (!columns.location && (needs_location || columns.values.empty())) missing.emplace_back("location");
    if (!columns.quantity && finder.tags_.size() == 0 && (count > 0 || columns.values.empty()))
      missing.emplace_back("quantity");
    if (columns.values.empty()) missing.emplace_back("value");
    number_equal_columns(columns.values);
  }

  void settle_days(const ValueTitle& cells) {
    columns.day = DayColumns(other_titles);
    for (const DayColumns::Slot& slot : columns.day.slots()) {
      columns.values.push_back({slot.column, cells.location, std::nullopt, {}});
      other_titles[slot.column].clear();
    }
    if (!columns.location && cells.location.empty()) missing.emplace_back("location");
    if (columns.values.empty()) missing.emplace_back("for an interval, such as \"00:30\",");
  }

  const ColumnFinder& finder;
  Columns columns;
  std::optional<int> time;
  std::vector<std::string> other_titles;  ///< By column; empty for one that is understood.
  std::vector<std::string> missing;
  std::string_view doubled;
};

ColumnFinder::ColumnFinder(const ReadingSource& source) : source_(source) {
  if (source.locations) tags_ = MeterDirectory::tags_in(*source.locations);
  for (const ReadingSource::Renaming& renaming : source.columns) {
    const Title title(renaming.to);
    if (std::ranges::count(standard_roles, title.role()) == 0 && !title.values() && !renaming.to.empty() &&
        !tags_.find(lower(renaming.to))) {
      throw InputError(
          renaming.place,
          fmt::format("columns cannot turn {} into {}; use {}, or a title such as \"671.2 p [kW]\"",
                      in_quotes(renaming.from), in_quotes(renaming.to), fmt::join(standard_roles, ", ")));
    }
    renamed_.add(lower(on_one_line(renaming.from)));
    renamings_.resize(renamed_.size(), &renaming);
  }
}

std::unique_ptr<Table> ColumnFinder::open(const Input& input) const {
  Table::Expectation expectation;
  expectation.missing = [this](const std::vector<std::string_view>& cells) {
    return Interpretation(cells, *this).missing;
  };
  expectation.remedy =
      source_.cells
          ? "with the cells key, a row is a day, and the titles of its intervals are times of day or numbers "
            "from 1"
          : "readings need the header time,location,quantity,value,sigma, or a source that maps the file's "
            "own "
            "titles, such as: measurements: [{file: FILE, columns: {Stamp: time, Meter: location, Power: \"p "
            "[kW]\"}}]. A table with a row per day needs the cells key";
  if (input.file == standard_input) expectation.implied = {"time", "location", "quantity", "value", "sigma"};
  expectation.begins_records = begins_nem12;
  return std::make_unique<Table>(input, expectation);
}

Columns ColumnFinder::find(Table& table) const {
  Interpretation header({table.titles().begin(), table.titles().end()}, *this);
  Columns& columns = header.columns;
  if (!header.doubled.empty()) {
    throw InputError(table.place(), fmt::format("two columns stand for {}; remove or rename one",
                                                in_quotes(header.doubled)));
  }
  if (source_.good_quality && !columns.quality) {
    throw InputError(table.place(),
                     "no column quality, which good_quality needs; map one to it with the columns key");
  }
  if (source_.combine == ReadingSource::Combine::sum && !source_.locations && columns.values.size() == 1) {
    throw InputError(table.place(),
                     "nothing tells the rows that \"combine: sum\" should add from repeated ones; "
                     "give the source a locations file that places each meter's id");
  }
  if (source_.cells) columns.day.settle(source_, table.place());
  for (const Columns::Values& values : columns.values) table.expect_numbers(values.column);
  if (columns.sigma) table.expect_numbers(*columns.sigma);
  // A wide row may end early. In a long one that is a line cut short.
  const bool is_long = columns.quantity && !source_.cells;
  for (const auto column : std::initializer_list<std::optional<int>>{
           columns.date, columns.location, columns.quantity,
           is_long ? columns.values[0].column : columns.time, columns.time}) {
    if (column) table.require(*column);
  }
  if (columns.time == 0 || columns.date == 0) table.expect_time_first();
  if (source_.decimal_mark != 0) table.set_decimal_mark(source_.decimal_mark);
  check_sigma_unit(columns, table);
  return std::move(columns);
}

void check_sigma_unit(const Columns& columns, const Table& table) {
  if (columns.sigma_unit.empty() || columns.sigma_unit == "%") return;
  for (const Columns::Values& values : columns.values) {
    if (lower(columns.sigma_unit) == lower(values.unit)) continue;
    throw InputError(
        table.place(),
        fmt::format("sigma is in {} and the column {} is not; give sigma in its row's unit, or in %",
                    in_quotes(columns.sigma_unit), in_quotes(table.titles()[values.column])));
  }
}

}  // namespace mase
