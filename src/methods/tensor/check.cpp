#include "methods/tensor/check.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"

namespace mase::tensor {

void describe_sampling(const MethodSetup& setup, const Series& series, const SamplingReview& review,
                       Json& json, std::vector<std::string>& findings) {
  const Identifiability& found = review.identifiability;
  const std::vector<std::string>& labels = setup.layout().labels;
  json["largest_rank"] = found.central_rank;
  json["largest_multi_area_rank"] = found.multi_area_rank;
  json["areas_connected"] = found.detached.empty();
  json["mutually_identifiable"] = Json::array();
  std::vector<std::string> pairs;
  for (const auto& [a, b] : found.mutual) {
    json["mutually_identifiable"].push_back(
        Json::array({label_to_json(labels[a]), label_to_json(labels[b])}));
    pairs.push_back(fmt::format("{} and {}", labels[a], labels[b]));
  }
  for (std::size_t area = 0; area < labels.size(); ++area) {
    Json& block = json["full_blocks"][area];
    block["area"] = label_to_json(labels[area]);
    block["nodes"] = found.blocks[area].nodes;
    block["quantities"] = found.blocks[area].quantities;
    block["steps"] = found.blocks[area].steps;
  }
  const auto list_nodes = [&](const char* key, const std::vector<int>& nodes) {
    json[key] = Json::array();
    for (const int node : nodes) json[key].push_back(setup.nodes()[node]);
  };
  list_nodes("nodes_without_voltage", review.nodes_without_voltage);
  list_nodes("nodes_without_power", review.nodes_without_power);
  list_nodes("nodes_limiting_rank", found.limiting_nodes);
  json["steps_without_voltage"] = Json::array();
  for (const int step : review.steps_without_voltage)
    json["steps_without_voltage"].push_back(to_string(series.times[step]));

  if (labels.size() > 1) {
    findings.push_back(fmt::format("Mutually identifiable areas: {}. These {} all areas.",
                                   pairs.empty() ? "none" : list_some(pairs),
                                   found.detached.empty() ? "join" : "do not join"));
  }
  findings.push_back(fmt::format("The samples determine a tensor up to rank {}; area by area, up to rank {}.",
                                 found.central_rank, found.multi_area_rank));
  if (!found.limiting_nodes.empty()) {
    const std::vector<std::string> names = json["nodes_limiting_rank"];
    findings.push_back(fmt::format("A higher rank needs more readings at {}.", list_some(names, 4)));
  }
  if (review.warnings.empty()) findings.emplace_back("Every node, quantity and step has readings.");
}

void fit_against_rank(const std::function<Estimate(int rank)>& fit, std::span<const Reading> readings,
                      Json& json, std::vector<std::string>& findings) {
  findings.emplace_back(
      "Fit against rank, as root mean square residuals in sigmas (near 1, only noise is left):");
  findings.emplace_back("  rank   voltage     power");
  for (const int rank : {1, 2, 3, 4, 6, 8}) {
    const Estimate estimate = fit(rank);
    std::array<double, 2> squares{}, counts{};  // of voltage and of power
    double residuals = 0, values = 0;
    for (std::size_t i = 0; i < readings.size(); ++i) {
      if (estimate.residuals[i].status == Residual::Status::removed) continue;
      const double residual = readings[i].value - estimate.residuals[i].estimate;
      const int kind = readings[i].quantity >= Quantity::p ? 1 : 0;
      squares[kind] += std::pow(residual / readings[i].sigma, 2);
      counts[kind] += 1;
      residuals += residual * residual;
      values += readings[i].value * readings[i].value;
    }
    const auto in_sigmas = [&](int kind) { return std::sqrt(squares[kind] / std::max(counts[kind], 1.0)); };
    Json& row = json.emplace_back();
    row["rank"] = rank;
    row["relative_error"] = residuals / values;
    row["voltage_sigmas"] = in_sigmas(0);
    row["power_sigmas"] = in_sigmas(1);
    findings.push_back(fmt::format("{:>6}{:>10.2f}{:>10.2f}", rank, in_sigmas(0), in_sigmas(1)));
  }
}

}  // namespace mase::tensor
