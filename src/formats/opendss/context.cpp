#include "formats/opendss/context.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace mase::opendss {

void Context::warn(const std::string& message) {
  constexpr std::size_t most = 100;
  const std::string kept = warnings_.size() < most ? message : "further warnings are left out";
  const auto same = [&](const Warning& warning) {
    return warning.message == message || warning.message == kept;
  };
  const auto earlier = std::ranges::find_if(warnings_, same);
  if (earlier == warnings_.end()) {
    warnings_.push_back({origin, kept, 1});
  } else {
    ++earlier->count;
  }
}

std::vector<std::string> Context::warnings() const {
  std::vector<std::string> lines;
  for (const auto& [first, message, count] : warnings_) {
    lines.emplace_back(InputError(first.place(), message).what());
    if (count > 1) lines.back() += fmt::format(" ({} times)", count);
  }
  return lines;
}

}  // namespace mase::opendss
