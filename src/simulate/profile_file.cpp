#include "simulate/profile_file.hpp"

#include <cmath>

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/table.hpp"

namespace mase {
namespace {

ProfileFile read_bare_profile(const std::filesystem::path& file) {
  std::vector<double> values;
  Lines lines(file);
  while (const auto line = lines.next()) {
    if (trim(*line).empty()) continue;
    const std::optional<double> value = parse_number(trim(*line));
    if (!value || !std::isfinite(*value)) {
      throw InputError(lines.place(), fmt::format("{} is not a number; write one a line, or add a header",
                                                  in_quotes(*line)));
    }
    values.push_back(*value);
  }
  return {{}, {}, {values}};
}

ProfileFile read_profile_table(const std::filesystem::path& file, std::string_view first_name) {
  Table table(file, std::vector{column_name(first_name)});
  ProfileFile profiles;
  const std::optional<int> time = table.find_column("time");
  std::vector<int> columns;
  for (int column = 0; column < std::ssize(table.header()); ++column) {
    if (column == time) continue;
    columns.push_back(column);
    profiles.names.push_back(lower(trim(table.titles()[column])));
  }
  profiles.columns.resize(columns.size());
  std::optional<Time> first;
  while (table.next()) {
    for (std::size_t k = 0; k < columns.size(); ++k) profiles.columns[k].push_back(table.number(columns[k]));
    if (!time) continue;
    const Time now = table.time(*time);
    if (!first) first = now;
    if (now.index() != first->index() ||
        (!profiles.seconds.empty() && elapsed(*first, now) <= profiles.seconds.back())) {
      table.fail(*time, "does not follow the row before; sort the rows, and give each time once");
    }
    profiles.seconds.push_back(elapsed(*first, now));
  }
  return profiles;
}

}  // namespace

ProfileFile read_profiles(const std::filesystem::path& file) {
  const std::string line(Lines(file).next().value_or(""));
  std::string cell(trim(line.substr(0, line.find_first_of(",;\t|"))));
  std::erase(cell, '"');
  const bool is_bare = parse_number(cell) || trim(line).empty();
  ProfileFile profiles = is_bare ? read_bare_profile(file) : read_profile_table(file, cell);
  if (profiles.columns.empty() || profiles.columns[0].empty())
    throw InputError({file.string()}, "there are no values in this profile; write one a line");
  return profiles;
}

}  // namespace mase
