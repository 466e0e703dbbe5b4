#include "engine/checkpoint.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "areas/packing.hpp"
#include "io/table.hpp"
#include "results/state_journal.hpp"

namespace mase {
namespace {

/// The tally and the areas' record as format 1 stored them.
struct FirstFormat {
  Progress progress;

  void serialize(auto& archive) {
    Tally& t = progress.tally;
    archive(progress.fingerprint, t.windows, t.steps, t.iterations, t.readings, t.checked, t.suspect,
            t.removed, t.critical, t.unconverged);
    archive(t.has_fits, t.fits_tested, t.fits_failed_to_converge, t.fits_rejected, t.errors, t.figures);
    archive(progress.warnings, progress.unobservable, progress.areas.solve_seconds, progress.areas.statistics,
            progress.areas.memory.saved);
  }
};

/// The magnitudes of the first `steps` steps; empty if the run stored none.
std::vector<double> stored_magnitudes(const ResultFolder& folder, const Checkpoint& checkpoint, int steps,
                                      int nodes) {
  std::vector<double> vm;
  if (checkpoint.has("state.bin")) {
    replay_journal(folder.partial("state.bin"), columns_of_format(1), steps, nodes,
                   [&](int, const State& state, std::span<const char>) {
                     vm.insert(vm.end(), state.vm.begin(), state.vm.end());
                   });
  } else if (checkpoint.has("state.csv")) {
    Table table(folder.partial("state.csv"), std::vector<std::string>{"vm"});
    const int column = table.column("vm");
    while (std::ssize(vm) < std::ptrdiff_t{steps} * nodes && table.next())
      vm.push_back(table.number_or_gap(column).value_or(no_value));
  }
  return vm;
}

}  // namespace

std::string encode(const Progress& progress) { return pack<std::string>(progress); }

Progress decode_progress(const Checkpoint& checkpoint) {
  if (checkpoint.format > 1) return unpack<Progress>(checkpoint.progress);
  Progress progress = unpack<FirstFormat>(checkpoint.progress).progress;
  progress.first_format = 1;
  progress.steps_done = progress.steps_written = progress.tally.steps;
  return progress;
}

std::optional<Checkpoint> checkpoint_to_resume(const std::filesystem::path& folder, Observer& observer) {
  CheckpointSearch search = find_checkpoint(folder);
  if (search.faults.empty()) return std::move(search.sound);
  if (!search.sound) {
    throw InputError({folder.string()},
                     search.faults[0] +
                         ", and no earlier checkpoint is sound; restore the file, or start again without "
                         "--resume or in another --out");
  }
  observer.notice(fmt::format("warning: {}: {}, so the run goes back to an earlier checkpoint",
                              folder.string(), search.faults[0]));
  return std::move(search.sound);
}

bool matches_format_1(const Checkpoint& checkpoint, const Tally& tally, const ResultFolder& folder,
                      const Scenario& scenario, const Series& series, engine::Session& session) {
  const Outputs& wanted = scenario.outputs;
  const auto has = [&](const char* name) { return checkpoint.has(name); };
  if (has("state.csv") != (wanted.csv || (wanted.report && !wanted.hdf5)) ||
      has("state.bin") != wanted.hdf5 || has("residuals.csv") != (wanted.residuals || wanted.report) ||
      has("history.csv") != (wanted.history || wanted.report) ||
      (!wanted.report && has("flows.csv") != wanted.flows) || wanted.tables || tally.steps > series.steps())
    return false;

  std::uint64_t readings = 0;
  for (int step = 0; step < tally.steps; ++step) readings += series.between(step, step + 1).size();
  const std::vector<WindowSpan> spans = session.all_windows();
  if (readings != tally.readings || std::ssize(spans) < tally.windows ||
      spans[tally.windows - 1].keep_end != tally.steps)
    return false;

  constexpr double tolerance = 1e-5;  // p.u.; iterative solvers stop a little apart in different builds
  const State state = session.try_window(spans[0]).state;
  const std::vector<double> stored = stored_magnitudes(folder, checkpoint, spans[0].keep_end, state.nodes);
  return std::equal(stored.begin(), stored.end(), state.vm.begin(),
                    [](double a, double b) { return !(std::abs(a - b) > tolerance); });
}

}  // namespace mase
