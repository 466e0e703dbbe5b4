#include "library/library_session.hpp"

#include <algorithm>

#include "formats/read_network.hpp"
#include "methods/registry.hpp"
#include "readings/plausibility.hpp"
#include "readings/readings_file.hpp"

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
             const Estimate& estimate, Result& result) {
  const auto is_kept = [&](int step) { return step >= span.keep_first && step < span.keep_end; };
  const auto append = [](std::vector<double>& table, const std::vector<double>& more) {
    table.insert(table.end(), more.begin(), more.end());
  };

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
    result.suspects.push_back(
        {{std::get<double>(series.times[reading.step]), series.locations[reading.location],
          std::string(name_of(reading.quantity)), reading.value, reading.sigma},
         residual.estimate,
         residual.normalized,
         residual.status == Residual::Status::removed});
  }
}

}  // namespace

Session::Implementation::Implementation(const Options& options, std::unique_ptr<Transport> transport)
    : world_(std::move(transport)) {
  on_ranks([&](Coordinator& coordinator) {
    context_ = std::make_unique<Context>(Context{coordinator, built_in_methods(), silent_});
    scenario_ = std::make_unique<Scenario>(read_options(assignments_of(options), built_in_methods()));
    if (const auto& feeder = scenario_->feeder)
      network_ = std::make_unique<Network>(read_network_file(*feeder, scenario_->phases, warnings_).network);
    return done;
  });
}

int Session::Implementation::on_ranks(const World::Lead& lead) {
  try {
    return world_.run(lead, estimating_controllers(built_in_methods()));
  } catch (const FailedElsewhere& failed) {
    if (failed.bad_input) throw InputError(failed.what());
    throw std::runtime_error(failed.what());
  }
}

void Session::Implementation::take_readings_in(std::span<const Measurement> readings) {
  std::vector<std::string> warnings;
  const Series batch = take_readings(readings, scenario_->step_length(), warnings);
  std::ranges::copy(check_plausibility(batch, network_.get()), std::back_inserter(warnings));
  if (session_) {
    session_->setup().vet_channels(batch);
  } else {
    readings_ = std::make_unique<GrowingSeries>();
  }
  readings_->append(batch);
  engine::add_new_warnings(warnings, warnings_);
  if (session_) return;
  session_ = std::make_unique<engine::Session>(*context_, *scenario_, network_.get(), readings_->series(),
                                               false, world_.ranks(), warnings_);
}

Result Session::Implementation::estimate(std::span<const Measurement> readings) {
  Result result;
  const int code = on_ranks([&](Coordinator&) {
    take_readings_in(readings);
    const double earlier_seconds = session_->summarise().seconds.solve;
    session_->catch_up(
        [&](const WindowSpan& span, std::span<const Reading> window, const Estimate& estimate) {
          collect(readings_->series(), span, window, estimate, result);
        });
    readings_->forget_before(session_->first_step_needed());

    Summary summary = session_->summarise();
    result.solve_seconds = summary.seconds.solve - earlier_seconds;
    result.nodes = session_->setup().nodes();
    result.unobservable = std::move(summary.unobservable);
    result.warnings = std::move(summary.warnings);
    warnings_.clear();
    session_->unobservable.clear();
    return result.unconverged.empty() ? done : not_converged;
  });
  result.converged = code == done;
  return result;
}

Session::Session(const Options& options) : Session(std::make_unique<Implementation>(options, nullptr)) {}
Session::Session(std::unique_ptr<Implementation> implementation)
    : implementation_(std::move(implementation)) {}
Session::Session(Session&&) noexcept = default;
Session& Session::operator=(Session&&) noexcept = default;
Session::~Session() = default;

Result Session::estimate(const std::vector<Measurement>& readings) {
  return implementation_->estimate(readings);
}

}  // namespace mase
