#include "methods/wls/check.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"

namespace mase::wls {
namespace {

constexpr int meters_planned = 10;
/// A 95% band, in percent, for each p.u. of sigma.
constexpr double band_percent = 196;
/// In percent: a fifth of the way from the nominal voltage to the usual limits.
constexpr double good_band = 1;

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

Json list_places(std::span<const NewMeter> meters, Uncertainty now, const char* location_key) {
  Json places = Json::array();
  double before = now.mean_variance;
  for (const NewMeter& meter : meters) {
    places.push_back(
        {{location_key, meter.location},
         {"rms_sigma_vm", std::sqrt(meter.after.mean_variance)},
         {"variance_cut_percent", 100 * (before - meter.after.mean_variance) / now.mean_variance},
         {"mean_sigma_vm", meter.after.mean_sigma},
         {"quantities", meter.reads_flow ? Json::array({"p", "q"}) : Json::array({"vm"})}});
    before = meter.after.mean_variance;
  }
  return places;
}

std::string give_verdict(const MeterPlan& plan, std::span<const std::string> unobservable, Json& summary) {
  if (!unobservable.empty()) {
    summary["verdict"] = "undetermined";
    return fmt::format("Verdict: too few readings. Nothing determines the voltage of {}: {}.",
                       counted(unobservable.size(), "node"), list_some(unobservable));
  }
  const std::vector<double> sigmas = plan.sigmas();
  const auto worst = std::ranges::max_element(sigmas);
  const auto wide =
      std::ranges::count_if(sigmas, [](double sigma) { return band_percent * sigma > good_band; });
  const bool is_good = 20 * wide <= std::ssize(sigmas);
  summary["verdict"] = is_good ? "good" : "rough";
  return fmt::format(
      "Verdict: {}. Every node's voltage is determined, within ±{:.2g}% on average and ±{:.2g}% at worst, at "
      "{} (95% bands).",
      is_good ? "good enough to hold the voltages against their limits"
              : fmt::format("rough, since {} of {} are uncertain by more than ±{}%", wide,
                            counted(sigmas.size(), "voltage"), good_band),
      band_percent * plan.uncertainty().mean_sigma, band_percent * *worst,
      plan.name_of_column(static_cast<int>(worst - sigmas.begin())));
}

std::string describe_assumed(const AssumedLoads& assumed) {
  const std::string cause =
      fmt::format("Assumed powers cause {:.0f}% of the voltages' variance.", 100 * assumed.share_of_variance);
  if (assumed.count == 0) return "Meters give the p of every load and generator. " + cause;
  return fmt::format(
      "No meter gives the power of {} of {} with load or generation, {:.0f}% of their kVA. It is assumed, "
      "and so are the currents near them. {}",
      assumed.count, counted(assumed.of, "place"), 100 * assumed.share_of_kva, cause);
}

void describe_meters(std::span<const NewMeter> meters, Uncertainty now, std::vector<std::string>& findings) {
  if (meters.empty()) return;
  findings.push_back(
      fmt::format("New meters, each with those before it, narrow the mean band from ±{:.3g}% to:",
                  band_percent * now.mean_sigma));
  for (const NewMeter& meter : meters) {
    findings.push_back(fmt::format("  ±{:#.3g}% with {} at {}", band_percent * meter.after.mean_sigma,
                                   meter.reads_flow ? "p and q" : "vm", meter.location));
  }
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
    surveys_.add(survey(model, options_, window.readings, alone), window.readings, nodes);
  }
}

void SeriesSurvey::sample(const Subnetwork& whole, int first, int end,
                          const std::function<Window(int, int)>& window_of) {
  // In nodes times steps: those that are kept for the plan, and those that are estimated on the way.
  constexpr int kept = 16'000, estimated = 100'000, most_samples = 8, most_iterations = 30;
  const int nodes = static_cast<int>(whole.network.nodes.size());
  const int samples = std::min(std::clamp(kept / nodes, 1, most_samples), end - first);
  const int longest = std::max(estimated / nodes / samples, 1);
  Settings settings = options_;
  settings.iterations = most_iterations;
  settings.bad_data = BadData::off;
  for (int k = 0, done = first; k < samples; ++k) {
    // Even spacing might meet the same hour of each day, or never a step with the smart meters.
    const double place = (k + std::fmod((k + 1) * std::numbers::phi, 1)) / samples;
    const int step = std::max(first + static_cast<int>(place * (end - first)), done);
    plan_.add_step(settings, whole, window_of(std::max(done, step + 1 - longest), step + 1));
    done = step + 1;
  }
}

std::vector<std::string> SeriesSurvey::report(const std::vector<std::string>& nodes, Json& summary) {
  const Surveys& surveys = surveys_;
  summary["observability"]["index_percent"] = surveys.least_observability;
  summary["observability"]["redundancy"] = surveys.least_redundancy;
  summary["critical_readings"] = Json::array();
  for (const auto& [location, quantity] : surveys.critical) {
    summary["critical_readings"].push_back(
        fmt::format("{} at {}", name_of(quantity), series_.locations[location]));
  }
  std::vector<std::string> unobservable;
  for (const int node : surveys.unobservable) unobservable.push_back(nodes[node]);
  const Uncertainty now = plan_.uncertainty();
  const AssumedLoads assumed = plan_.assumed_loads();
  std::vector<std::string> findings = {give_verdict(plan_, unobservable, summary), describe_assumed(assumed)};
  if (const std::vector<std::string> critical = summary["critical_readings"]; !critical.empty()) {
    findings.push_back(fmt::format("No other reading checks {}: {}.", counted(critical.size(), "reading"),
                                   list_some(critical, 4)));
  }
  summary["rms_sigma_vm"] = std::sqrt(now.mean_variance);
  summary["mean_sigma_vm"] = now.mean_sigma;
  summary["assumed_loads"] = {{"count", assumed.count},
                              {"of", assumed.of},
                              {"kva_percent", 100 * assumed.share_of_kva},
                              {"variance_percent", 100 * assumed.share_of_variance}};
  summary["next_voltage_meter"] = {
      {"sigma", meter_sigma_},
      {"places", list_places(plan_.choose(meters_planned, meter_sigma_, false), now, "node")}};
  const std::vector<NewMeter> meters = plan_.choose(meters_planned, meter_sigma_, true);
  summary["next_meters"] = {{"voltage_sigma", meter_sigma_},
                            {"flow_sigma_percent", 100 * flow_meter_sigma},
                            {"places", list_places(meters, now, "location")}};
  describe_meters(meters, now, findings);
  return findings;
}

}  // namespace mase::wls
