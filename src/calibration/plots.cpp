#include "calibration/plots.hpp"

#include "network/branch.hpp"
#include "network/injection.hpp"

namespace mase::calibration {
namespace {

/// Where a finding's element lies in one pass's survey.
struct FindingPlace {
  std::vector<NodeId> nodes;  ///< Below a branch.
  int meter = none;
  int location = none;  ///< Of a load's p.
};

std::map<std::string, FindingPlace> place_findings(const Findings& findings, const Survey& survey) {
  std::map<std::string, FindingPlace> places;
  for (const auto& [key, finding] : findings) places[key.second];
  FindingPlace elsewhere;
  const auto place_of = [&](const std::string& element) -> FindingPlace& {
    const auto found = places.find(element);
    return found == places.end() ? elsewhere : found->second;
  };
  for (const NodeId node : survey.tree.order) {
    if (const int branch = survey.tree.links[node].branch; branch != none)
      place_of(full_name(survey.network.branches[branch])).nodes.push_back(node);
  }
  for (int meter = 0; meter < std::ssize(survey.meters); ++meter) {
    place_of(survey.series.locations[survey.meters[meter].location]).meter = meter;
    if (const int device = survey.meters[meter].device; device != none)
      place_of(full_name(survey.network.injections[device])).meter = meter;
  }
  for (int location = 0; location < std::ssize(survey.load_at); ++location) {
    if (const int load = survey.load_at[location]; load != none)
      place_of(full_name(survey.network.injections[load])).location = location;
  }
  return places;
}

Belief sampled_belief(const Evidence::Sample& sample, int meter) {
  const double sigma = sample.sigmas[meter];
  return sigma > 0 ? Belief::of_meter(sample.residuals[meter], sigma * sigma, 1) : Belief();
}

/// In percent; NaN if either side has no reading.
double gap_at(const FindingPlace& place, const Survey& survey, const Evidence::Sample& sample,
              const Smoother& smoother) {
  Belief own, others;
  for (const NodeId node : place.nodes) {
    own = own + smoother.below(node);
    others = others + smoother.above(node);
  }
  if (place.meter != none) {
    own = sampled_belief(sample, place.meter);
    others = smoother.at(survey.meters[place.meter].node) - own;
  }
  return own.is_known() && others.is_known() ? 100 * (own.mean() - others.mean()) : no_value;
}

/// In percent.
double drop_at(const FindingPlace& place, const Survey& survey, const Evidence::Sample& sample) {
  double sum = 0;
  for (const NodeId node : place.nodes) sum += sample.vm[survey.tree.links[node].parent] - sample.vm[node];
  return 100 * sum / static_cast<double>(place.nodes.size());
}

void add_points(const Findings& findings, PassView pass, bool is_corrected,
                std::map<FindingKey, Plot>& plots) {
  const Survey& survey = pass.survey;
  const std::map<std::string, FindingPlace> places = place_findings(findings, survey);
  const Time& start = survey.series.times[0];
  const bool has_clock = std::holds_alternative<Instant>(start);
  Smoother smoother(survey.tree);
  for (const auto& [order, sample] : pass.evidence.samples) {
    smoother.clear();
    for (int meter = 0; meter < std::ssize(survey.meters); ++meter)
      smoother.add(survey.meters[meter].node, sampled_belief(sample, meter));
    smoother.smooth();
    const Time& time = survey.series.times[sample.step];
    for (const auto& [key, finding] : findings) {
      const FindingPlace& place = places.at(key.second);
      double x = has_clock ? elapsed(start, time) / 3600 : sample.step + 1,
             y = gap_at(place, survey, sample, smoother);
      if (key.first == FaultKind::impedance)
        x = drop_at(place, survey, sample) / (is_corrected ? finding.found : 1);
      if (key.first == FaultKind::generation) {
        if (is_corrected || place.location == none) continue;
        if (has_clock) x = std::fmod(elapsed(Instant(), time) / 3600, 24);
        y = sample.drawn[place.location];
      }
      if (std::isfinite(x + y)) (is_corrected ? plots[key].after : plots[key].before).emplace_back(x, y);
    }
  }
}

}  // namespace

std::map<FindingKey, Plot> plot_findings(const Findings& findings, PassView first, PassView last) {
  const bool has_clock = std::holds_alternative<Instant>(first.survey.series.times[0]);
  std::map<FindingKey, Plot> plots;
  for (const auto& [key, finding] : findings) {
    Plot& plot =
        plots[key] = {has_clock ? "hours since the start" : "step", "voltage above the model's, %", {}, {}};
    if (key.first == FaultKind::impedance) plot.x_label = "drop along the line as drawn, %";
    if (key.first == FaultKind::generation)
      plot = {has_clock ? "hour of the day, UTC" : "step", "power drawn, kW", {}, {}};
  }
  add_points(findings, first, false, plots);
  add_points(findings, last, true, plots);
  return plots;
}

}  // namespace mase::calibration
