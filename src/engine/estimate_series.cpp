#include <fmt/format.h>

#include "engine/console.hpp"
#include "engine/engine.hpp"
#include "engine/progress.hpp"
#include "engine/recorder.hpp"
#include "engine/window_loop.hpp"

namespace mase {
namespace {

/// Plans the job, and returns how far an earlier run of it came.
Progress take_up(Job& job, ResultFolder& folder, bool resume) {
  const std::optional<std::string> checkpoint = resume ? folder.resume() : std::nullopt;
  if (!checkpoint) {
    if (resume)
      say(fmt::format("There is no unfinished run in {}, so this one starts at the first step.",
                      folder.path().string()));
    job.plan(job.ranks);
    Progress fresh;
    fresh.fingerprint = fingerprint(job);
    return fresh;
  }
  Progress progress = decode_progress(*checkpoint);
  job.plan(static_cast<int>(progress.statistics.size()));
  if (progress.fingerprint != fingerprint(job)) {
    throw InputError({folder.path().string()},
                     "the inputs have changed since this run began: its scenario, --set options, readings, "
                     "feeder or areas; restore them, or run again without --resume");
  }
  job.warn(progress.warnings);
  job.unobservable.insert(progress.unobservable.begin(), progress.unobservable.end());
  return progress;
}

}  // namespace

Json estimate_series(Coordinator& coordinator, Job& job, ResultFolder& folder, bool resume) {
  Progress progress = take_up(job, folder, resume);
  const ProgressLine line;
  const Series& series = job.inputs.series;
  WindowLoop loop(coordinator, job, progress.tally.windows,
                  {progress.statistics, progress.saved, progress.solve_seconds});
  const Team& team = loop.team();
  Recorder recorder(job, folder, progress.tally);
  while (loop.has_next()) {
    const WindowSpan span = loop.next();
    line.show(
        fmt::format("Estimating steps {} to {} of {}", span.keep_first + 1, span.keep_end, series.steps()));
    const std::vector<Reading> readings = series.between(span.first, span.end);
    recorder.record(span, readings, loop.estimate(readings));
    const Team::Record& record = team.record();
    folder.checkpoint(encode({progress.fingerprint,
                              recorder.tally(),
                              job.inputs.warnings,
                              {job.unobservable.begin(), job.unobservable.end()},
                              record.solve_seconds,
                              record.statistics,
                              record.saved}));
  }
  loop.finish();
  return recorder.finish(team.rank_of_area(), team.record().statistics);
}

}  // namespace mase
