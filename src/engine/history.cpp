#include "engine/history.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/text.hpp"
#include "engine/checkpoint.hpp"

namespace mase {
namespace {

Progress stored_progress(const std::filesystem::path& folder) {
  const CheckpointSearch search = find_checkpoint(folder);
  if (search.sound && search.sound->format > 1) return decode_progress(*search.sound);
  throw InputError(
      {folder.string()},
      search.faults.empty()
          ? "this result keeps nothing that was learned, since its run was simulated or of an "
            "earlier release; give that run's readings as history instead"
          : search.faults[0] + "; restore the file, or give that run's readings as history instead");
}

}  // namespace

std::optional<std::filesystem::path> earlier_result(const Entry& scenario) {
  const std::optional<Entry> history = scenario.find("history");
  if (!history || history->is_list() || history->is_map()) return std::nullopt;
  const std::filesystem::path path = history->files();
  const bool is_result = exists(path / "summary.json") || exists(path / "partial");
  return is_result ? std::optional(path) : std::nullopt;
}

std::vector<Entry> history_sources(const Entry& scenario) {
  const std::optional<Entry> history = scenario.find("history");
  if (!history || earlier_result(scenario)) return {};
  return history->is_list() ? history->items() : std::vector{*history};
}

void go_on_from(const std::filesystem::path& folder, const Series& series, bool series_grows,
                engine::Session& session, std::vector<std::string>& warnings) {
  Progress earlier = stored_progress(folder);
  const std::optional<Time> last = parse_time(earlier.last_time);
  const WrittenPeriod& period = session.period;
  int covered = 0;
  if (last && last->index() == series.times.front().index()) {
    covered = WrittenPeriod{{}, last}.end_step(series);
    // To learn from a step before estimating it would be to look ahead.
    if ((period.from && covered > period.first_step(series)) ||
        (!series_grows && covered >= period.end_step(series))) {
      throw InputError(
          {folder.string()},
          fmt::format("this history reaches to {}, into the steps that are to be written; give later "
                      "readings or a later from, or an earlier result as history",
                      earlier.last_time));
    }
  }
  if (covered > 0 && !period.from) {
    warnings.push_back(fmt::format("left out {} up to {}, which the history in {} covers",
                                   counted(covered, "step"), earlier.last_time, folder.string()));
  }
  session.go_on(covered, std::move(earlier.areas.memory.devices), earlier.branches);
}

}  // namespace mase
