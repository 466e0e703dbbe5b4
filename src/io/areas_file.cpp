#include "io/areas_file.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/numerals.hpp"
#include "io/table.hpp"

namespace mase {
namespace {

bool read_flag(const Table& table, int column) {
  if (table.text(column).empty()) return false;
  if (const auto flag = parse_flag(table.text(column))) return *flag;
  table.fail(column, "is neither yes nor no; write one of them");
}

/// The column of base voltages, under any of its names.
class BaseColumn {
 public:
  explicit BaseColumn(const Table& table) {
    using Name = std::pair<const char*, double>;
    for (const auto& [name, volts] : {Name{"base_kv", 1e3}, Name{"base_v", 1}, Name{"base_volts", 1},
                                      Name{"base_kv_ll", 1e3 / std::numbers::sqrt3}}) {
      if (column_ || !table.find_column(name)) continue;
      column_ = table.column(name);
      volts_ = volts;
    }
  }

  double read(Table& table) const {
    if (!column_) return 0;
    const std::optional<double> base = table.number_or_gap(*column_);
    if (base && *base <= 0)
      table.fail(*column_, "is not positive; give the node's nominal voltage, or leave the cell empty");
    return base.value_or(0) * volts_;
  }

 private:
  std::optional<int> column_;
  double volts_ = 1;
};

/// A misspelt optional column would be passed over like any other, and its zeros lost.
void refuse_misspelt_column(const Table& table, const std::string& name) {
  for (const std::string& column : table.header()) {
    if (column.size() > name.size() / 2 && nearest(column, {&name, 1})) {
      throw InputError(table.place(), fmt::format("unknown column {}; did you mean {}?", in_quotes(column),
                                                  in_quotes(name)));
    }
  }
}

}  // namespace

std::string area_label(std::string_view text) {
  std::optional<double> number = parse_number(text);
  if (!number) number = parse_numeral(text, ',');
  return number && *number == std::floor(*number) ? fmt::format("{}", *number) : lower(text);
}

AreasFile read_areas(const std::filesystem::path& file) {
  Table table(file, {"node", "area"});
  const int node = table.column("node"), area = table.column("area");
  const std::optional<int> zero_injection = table.find_column("zero_injection");
  if (!zero_injection) refuse_misspelt_column(table, "zero_injection");
  const BaseColumn base(table);
  AreasFile areas;
  areas.file = file.string();
  Names labels;
  while (table.next()) {
    if (table.text(node).empty()) table.fail(area, "has a row without a node; name one, or remove the row");
    if (table.text(area).empty()) table.fail(node, "has no area; give it one");
    for (const int column : {node, area}) {
      if (marks_a_gap(table.text(column)))
        table.fail(column, "marks a missing value; write a name in its place");
    }
    if (table.name(node) == "total" || table.name(node) == "sum")
      table.fail(node, "looks like a spreadsheet's row of totals; remove the row");
    const int number = areas.nodes.add(table.name(node));
    if (number < std::ssize(areas.line)) {
      table.fail(node, fmt::format("is on line {} too; keep one of the rows", areas.line[number]));
    }
    areas.area.push_back(labels.add(area_label(table.text(area))));
    areas.zero_injection.push_back(zero_injection && read_flag(table, *zero_injection));
    areas.base_volts.push_back(base.read(table));
    areas.line.push_back(table.place().line);
  }
  if (areas.area.empty()) throw InputError({areas.file}, "no area has a node; add a row for each node");

  areas.labels = labels.all();
  std::sort(areas.labels.begin(), areas.labels.end(), natural_less);
  for (int& index : areas.area) {
    index = std::lower_bound(areas.labels.begin(), areas.labels.end(), labels[index], natural_less) -
            areas.labels.begin();
  }
  return areas;
}

}  // namespace mase
