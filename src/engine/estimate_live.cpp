#include <algorithm>
#include <map>
#include <utility>

#include <fmt/format.h>

#include "engine/console.hpp"
#include "engine/engine.hpp"
#include "engine/inputs.hpp"
#include "engine/recorder.hpp"
#include "engine/team.hpp"
#include "readings/live_readings.hpp"

namespace mase {
namespace {

/// Tells when the newest step has brought something that the study was not made for.
class News {
 public:
  explicit News(const Series& series) : series_(series), channels_(series.channels.size()) { has_switched(); }

  bool has_new_channel() {
    return std::exchange(channels_, series_.channels.size()) != series_.channels.size();
  }

  bool has_switched() {
    bool switched = false;
    for (const Reading& reading : of_steps(series_.equipment, series_.steps() - 1, series_.steps())) {
      if (reading.quantity != Quantity::closed) continue;
      double& state = closed_.try_emplace(reading.location, -1).first->second;
      switched = std::exchange(state, reading.value) != reading.value || switched;
    }
    return switched;
  }

 private:
  const Series& series_;
  std::size_t channels_;
  std::map<int, double> closed_;
};

/// Makes the study anew for a window that begins at `first`.
void replan(Job& job, int first) {
  const std::vector<std::string> nodes = job.study->nodes();
  job.plan(job.ranks);
  if (job.study->nodes() != nodes) {
    const Series::Channel& newest = job.inputs.series.channels.back();
    throw InputError(
        newest.place,
        "a node appears that the first step did not have; name all nodes in an areas file, or give a feeder");
  }
  if (first > 0 && !job.inputs.series.equipment.empty()) job.study->advance_to(first);
}

}  // namespace

Json estimate_live(Coordinator& coordinator, Job& job, ResultFolder& folder) {
  Inputs& inputs = job.inputs;
  const Series& series = inputs.series;
  const Settings& settings = inputs.scenario.settings;
  StateCsv output(TextFile::standard_output());
  LiveReadings live(inputs.series, step_length(inputs.scenario), base_voltages(inputs), inputs.warnings);
  if (!live.next_step())
    throw InputError(
        {"standard input"},
        "it ended before any reading came; pipe rows of time,location,quantity,value,sigma into it");
  job.plan(job.ranks);
  Team team(coordinator, *job.study, settings);
  Recorder recorder(job, folder, {});
  News news(series);

  int last_switch = 0;
  bool told_of_late_rows = false;
  do {
    const int end = series.steps();
    const bool switched = end > 1 && news.has_switched();
    if (switched) last_switch = end - 1;
    const int first =
        std::max(last_switch, settings.method == Method::wls ? end - 1 : end - job.study->windowing().length);
    if (news.has_new_channel() || switched || job.study->is_outdated()) {
      replan(job, first);
      team.regroup(*job.study, settings, !switched);
    }
    live.forget_before(first);
    const std::vector<Reading> readings = series.between(first, end);
    const WindowSpan span{first, end, end - 1, end, first};
    const State state = recorder.record(span, readings, team.estimate(series, span, readings));
    output.append(spell_times(series, end - 1, end), job.study->nodes(), state);
    if (live.late_rows() > 0 && !std::exchange(told_of_late_rows, true))
      say("warning: rows are coming after their step was closed; they are skipped and counted");
  } while (live.next_step());

  live.report();
  job.seconds.solve = team.record().solve_seconds;
  return recorder.finish(team.rank_of_area(), team.record().statistics);
}

}  // namespace mase
