#include "engine/wls_study.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/text.hpp"
#include "engine/feeder_messages.hpp"
#include "methods/wls/bounds_file.hpp"

namespace mase {

WlsStudy::WlsStudy(Inputs& inputs, int ranks) : FeederStudy(inputs, ranks) {
  const Scenario& scenario = inputs.scenario;
  if (scenario.settings.solver == Solver::newton) {
    if (scenario.has_bounds)
      inputs.warnings.emplace_back("bounds has no effect on newton; it is for solver: gradient");
    return;
  }
  if (scenario.settings.bad_data == BadData::remove) {
    inputs.warnings.emplace_back(
        "gradient has no normalised residuals, so it removes no bad data; use solver: newton");
  }
  if (scenario.bounds_file) read_bounds(*scenario.bounds_file);
}

void WlsStudy::read_bounds(const std::filesystem::path& file) {
  const std::vector<Time>& times = inputs_.series.times;
  const PointFinder finder(network(), feeder_name());
  std::vector<std::string> floating;
  for (const BoundsRow& row : mase::read_bounds(file, times.front())) {
    const MeasurementPoint meter_point = finder.find(row.node, Quantity::p, row.place);
    if (meter_point.branch != none || meter_point.nodes != 1) {
      throw InputError(row.place,
                       fmt::format("{} is no node; bound each phase on its own", in_quotes(row.node)));
    }
    if (decomposition().energisation()[meter_point.first] == Energisation::floating)
      floating.push_back(row.node);
    if (row.time && times.back() < *row.time) {
      if (!next_bound_time_) next_bound_time_ = row.time;
      continue;
    }
    const auto step = row.time ? std::lower_bound(times.begin(), times.end(), *row.time) - times.begin() : 0;
    bounds_.push_back({static_cast<int>(step), meter_point.first, row.limits});
  }
  if (floating.empty()) return;
  inputs_.warnings.push_back(fmt::format(
      "in an ungrounded section the loads between phases are bounded by their ratings, not by {}: {}",
      file.filename().string(), list_some(floating)));
}

bool WlsStudy::is_outdated() const {
  return next_bound_time_ && *next_bound_time_ <= inputs_.series.times.back();
}

Windowing WlsStudy::windowing() const {
  // Steps are solved one by one, so a window only has to make scattering worth its while.
  constexpr std::size_t values = 250'000, longest = 256;
  const auto length = static_cast<int>(std::clamp<std::size_t>(values / nodes().size(), 1, longest));
  return {inputs_.scenario.settings.window.value_or(length), 0};
}

Bytes WlsStudy::input(int area) const {
  WlsBrief input{area_brief(area), {}};
  for (const wls::Bound& bound : bounds_) {
    const Home home = decomposition().home_of_node(bound.node);
    if (home.area == area) input.bounds.push_back({bound.step, home.index, bound.limits});
  }
  return pack_message(input);
}

std::unique_ptr<Estimator> make_wls_estimator(const Settings& settings, const Bytes& input,
                                              Exchange& exchange) {
  auto [area, bounds] = unpack_wls_brief(input);
  if (settings.solver == Solver::newton) return wls::make_newton(settings, std::move(area), exchange);
  return wls::make_gradient(settings, std::move(area), std::move(bounds), exchange);
}

}  // namespace mase
