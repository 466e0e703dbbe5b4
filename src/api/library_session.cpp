#include "api/library_session.hpp"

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

Result result_of(library::Batch batch) {
  Result result;
  result.converged = batch.converged;
  if (!batch.nodes) return result;
  result.iterations = batch.summary.iterations;
  result.solve_seconds = batch.summary.seconds.solve;
  for (const Time& time : batch.times) result.times.push_back(std::get<double>(time));
  result.nodes = *batch.nodes;
  State& state = batch.state;
  for (const auto& [table, values] : {std::pair(&result.vm, &state.vm),
                                      {&result.va, &state.va},
                                      {&result.p, &state.p},
                                      {&result.q, &state.q},
                                      {&result.sigma_vm, &state.sigma_vm}}) {
    *table = std::move(*values);
    table->resize(state.size(), no_value);
  }
  for (const auto& [readings, residuals] : batch.fits) {
    for (std::size_t k = 0; k < readings.size(); ++k) {
      const Reading& reading = readings[k];
      const Residual& residual = residuals[k];
      if (residual.status == Residual::Status::used) continue;
      result.suspects.push_back(
          {{result.times[reading.step - batch.first_step], (*batch.locations)[reading.location],
            std::string(name_of(reading.quantity)), reading.value, reading.sigma},
           residual.estimate,
           residual.normalized,
           residual.status == Residual::Status::removed});
    }
  }
  for (const int step : batch.unconverged) result.unconverged.push_back(result.times[step]);
  result.unobservable = std::move(batch.summary.unobservable);
  result.warnings = std::move(batch.summary.warnings);
  return result;
}

}  // namespace

Session::Implementation::Implementation(const Options& options, std::unique_ptr<Transport> transport)
    : driver_(assignments_of(options), nullptr, silent_, std::move(transport)) {}

Result Session::Implementation::estimate(std::span<const Measurement> readings) {
  return result_of(driver_.estimate([&](std::optional<double> step, std::vector<std::string>& warnings) {
    return library::Driver::Readings{take_readings(readings, step, warnings)};
  }));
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
