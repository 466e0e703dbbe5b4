#include "command.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "core/text.hpp"
#include "mase/error.hpp"

namespace mase::app {
namespace {

int parse_integer(const std::string& option, std::string_view text, int least, int most) {
  const std::optional<double> value = parse_number(trim(text));
  if (!value || *value != std::floor(*value) || *value < least || *value > most) {
    throw InputError(
        fmt::format("--{} {} must be a whole number from {} to {}", option, in_quotes(text), least, most));
  }
  return static_cast<int>(*value);
}

}  // namespace

std::optional<int> Arguments::integer(const std::string& option, int least, int most) const {
  if (!has(option)) return std::nullopt;
  return parse_integer(option, options.at(option), least, most);
}

std::vector<int> Arguments::integers(const std::string& option, int least, int most) const {
  if (!has(option)) return {};
  const std::string_view text = options.at(option);
  std::vector<int> values;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t comma = std::min(text.find(',', start), text.size());
    values.push_back(parse_integer(option, text.substr(start, comma - start), least, most));
    start = comma + 1;
  }
  return values;
}

}  // namespace mase::app
