#include "engine/corrections.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/text.hpp"
#include "io/table.hpp"

namespace mase {
namespace {

/// What is wrong with a `found` of that kind, as the end of a message; empty if nothing is.
std::string_view fault_of_size(FaultKind kind, double found) {
  switch (kind) {
    case FaultKind::phase:
      return found == 1 || found == 2 || found == 3 ? "" : "must be the phase 1, 2 or 3";
    case FaultKind::ratio:
      return found >= 0.5 && found <= 2 ? "" : "must be a multiple from 0.5 to 2, such as 1.025";
    case FaultKind::impedance:
      return found >= 1e-3 && found <= 1e4 ? "" : "must be a multiple from 0.001 to 10000";
    case FaultKind::meter:
      return std::abs(found) < 0.5 ? "" : "must be a share from -0.5 to 0.5, such as 0.015 for 1.5%";
    case FaultKind::generation:
      break;
  }
  return found >= 0 ? "" : "must be a power in kW of at least 0";
}

void read_correction_file(const std::filesystem::path& file, std::vector<Correction>& corrections) {
  Table table(file, {"kind", "element", "found"});
  const int kind = table.column("kind"), element = table.column("element"), found = table.column("found");
  std::set<std::pair<FaultKind, std::string>> seen;
  while (table.next()) {
    const auto named = std::ranges::find(fault_names, table.name(kind));
    if (named == fault_names.end())
      table.fail(kind, fmt::format("must be one of {}", fmt::join(fault_names, ", ")));
    const Correction row{static_cast<FaultKind>(named - fault_names.begin()), table.name(element),
                         table.number(found), table.place()};
    if (const std::string_view fault = fault_of_size(row.kind, row.found); !fault.empty())
      table.fail(found, fault);
    if (!seen.emplace(row.kind, row.element).second)
      table.fail(element, "has an earlier row of this kind; keep one");
    corrections.push_back(row);
  }
}

}  // namespace

std::vector<std::filesystem::path> correction_files(const Entry& scenario) {
  std::vector<std::filesystem::path> files;
  if (const std::optional<Entry> key = scenario.find("corrections")) {
    for (const Entry& item : key->is_list() ? key->items() : std::vector{*key}) files.push_back(item.file());
  }
  return files;
}

std::vector<Correction> read_corrections(const Entry& scenario) {
  std::vector<Correction> corrections;
  for (const std::filesystem::path& file : correction_files(scenario))
    read_correction_file(file, corrections);
  return corrections;
}

void correct_meters(std::span<const Correction> corrections, Series& series) {
  std::vector<double> gains;  // by location
  for (const Correction& row : corrections) {
    if (row.kind != FaultKind::meter) continue;
    const std::optional<int> location = series.locations.find(row.element);
    if (!location) {
      const std::string hint = suggestion(row.element, series.locations.all());
      throw InputError(row.place, fmt::format("no reading is at {}{}", in_quotes(row.element),
                                              hint.empty() ? "; remove the row" : hint));
    }
    gains.resize(series.locations.size(), 1);
    gains[*location] *= 1 + row.found;
  }
  if (gains.empty()) return;
  series.between = [between = std::move(series.between), gains = std::move(gains)](int first, int end) {
    std::vector<Reading> readings = between(first, end);
    for (Reading& reading : readings) {
      if (reading.quantity == Quantity::vm) reading.value /= gains[reading.location];
    }
    return readings;
  };
}

}  // namespace mase
