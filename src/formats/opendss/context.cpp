#include "formats/opendss/context.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/text.hpp"

namespace mase::opendss {

Context::Warning* Context::note(Origin where, const std::string& message) {
  constexpr std::size_t most = 100;
  const std::string kept = warnings_.size() < most ? message : "further warnings are left out";
  const auto same = [&](const Warning& warning) {
    return warning.message == message || warning.message == kept;
  };
  const auto earlier = std::ranges::find_if(warnings_, same);
  if (earlier != warnings_.end()) return &*earlier;
  warnings_.push_back({where, kept, 1});
  return nullptr;
}

void Context::warn(const std::string& message) {
  if (Warning* earlier = note(origin, message)) ++earlier->count;
}

void Context::warn_of(const Object& object, std::string_view message) {
  note(object.origin, fmt::format("{}: {}", object.full_name(), message));
}

void Context::pass_over(const Object& object, std::string_view part) {
  const std::string what =
      part.empty() ? object.full_name() : fmt::format("{} of {}", part, object.full_name());
  if (passed_over_.empty()) first_passed_over_ = object.origin;
  if (std::ranges::find(passed_over_, what) == passed_over_.end()) passed_over_.push_back(what);
}

void Context::refuse(Origin where, const std::string& message) {
  constexpr std::size_t most = 200;
  const std::string line = InputError(where.place(), message).what();
  if (std::ranges::find(refusals_, line) != refusals_.end()) return;
  more_refusals_ = refusals_.size() == most;
  if (!more_refusals_) refusals_.push_back(line);
}

InputError Context::refusal() const {
  if (refusals_.size() == 1) return InputError(refusals_.front());
  std::string message = fmt::format(
      "the feeder is refused for {}{} reasons:", more_refusals_ ? "more than " : "", refusals_.size());
  for (const std::string& line : refusals_) message += "\n  " + line;
  return InputError(message);
}

std::vector<std::string> Context::warnings() const {
  std::vector<std::string> lines;
  if (!passed_over_.empty()) {
    const std::string message = fmt::format(
        "passed over, as it only schedules or controls power: {}. An estimate takes power from its readings, "
        "but a power flow may differ from OpenDSS's",
        list_some(passed_over_, 12));
    lines.emplace_back(InputError(first_passed_over_.place(), message).what());
  }
  for (const auto& [first, message, count] : warnings_) {
    lines.emplace_back(InputError(first.place(), message).what());
    if (count > 1) lines.back() += fmt::format(" ({} times)", count);
  }
  return lines;
}

}  // namespace mase::opendss
