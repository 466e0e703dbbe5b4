#include "calibration/evidence.hpp"

#include <cmath>
#include <numbers>
#include <utility>

namespace mase::calibration {
namespace {

constexpr double least_live_voltage = 0.5;

double modelled_voltage(const Survey::VoltageMeter& meter, std::span<const double> vm,
                        std::span<const double> va) {
  const auto phasor = [&](NodeId node) {
    return node == ground ? Complex{} : std::polar(vm[node], va[node] * std::numbers::pi / 180);
  };
  double sum = 0;
  for (const auto [from, to] : meter.spans)
    sum += to == ground ? vm[from] : std::abs(phasor(from) - phasor(to));
  return sum / (meter.base * static_cast<double>(meter.spans.size()));
}

}  // namespace

Evidence::Evidence(const Survey& survey, std::vector<double> offsets)
    : residuals(survey.meters.size()),
      phases(survey.connections.size()),
      drops(survey.spans.size()),
      powers(survey.load_at.size()),
      survey_(survey),
      offsets_(std::move(offsets)),
      smoother_(survey.tree) {
  offsets_.resize(survey.meters.size());
}

void Evidence::add_step(int step, const State& state, int row, std::span<const Reading> readings) {
  // No tap or bias comes near the first; it is a dropout or an outage. The second bounds a meter's weight.
  constexpr double largest_residual = 0.15, least_sigma = 1e-4;
  const auto of_row = [&](const std::vector<double>& table) {
    return std::span(table).subspan(state.at(row, 0), state.nodes);
  };
  const std::span<const double> vm = of_row(state.vm);
  smoother_.clear();
  read_.assign(survey_.meters.size(), {});
  bool has_voltage = false;
  for (const Reading& reading : readings) {
    if (reading.quantity == Quantity::p && survey_.load_at[reading.location] != none) add_power(reading);
    const int index = survey_.meter_at[reading.location];
    if (reading.quantity != Quantity::vm || index == none) continue;
    const Survey::VoltageMeter& meter = survey_.meters[index];
    const double modelled = modelled_voltage(meter, vm, of_row(state.va));
    const double residual = reading.value - modelled;
    if (!(modelled > least_live_voltage && std::abs(residual) < largest_residual)) continue;
    residuals[index].add(modelled, residual);
    const double sigma = std::max(reading.sigma, least_sigma) * (meter.spans_phases ? 3 : 1);
    const Belief belief = Belief::of_meter(residual - offsets_[index], sigma * sigma, modelled);
    read_[index] = read_[index] + belief;
    smoother_.add(meter.node, belief);
    has_voltage = has_voltage || meter.is_withheld;
  }
  if (!has_voltage) return;
  ++steps;
  smoother_.smooth();
  add_phases(vm, of_row(state.p));
  add_drops(vm);
  keep_sample(step, vm, readings);
}

void Evidence::keep_sample(int step, std::span<const double> vm, std::span<const Reading> readings) {
  constexpr std::size_t most_samples = 72;
  const double key = std::fmod(step * std::numbers::phi, 1);
  if (samples.size() == most_samples) {
    if (key > samples.rbegin()->first) return;
    samples.erase(std::prev(samples.end()));
  }
  Sample& sample =
      samples[key] = {step, {vm.begin(), vm.end()}, {}, {}, std::vector<float>(powers.size(), NAN)};
  for (std::size_t meter = 0; meter < read_.size(); ++meter) {
    const Belief& own = read_[meter];
    sample.residuals.push_back(own.is_known() ? static_cast<float>(own.mean() + offsets_[meter]) : 0);
    sample.sigmas.push_back(own.is_known() ? static_cast<float>(std::sqrt(own.variance())) : 0);
  }
  for (const Reading& reading : readings) {
    if (reading.quantity == Quantity::p) sample.drawn[reading.location] = static_cast<float>(-reading.value);
  }
}

void Evidence::add_power(const Reading& reading) {
  constexpr double least_kw = 0.05, least_sigmas = 6;
  PowerRecord& record = powers[reading.location];
  if (reading.value <= std::max(least_kw, least_sigmas * reading.sigma)) {
    record.drawn.add(0, -reading.value);
    return;
  }
  ++record.exports;
  if (reading.value <= record.peak) return;
  record.peak = reading.value;
  record.peak_step = reading.step;
}

void Evidence::add_phases(std::span<const double> vm, std::span<const double> p) {
  for (std::size_t k = 0; k < phases.size(); ++k) {
    const Survey::Connection& connection = survey_.connections[k];
    if (connection.meters == 0) continue;
    const bool is_load = connection.child == ground;
    const Belief& own = is_load ? read_[connection.meter] : smoother_.below(connection.child);
    if (!own.is_known()) continue;
    const NodeId present = connection.phases[0];
    const double load = is_load ? p[present] : vm[present] - own.voltage();
    for (std::size_t phase = 0; phase < connection.phases.size(); ++phase) {
      const NodeId node = connection.phases[phase];
      Belief others = smoother_.at(node);
      if (phase == 0) others = is_load ? others - own : smoother_.above(connection.child);
      if (!others.is_known() || vm[node] < least_live_voltage) continue;
      phases[k][phase].difference.add(load, vm[present] + own.mean() - vm[node] - others.mean());
      phases[k][phase].noise += others.noise_variance();
    }
  }
}

void Evidence::add_drops(std::span<const double> vm) {
  for (std::size_t k = 0; k < drops.size(); ++k) {
    const NodeId node = survey_.spans[k].node;
    const Belief below = smoother_.below(node), above = smoother_.above(node);
    if (!below.is_known() || !above.is_known()) continue;
    drops[k].difference.add(vm[survey_.tree.links[node].parent] - vm[node], below.mean() - above.mean());
    drops[k].model_variance +=
        below.variance() - below.noise_variance() + above.variance() - above.noise_variance();
  }
}

}  // namespace mase::calibration
