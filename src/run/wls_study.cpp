#include "run/wls_study.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/bounds_file.hpp"
#include "run/feeder_messages.hpp"

namespace mase::run {

WlsStudy::WlsStudy(Inputs& inputs, int ranks) : FeederStudy(inputs, ranks) {
  const io::Scenario& scenario = inputs.scenario;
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
  const grid::SiteFinder finder(network(), feeder_name());
  std::vector<std::string> floating;
  for (const io::BoundsRow& row : io::read_bounds(file, times.front())) {
    const grid::Site site = finder.find(row.node, Quantity::p, row.place);
    if (site.branch != grid::none || site.nodes != 1) {
      throw InputError(row.place,
                       fmt::format("{} is no node; bound each phase on its own", in_quotes(row.node)));
    }
    if (division().supply()[site.first] == grid::Supply::floating) floating.push_back(row.node);
    if (row.time && times.back() < *row.time) {
      if (!next_bound_time_) next_bound_time_ = row.time;
      continue;
    }
    const auto step = row.time ? std::lower_bound(times.begin(), times.end(), *row.time) - times.begin() : 0;
    bounds_.push_back({static_cast<int>(step), site.first, row.limits});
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

Bytes WlsStudy::brief(int area) const {
  WlsBrief brief{area_brief(area), {}};
  for (const wls::Bound& bound : bounds_) {
    const grid::Home home = division().home_of_node(bound.node);
    if (home.area == area) brief.bounds.push_back({bound.step, home.index, bound.limits});
  }
  return pack_message(brief);
}

std::unique_ptr<Estimator> make_wls_estimator(const Settings& settings, const Bytes& brief,
                                              Exchange& exchange) {
  auto [area, bounds] = unpack_wls_brief(brief);
  if (settings.solver == Solver::newton) return wls::make_newton(settings, std::move(area), exchange);
  return wls::make_gradient(settings, std::move(area), std::move(bounds), exchange);
}

}  // namespace mase::run
