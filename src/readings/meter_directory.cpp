#include "readings/meter_directory.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/numerals.hpp"
#include "io/table.hpp"
#include "readings/title.hpp"

namespace mase {
namespace {

/// As in 6.00012E+11.
bool is_rounded_id(std::string_view id) {
  return id.find("e+") != std::string_view::npos && (parse_numeral(id, '.') || parse_numeral(id, ','));
}

std::string_view without_leading_zeros(std::string_view id) {
  return id.substr(std::min(id.find_first_not_of('0'), id.size()));
}

MeterDirectory::Placement read_placement(const Table& table, int id, int location,
                                         std::optional<int> quantity, std::optional<int> unit) {
  if (table.text(location).empty())
    table.fail(id, "has no location; give it one, or list it under the source's ignore key");
  MeterDirectory::Placement placement;
  placement.id = table.text(id).substr(table.text(id).starts_with('\'') ? 1 : 0);
  placement.location = table.name(location);
  if (quantity && !table.text(*quantity).empty()) {
    const std::optional<ValueTitle> title = Title(table.text(*quantity)).values();
    if (!title || !title->location.empty())
      table.fail(*quantity, fmt::format("is unknown; use one of {}", measured_names()));
    placement.measured = title->measured;
    placement.unit = title->unit;
  }
  if (!unit || table.text(*unit).empty()) return placement;
  placement.unit = table.text(*unit);
  if (const auto measured = placement.measured; measured && !parse_unit(measured->quantity, placement.unit)) {
    table.fail(*unit, fmt::format("is no unit of {}; use one of {}", name_of(*measured),
                                  units_of(measured->quantity)));
  }
  return placement;
}

}  // namespace

MeterDirectory::MeterDirectory(const std::filesystem::path& file, const char* code_page) {
  Table table(file, {"id", "location"}, code_page);
  const int id = table.column("id"), location = table.column("location");
  const std::optional<int> quantity = table.find_column("quantity"), unit = table.find_column("unit");
  while (table.next()) {
    Placement placement = read_placement(table, id, location, quantity, unit);
    const std::string name = table.name(id);
    const int number = ids_.add(name);
    placements_.resize(ids_.size());
    std::vector<Placement>& rows = placements_[number];
    const auto same = std::ranges::find(rows, placement.measured, &Placement::measured);
    if (same == rows.end()) {
      rows.push_back(std::move(placement));
    } else if (same->location != placement.location || same->unit != placement.unit) {
      table.fail(id, fmt::format("is already at {}; keep one of the rows{}", same->location,
                                 is_rounded_id(name) ? damage_to(name) : ""));
    }
  }
}

Names MeterDirectory::tags_in(const std::filesystem::path& file) {
  Names tags;
  Table table(file, {"id", "location"});
  const int id = table.column("id");
  const std::optional<int> quantity = table.find_column("quantity");
  while (quantity && table.next()) {
    if (!table.text(*quantity).empty()) tags.add(table.name(id));
  }
  return tags;
}

std::vector<MeterDirectory::Placement>* MeterDirectory::find(std::string_view id) {
  if (last_ == none || ids_[last_] != id) last_ = ids_.find(id).value_or(none);
  return last_ == none ? nullptr : &placements_[last_];
}

std::string MeterDirectory::damage_to(std::string_view id) const {
  const auto rounded = [](std::string_view name) {
    return fmt::format(". A spreadsheet has rounded {} as a number; export the ids again, as text",
                       in_quotes(name));
  };
  if (is_rounded_id(id)) return rounded(id);
  for (const std::string& listed : ids_.all()) {
    if (without_leading_zeros(listed) == without_leading_zeros(id)) {
      return fmt::format(
          ". {} differs from {} only in leading zeros, which spreadsheets drop unless ids are text",
          in_quotes(id), in_quotes(listed));
    }
  }
  const auto damaged = std::ranges::find_if(ids_.all(), is_rounded_id);
  return damaged == ids_.all().end() ? "" : rounded(*damaged);
}

std::vector<std::string> MeterDirectory::ids_not_seen() const {
  std::vector<std::string> ids;
  for (const std::vector<Placement>& rows : placements_) {
    if (std::ranges::none_of(rows, &Placement::was_seen)) ids.push_back(rows[0].id);
  }
  return ids;
}

}  // namespace mase
