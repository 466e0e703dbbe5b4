#include "methods/wls/bounds_file.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/state.hpp"
#include "core/text.hpp"
#include "io/table.hpp"

namespace mase::wls {

std::vector<BoundsRow> read_bounds(const std::filesystem::path& file, const Time& example) {
  Table table(file, {"node"});
  const std::vector<std::string> known{"p_min", "p_max", "q_min", "q_max", "node", "time"};
  for (const std::string& column : table.header()) {
    if (column.empty() || std::count(known.begin(), known.end(), column) > 0) continue;
    throw InputError(table.place(), fmt::format("unknown column {}; the columns are {}", in_quotes(column),
                                                list_some(known)));
  }
  std::array<int, 4> limits{};
  for (std::size_t k = 0; k < limits.size(); ++k) limits[k] = table.find_column(known[k]).value_or(-1);
  const int node = table.column("node"), time = table.find_column("time").value_or(-1);

  std::vector<BoundsRow> rows;
  while (table.next()) {
    BoundsRow& row = rows.emplace_back();
    row.node = table.name(node);
    row.place = table.place();
    if (time >= 0 && !table.text(time).empty()) {
      const Time from = table.time(time);
      if (from.index() != example.index())
        table.fail(time, "is not of the readings' kind; write it like " + to_string(example));
      row.time = from;
    }
    for (std::size_t k = 0; k < limits.size(); ++k) {
      row.limits[k] = limits[k] < 0 ? no_value : table.number_or_gap(limits[k]).value_or(no_value);
      if (k % 2 == 1 && row.limits[k] < row.limits[k - 1]) {
        table.fail(limits[k],
                   fmt::format("is below {}; a load is negative, so its p_min is the most that it draws",
                               known[k - 1]));
      }
    }
  }
  std::stable_sort(rows.begin(), rows.end(),
                   [](const BoundsRow& a, const BoundsRow& b) { return a.time < b.time; });
  return rows;
}

}  // namespace mase::wls
