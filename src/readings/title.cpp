#include "readings/title.hpp"

#include "core/text.hpp"
#include "io/table.hpp"

namespace mase {

Title::Title(std::string_view text) : words(trim(text)) {
  const std::size_t open = words.find_last_of("[(");
  if (open == std::string_view::npos || !(words.ends_with(']') || words.ends_with(')'))) return;
  unit = trim(words.substr(open + 1, words.size() - open - 2));
  words = trim(words.substr(0, open));
}

std::string Title::role() const {
  std::string name = column_name(words);
  if (name == "timestamp" || name == "time_stamp" || name == "datetime" || name == "date_time" ||
      name == "date/time")
    return "time";
  return name == "node" ? "location" : name == "units" ? "unit" : name;
}

std::optional<ValueTitle> Title::values() const {
  const std::size_t space = words.find_last_of(' ');
  const std::optional<Measured> measured = parse_measured(words.substr(space + 1));
  if (!measured) return std::nullopt;
  return ValueTitle{space == std::string_view::npos ? "" : lower(trim(words.substr(0, space))), *measured,
                    std::string(unit)};
}

}  // namespace mase
