#include "engine/holdout_score.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"

namespace mase {
namespace {

bool is_in_degrees(Quantity quantity) { return quantity == Quantity::va || quantity == Quantity::ia; }

/// With the space before it.
std::string_view unit_suffix(Quantity quantity) {
  if (is_in_degrees(quantity)) return "°";
  if (is_voltage(quantity)) return " p.u.";
  if (is_power(quantity)) return quantity == Quantity::p ? " kW" : " kvar";
  return is_current(quantity) ? " A" : "";
}

bool has_percent(Quantity quantity) {
  return quantity == Quantity::vm || quantity == Quantity::im || is_power(quantity);
}

}  // namespace

void HoldoutScore::Errors::add(const Reading& hidden, Prediction prediction) {
  if (!std::isfinite(prediction.value)) return;
  const double gap = prediction.value - hidden.value;
  const double error = std::abs(is_in_degrees(hidden.quantity) ? std::remainder(gap, 360) : gap);
  ++count;
  error_sum += error;
  if (has_percent(hidden.quantity)) size_sum += std::abs(hidden.value);
  if (std::isnan(prediction.sigma)) return;
  ++with_sigma;
  covered += error <= 1.96 * std::hypot(prediction.sigma, hidden.sigma) ? 1 : 0;
}

Json HoldoutScore::Errors::to_json() const {
  return {{"readings", count},
          {"error", count > 0 ? Json(mean()) : Json()},
          {"percent", size_sum > 0 ? Json(100 * error_sum / size_sum) : Json()},
          {"cover", with_sigma > 0 ? Json(cover()) : Json()}};
}

void HoldoutScore::add(const Reading& hidden, Prediction estimate, Prediction interpolation) {
  OfQuantity& scores = quantities_[hidden.quantity];
  if (hidden.quantity == Quantity::vm && !is_plausible_magnitude(hidden.value)) {
    ++scores.implausible;
  } else if (!std::isfinite(estimate.value)) {
    ++scores.not_estimated;
  } else {
    scores.estimate.add(hidden, estimate);
    scores.by_location[hidden.location].add(hidden, estimate);
    scores.interpolation.add(hidden, interpolation);
  }
}

Json HoldoutScore::to_json(const Names& locations) const {
  constexpr std::size_t most_listed = 5;
  Json all = Json::object();
  for (const auto& [quantity, scores] : quantities_) {
    Json& json = all[std::string(name_of(quantity))] = scores.estimate.to_json();
    json["interpolation"] = scores.interpolation.to_json();
    json["not_estimated"] = scores.not_estimated;
    json["implausible"] = scores.implausible;
    std::vector<std::pair<int, Errors>> worst(scores.by_location.begin(), scores.by_location.end());
    std::ranges::stable_sort(worst, std::greater(), [](const auto& entry) { return entry.second.mean(); });
    worst.resize(std::min(worst.size(), most_listed));
    json["worst"] = Json::array();
    for (const auto& [location, errors] : worst)
      json["worst"].push_back({{"location", locations[location]}, {"error", errors.mean()}});
  }
  return all;
}

std::vector<std::string> HoldoutScore::findings() const {
  std::vector<std::string> lines;
  for (const auto& [quantity, scores] : quantities_) {
    const auto size = [unit = unit_suffix(quantity)](const Errors& errors) {
      const double mean = errors.mean();
      return (mean >= 100 ? fmt::format("{:.0f}{}", mean, unit) : fmt::format("{:.3g}{}", mean, unit)) +
             (errors.size_sum > 0 ? fmt::format(" ({:.3g}%)", 100 * errors.error_sum / errors.size_sum) : "");
    };
    const Errors &estimate = scores.estimate, &interpolation = scores.interpolation;
    std::string line = fmt::format("{}:", name_of(quantity));
    if (estimate.count > 0) {
      line += fmt::format(" the estimate is off by {} in the mean, over {}", size(estimate),
                          counted(estimate.count, "reading"));
      line += interpolation.count == 0 ? "." : fmt::format("; interpolation by {}.", size(interpolation));
      line += estimate.with_sigma == 0
                  ? " The solver gives no bands for it."
                  : fmt::format(" Its 95% bands hold {:.0f}% of them.", estimate.cover());
    }
    if (scores.not_estimated > 0)
      line += fmt::format(" There is no estimate for {}.", counted(scores.not_estimated, "reading"));
    if (scores.implausible > 0)
      line += fmt::format(" Left out as far from 1 p.u.: {}.", counted(scores.implausible, "reading"));
    lines.push_back(std::move(line));
  }
  return lines;
}

}  // namespace mase
