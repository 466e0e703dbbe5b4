// `mase check` for wls. Rank 0 surveys the whole feeder, once for each different set of readings.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "engine/wls_study.hpp"
#include "methods/wls/survey.hpp"

namespace mase {
namespace {

constexpr std::size_t places_ranked = 10;

/// The surveys of a series, taken together.
struct Surveys {
  void add(const wls::Survey& survey, std::span<const Reading> readings, std::span<const int> nodes) {
    least_observability = std::min(least_observability, survey.observability);
    least_redundancy = count == 0 ? survey.redundancy : std::min(least_redundancy, survey.redundancy);
    for (const int node : survey.unobservable) unobservable.insert(nodes[node]);
    for (const int k : survey.critical) critical.emplace(readings[k].location, readings[k].quantity);
    variance += survey.mean_vm_variance;
    cut.resize(nodes.size());
    for (std::size_t node = 0; node < nodes.size(); ++node)
      cut[nodes[node]] += survey.gain[node] * survey.mean_vm_variance;
    ++count;
  }

  int count = 0;
  double least_observability = 100;
  int least_redundancy = 0;
  std::set<int> unobservable;
  std::set<std::pair<int, Quantity>> critical;
  double variance = 0;      ///< The mean over nodes, summed over surveys.
  std::vector<double> cut;  ///< By node: what a meter there takes off `variance`.
};

/// That of the voltage meters that there are, or 0.5%.
double usual_meter_sigma(const Series& series) {
  std::vector<double> sigmas;
  for (const Reading& reading : series.between(0, 100)) {
    if (reading.quantity == Quantity::vm) sigmas.push_back(reading.sigma);
  }
  if (sigmas.empty()) return 0.005;
  std::nth_element(sigmas.begin(), sigmas.begin() + std::ssize(sigmas) / 2, sigmas.end());
  return sigmas[sigmas.size() / 2];
}

std::vector<std::pair<int, Quantity>> channels_read(std::span<const Reading> readings) {
  std::vector<std::pair<int, Quantity>> channels;
  for (const Reading& reading : readings) channels.emplace_back(reading.location, reading.quantity);
  std::sort(channels.begin(), channels.end());
  return channels;
}

Json rank_places(const Surveys& surveys, const std::vector<std::string>& nodes) {
  std::vector<int> order(nodes.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return surveys.cut[a] > surveys.cut[b]; });
  Json places = Json::array();
  for (std::size_t k = 0; k < std::min(places_ranked, order.size()) && surveys.cut[order[k]] > 0; ++k) {
    places[k]["node"] = nodes[order[k]];
    places[k]["rms_sigma_vm"] =
        std::sqrt(std::max(0.0, surveys.variance - surveys.cut[order[k]]) / surveys.count);
    places[k]["variance_cut_percent"] = 100 * surveys.cut[order[k]] / surveys.variance;
  }
  return places;
}

std::vector<std::string> put_in_words(const Json& summary, std::span<const std::string> unobservable) {
  std::vector<std::string> findings;
  const double index = summary["observability"]["index_percent"];
  findings.push_back(fmt::format("The observability index is {:.5g}% at the poorest step, with {} to spare.",
                                 index,
                                 counted(summary["observability"]["redundancy"].get<int>(), "reading")));
  findings.push_back(unobservable.empty()
                         ? "Every node's voltage is determined."
                         : fmt::format("Nothing determines the voltage of {}: {}.",
                                       counted(unobservable.size(), "node"), list_some(unobservable)));
  if (const std::vector<std::string> critical = summary["critical_readings"]; !critical.empty()) {
    findings.push_back(fmt::format("No other reading checks {}: {}.", counted(critical.size(), "reading"),
                                   list_some(critical, 4)));
  }
  const Json& meters = summary["next_voltage_meter"];
  std::vector<std::string> best;
  for (std::size_t k = 0; k < std::min<std::size_t>(3, meters["places"].size()); ++k) {
    const Json& place = meters["places"][k];
    best.push_back(
        fmt::format("{} ({:.2g})", place["node"].get<std::string>(), place["rms_sigma_vm"].get<double>()));
  }
  if (!best.empty()) {
    findings.push_back(
        fmt::format("sigma_vm is {:.2g} p.u. in the mean square. One more voltage meter cuts it most at {}.",
                    summary["rms_sigma_vm"].get<double>(), list_some(best)));
  }
  return findings;
}

}  // namespace

std::vector<std::string> WlsStudy::check(Coordinator& /*coordinator*/, Json& summary) {
  const Series& series = inputs_.series;
  const double meter_sigma = usual_meter_sigma(series);
  Surveys surveys;
  Exchange alone;
  std::vector<int> ends = breaks();
  ends.push_back(series.steps());
  int step = 0;
  for (const int end : ends) {
    if (step > 0) advance_to(step);
    Whole feeder = whole();
    AreaModel model(std::move(feeder.input), alone);
    std::set<std::vector<std::pair<int, Quantity>>> seen;
    for (; step < end; ++step) {
      const auto readings = series.between(step, step + 1);
      model.set_equipment(readings);
      if (!seen.insert(channels_read(readings)).second) continue;
      surveys.add(wls::survey(model, inputs_.scenario.settings, readings, meter_sigma, alone), readings,
                  feeder.nodes);
    }
  }

  unobservable_.assign(surveys.unobservable.begin(), surveys.unobservable.end());
  summary["observability"]["index_percent"] = surveys.least_observability;
  summary["observability"]["redundancy"] = surveys.least_redundancy;
  summary["critical_readings"] = Json::array();
  for (const auto& [location, quantity] : surveys.critical) {
    summary["critical_readings"].push_back(
        fmt::format("{} at {}", name_of(quantity), series.locations[location]));
  }
  summary["rms_sigma_vm"] = std::sqrt(surveys.variance / surveys.count);
  summary["next_voltage_meter"]["sigma"] = meter_sigma;
  summary["next_voltage_meter"]["places"] = rank_places(surveys, nodes());
  std::vector<std::string> unobservable;
  for (const int node : unobservable_) unobservable.push_back(nodes()[node]);
  return put_in_words(summary, unobservable);
}

}  // namespace mase
