#include <algorithm>

#include "engine/window_loop.hpp"
#include "mase/mase.hpp"
#include "mpi/mpi_transport.hpp"

namespace mase {
namespace {

/// `text` as a YAML string, whatever characters it holds.
std::string yaml_string(const std::string& text) {
  std::string quoted = "'";
  for (const char c : text) quoted.append(c == '\'' ? 2 : 1, c);
  return quoted + "'";
}

std::vector<std::string> assignments_of(const Options& options) {
  std::vector<std::string> assignments;
  if (!options.feeder.empty()) assignments.push_back("feeder=" + yaml_string(options.feeder));
  if (!options.method.empty()) assignments.push_back("method=" + yaml_string(options.method));
  if (!options.solver.empty()) assignments.push_back("solver=" + yaml_string(options.solver));
  if (options.areas != 0) assignments.push_back("areas=" + std::to_string(options.areas));
  for (const auto& [key, value] : options.settings) assignments.emplace_back(key + "=") += value;
  return assignments;
}

/// Appends the steps that the window keeps.
void collect(const Series& series, const WindowSpan& span, std::span<const Reading> readings,
             Estimate& estimate, Result& result) {
  const auto is_kept = [&](int step) { return step >= span.keep_first && step < span.keep_end; };
  const auto append = [](std::vector<double>& table, const std::vector<double>& more) {
    table.insert(table.end(), more.begin(), more.end());
  };
  keep_steps(estimate.state, span.keep_first - span.first, span.keep_end - span.first);
  append(result.vm, estimate.state.vm);
  append(result.va, estimate.state.va);
  append(result.p, estimate.state.p);
  append(result.q, estimate.state.q);
  append(result.sigma_vm, estimate.state.sigma_vm);
  result.iterations += estimate.history.size();
  for (int step = span.keep_first; step < span.keep_end; ++step) {
    result.times.push_back(std::get<double>(series.times[step]));
    if (std::ranges::count(estimate.unconverged, step - span.first) > 0)
      result.unconverged.push_back(result.times.back());
  }
  for (std::size_t k = 0; k < readings.size(); ++k) {
    const Reading& reading = readings[k];
    const Residual& residual = estimate.residuals[k];
    if (residual.status == Residual::Status::used || !is_kept(reading.step)) continue;
    result.suspects.push_back({{result.times[reading.step], series.locations[reading.location],
                                std::string(name_of(reading.quantity)), reading.value, reading.sigma},
                               residual.estimate,
                               residual.normalized,
                               residual.status == Residual::Status::removed});
  }
}

Result lead_estimate(Coordinator& coordinator, const Options& options, std::span<const Measurement> given) {
  Job job(read_options(assignments_of(options)), given, coordinator.ranks());
  job.plan(coordinator.ranks());
  const Series& series = job.inputs.series;
  Result result;
  WindowLoop loop(coordinator, job);
  while (loop.has_next()) {
    const WindowSpan span = loop.next();
    const std::vector<Reading> readings = series.between(span.first, span.end);
    Estimate estimate = loop.estimate(readings);
    job.note(estimate);
    collect(series, span, readings, estimate, result);
  }
  loop.finish();
  Summary summary = job.summarise();
  result.solve_seconds = summary.seconds.solve;
  result.nodes = job.study->nodes();
  result.unobservable = std::move(summary.unobservable);
  result.warnings = std::move(summary.warnings);
  return result;
}

}  // namespace

Result estimate(const Options& options, const std::vector<Measurement>& readings, MPI_Comm communicator) {
  int running = 0;
  MPI_Initialized(&running);
  if (running == 0) throw InputError("mase::estimate needs MPI; call MPI_Init first");
  if (communicator == MPI_COMM_NULL)
    throw InputError("mase::estimate was given MPI_COMM_NULL; call it on the ranks of a communicator only");
  World world(ranks_of_communicator(MPI_Comm_c2f(communicator)));
  Result result;
  const auto lead = [&](Coordinator& coordinator) {
    result = lead_estimate(coordinator, options, readings);
    return result.unconverged.empty() ? done : not_converged;
  };
  try {
    const int code = world.run(lead, control_area);
    result.converged = code == done;
  } catch (const FailedElsewhere& failed) {
    if (failed.bad_input) throw InputError(failed.what());
    throw std::runtime_error(failed.what());
  }
  return result;
}

}  // namespace mase
