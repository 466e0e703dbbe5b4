#include "engine/live_alarms.hpp"

#include <utility>

#include <fmt/format.h>

#include "io/byte_source.hpp"
#include "io/text_file.hpp"
#include "results/step_flags.hpp"

namespace mase {
namespace {

/// Valid UTF-8 without control characters, so that any reader takes the file.
std::string printable(std::string_view bytes) {
  std::string text;
  for (const char c : to_utf8(bytes, western_code_page)) {
    const auto byte = static_cast<unsigned char>(c);
    text += byte < ' ' && c != '\t' ? fmt::format("\\x{:02x}", byte) : std::string(1, c);
  }
  return text;
}

}  // namespace

void LiveAlarms::say(const std::string& warning) {
  if (is_muted) return;
  if (const std::optional<std::string> line = throttle_.pass(warning, age_.seconds()))
    observer_.notice("warning: " + *line);
}

void LiveAlarms::take(std::vector<std::string>& warnings) {
  if (listed.size() < listed_then_) full_kinds_.clear();
  for (const std::string& warning : std::exchange(warnings, {})) {
    say(warning);
    std::string kind = kind_of_warning(warning);
    if (full_kinds_.contains(kind) || std::ranges::count(listed, warning) > 0) continue;
    const std::size_t before = listed.size();
    add_new_warnings({warning}, listed);
    if (listed.size() == before && full_kinds_.size() < listed.size()) full_kinds_.insert(std::move(kind));
  }
  listed_then_ = listed.size();
}

void LiveAlarms::note_rejects(std::span<const Reject> rejects, std::size_t in_a_row, bool has_steps) {
  constexpr std::size_t nothing_but = 5;
  for (const Reject& reject : rejects)
    say(fmt::format("standard input:{}: {}. The row is in rejects.csv", reject.line.number, reject.reason));
  // Once there are steps, a few meters that fail side by side are no news.
  if (!rejects.empty() && in_a_row >= (has_steps ? 20 * nothing_but : nothing_but)) {
    say(fmt::format(
        "nothing but rejects is coming in: none of the last {} rows was of use, so no step is being "
        "estimated",
        in_a_row));
  }
}

void LiveAlarms::note_steps(std::span<const std::string> times, std::span<const char> flags) {
  for (std::size_t k = 0; k < times.size(); ++k) {
    if (flags[k] == step_trusted) continue;
    say(fmt::format("do not trust the step at {}: {}", times[k],
                    flags[k] == step_failed
                        ? "it did not converge"
                        : "the readings are far from fitting; check them, and the switches"));
  }
}

std::string as_csv_row(const Reject& reject) {
  return fmt::format("{},{},{}\n", reject.line.number, csv_cell(printable(reject.reason)),
                     csv_cell(printable(reject.line.text)));
}

}  // namespace mase
