#include "results/day_folders.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/text.hpp"
#include "readings/days.hpp"
#include "results/durable_file.hpp"
#include "results/own_files.hpp"

namespace mase {
namespace {

namespace fs = std::filesystem;

/// The user may have folders named by dates too, with results in them.
constexpr const char* day_mark = ".mase-day";

std::optional<std::int64_t> day_named(const std::string& name) {
  if (name.starts_with("day-")) {
    const std::optional<double> number = parse_number(name.substr(4));
    return number ? std::optional(day_of(*number * seconds_a_day)) : std::nullopt;
  }
  const std::optional<Time> midnight = parse_time(name + "T00:00:00Z");
  return midnight ? std::optional(day_of(*midnight)) : std::nullopt;
}

}  // namespace

std::string day_folder_name(const Time& time) {
  return std::holds_alternative<double>(time) ? fmt::format("day-{}", day_of(time))
                                              : to_string(time).substr(0, std::size("2025-06-21") - 1);
}

std::vector<DayFolder> day_folders(const fs::path& folder) {
  std::vector<DayFolder> days;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    const std::optional<std::int64_t> day = day_named(entry.path().filename());
    if (day && fs::exists(entry.path() / day_mark, ignored)) days.push_back({*day, entry.path()});
  }
  std::ranges::sort(days, {}, &DayFolder::day);
  return days;
}

void mark_day_folder(const fs::path& folder) {
  write_synced(folder / day_mark,
               "A live run of mase removes this day's results when they are older than keep.\n");
}

void remove_day_folder(const fs::path& folder) {
  for (const std::string& name : own_files(folder)) fs::remove(folder / name);
  fs::remove_all(folder / "partial");
  for (const char* name : {"summary.json", day_mark}) fs::remove(folder / name);
  std::error_code not_empty;
  fs::remove(folder, not_empty);
}

}  // namespace mase
