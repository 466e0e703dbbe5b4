#include "readings/source_summary.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "readings/units.hpp"

namespace mase {

std::vector<std::string> describe(const SourceSummary& summary) {
  std::vector<std::string> lines = {fmt::format(
      "{}: {}{}, {}", summary.name, counted(summary.rows, "row"),
      summary.tables > 1 ? " in " + counted(summary.tables, "table") : "", counted(summary.meters, "meter"))};
  if (summary.first && summary.last) {
    lines[0] += summary.first == summary.last
                    ? fmt::format(", at {}", to_string(*summary.first))
                    : fmt::format(", from {} to {}", to_string(*summary.first), to_string(*summary.last));
    if (summary.spacing) {
      lines[0] += ", every " + (std::holds_alternative<Instant>(*summary.first)
                                    ? spell_duration(*summary.spacing)
                                    : fmt::format("{:g}", *summary.spacing));
    }
  }
  for (const SourceSummary::Values& values : summary.values) {
    const std::string unit = values.unit.empty() ? "" : ' ' + values.unit;
    std::string& line = lines.emplace_back(
        fmt::format("  {}: {} from {:.6g} to {:.6g}{}, typically {:.6g}{}", values.quantity,
                    counted(values.count, "value"), values.least, values.most, unit, values.typical, unit));
    if (!values.typical_taken) {
      line += ", as running totals";
    } else if (*values.typical_taken != values.typical) {
      line += fmt::format(", which is {:.4g} {}", *values.typical_taken, values.default_unit);
    }
  }
  if (!summary.unknown_ids.empty()) {
    lines.push_back(fmt::format("  {} that locations lacks: {}", counted(summary.unknown_ids.size(), "id"),
                                list_some(summary.unknown_ids)));
  }
  if (!summary.silent_ids.empty()) {
    lines.push_back(fmt::format("  {} of locations without a row: {}",
                                counted(summary.silent_ids.size(), "id"), list_some(summary.silent_ids)));
  }
  return lines;
}

}  // namespace mase
