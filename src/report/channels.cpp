#include "report/channels.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include <nlohmann/json.hpp>

#include "core/state.hpp"
#include "core/text.hpp"
#include "io/table.hpp"

namespace mase::report {
namespace {

/// The rows of residuals.csv that belong to a step of the state.
class ResidualRows {
 public:
  ResidualRows(const std::filesystem::path& file, const Steps& steps)
      : table_(file, {"time", "location", "quantity", "value", "estimate", "sigma", "normalized", "status"}),
        steps_(steps) {}

  bool next() {
    while (table_.next()) {
      if (step_ == none || table_.text(time_) != steps_.times[step_])
        step_ = steps_.times.find(table_.text(time_)).value_or(none);
      if (step_ != none) return true;
    }
    return false;
  }

  int step() const { return step_; }
  const std::string& key() {
    return key_.assign(table_.text(location_))
        .append("\n")
        .append(table_.text(quantity_))
        .append("\n")
        .append(id());
  }
  Channel channel() const {
    const std::string location = table_.name(location_);
    return {location, table_.name(quantity_), id().empty() ? location : std::string(id())};
  }
  double value() const { return number(value_); }
  double estimate() const { return number(estimate_); }
  double sigma() const { return number(sigma_); }
  double normalized() const { return number(normalized_); }
  int status() const {
    return table_.text(status_) == "used" ? 0 : table_.text(status_) == "suspect" ? 1 : 2;
  }

 private:
  double number(int column) const { return parse_number(table_.text(column)).value_or(no_value); }
  std::string_view id() const {
    const std::string_view text = meter_ && *meter_ < table_.cells() ? table_.text(*meter_) : "";
    return text.substr(text.starts_with('\'') ? 1 : 0);
  }

  Table table_;
  const Steps& steps_;
  int time_ = table_.column("time"), location_ = table_.column("location"),
      quantity_ = table_.column("quantity"), value_ = table_.column("value"),
      estimate_ = table_.column("estimate"), sigma_ = table_.column("sigma"),
      normalized_ = table_.column("normalized"), status_ = table_.column("status");
  std::optional<int> meter_ = table_.find_column("meter");
  int step_ = none;
  std::string key_;
};

}  // namespace

Channels::Channels(std::filesystem::path file, const Steps& steps)
    : file_(std::move(file)), steps_(steps), worst_of_step_(steps.size()) {
  if (!std::filesystem::exists(file_)) return;
  std::vector<std::pair<bool, double>> worst_of_channel;
  for (ResidualRows row(file_, steps); row.next(); ++readings_) {
    const int channel = keys_.add(row.key()), step = row.step();
    if (channel == std::ssize(channels_)) {
      channels_.push_back(row.channel());
      worst_of_channel.emplace_back(false, -1);
      worst_removed_.emplace_back();
    }
    const bool removed = row.status() == 2, trusted = steps.trusted[step] != 0;
    double sigmas = std::abs(row.normalized());
    if (std::isnan(sigmas))
      sigmas = removed ? HUGE_VAL : std::fmax(0, std::abs(row.value() - row.estimate()) / row.sigma());
    if (std::pair(trusted, sigmas) > worst_of_channel[channel]) {
      worst_of_channel[channel] = {trusted, sigmas};
      channels_[channel].worst_step = step;
    }
    // Where a step does not fit, many normalised residuals are alike. Its event goes by the plain ones too.
    if (!trusted && !removed) sigmas = std::abs(row.value() - row.estimate()) / row.sigma();
    WildReading& worst = removed ? worst_removed_[channel] : worst_of_step_[step];
    if (sigmas > worst.sigmas && (trusted || !removed)) worst = {channel, step, sigmas, removed};
  }
}

std::vector<WildReading> Channels::wild_readings() const {
  // The largest of n Gaussian values is near √(2 ln n).
  const double bound = std::sqrt(2 * std::log(std::max(readings_, 100.0))) + 2;
  std::vector<WildReading> wild = worst_removed_;
  for (const WildReading& reading : worst_of_step_) {
    if (reading.channel == none || steps_.trusted[reading.step] == 0) continue;
    if (reading.sigmas > wild[reading.channel].sigmas) wild[reading.channel] = reading;
  }
  std::erase_if(wild, [&](const WildReading& reading) { return reading.sigmas <= bound; });
  std::ranges::stable_sort(wild, std::greater(), &WildReading::sigmas);
  return wild;
}

nlohmann::ordered_json Channels::pack_readings(const StepPlan& plan, const std::vector<int>& detailed) const {
  if (channels_.empty()) return nlohmann::ordered_json::object();
  const int columns = keys_.size();
  Layer value(plan, Coding::exact, columns, detailed), estimate(plan, Coding::linear, columns, detailed),
      sigma(plan, Coding::logarithmic, columns, detailed), status(plan, Coding::flag, columns, detailed);
  for (ResidualRows row(file_, steps_); row.next();) {
    const int channel = keys_.find(row.key()).value_or(none), step = row.step();
    if (channel == none) continue;
    value.set(step, channel, row.value());
    estimate.set(step, channel, row.estimate());
    sigma.set(step, channel, row.sigma());
    status.set(step, channel, row.status());
  }
  return {{"value", value.pack(steps_)},
          {"estimate", estimate.pack(steps_)},
          {"sigma", sigma.pack(steps_)},
          {"status", status.pack(steps_)}};
}

}  // namespace mase::report
