#include "methods/wls/check.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"

namespace mase::wls {
namespace {

constexpr std::size_t places_ranked = 10;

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

SeriesSurvey::SeriesSurvey(const Series& series, const Options& options, std::vector<std::string>& warnings)
    : series_(series), warnings_(warnings), options_(options), meter_sigma_(usual_meter_sigma(series)) {}

void SeriesSurvey::add(Subnetwork whole, std::span<const int> nodes, int first, int end,
                       const std::function<Window(int step)>& window_at) {
  Exchange alone;
  AreaModel model(std::move(whole), alone);
  MeteredLoads metered;
  std::set<std::vector<std::pair<int, Quantity>>> seen;
  for (int step = first; step < end; ++step) {
    const Window window = window_at(step);
    if (!seen.insert(channels_read(window.readings)).second) continue;
    model.set_meter_points(window.meter_points);
    model.set_equipment(window.equipment, 0);
    model.find_metered(window.readings, metered, warnings_);
    model.set_metered(metered);
    surveys_.add(survey(model, options_, window.readings, meter_sigma_, alone), window.readings, nodes);
  }
}

std::vector<std::string> SeriesSurvey::report(const std::vector<std::string>& nodes, Json& summary) const {
  const Surveys& surveys = surveys_;
  summary["observability"]["index_percent"] = surveys.least_observability;
  summary["observability"]["redundancy"] = surveys.least_redundancy;
  summary["critical_readings"] = Json::array();
  for (const auto& [location, quantity] : surveys.critical) {
    summary["critical_readings"].push_back(
        fmt::format("{} at {}", name_of(quantity), series_.locations[location]));
  }
  summary["rms_sigma_vm"] = std::sqrt(surveys.variance / surveys.count);
  summary["next_voltage_meter"]["sigma"] = meter_sigma_;
  summary["next_voltage_meter"]["places"] = rank_places(surveys, nodes);
  std::vector<std::string> unobservable;
  for (const int node : surveys.unobservable) unobservable.push_back(nodes[node]);
  return put_in_words(summary, unobservable);
}

}  // namespace mase::wls
