// A leg at v p.u. draws I = (g(v) Re Y + j b(v) Im Y) V, where Y is its rated admittance.
// So each model is a pair of real factors, which are 1/v² for constant power and 1 for an impedance.

#include "network/injection.hpp"

#include <algorithm>
#include <cmath>

namespace mase {
namespace {

struct AdmittanceFactors {
  double g;
  double b;
};

/// Below v_min the current runs in a straight line from `current_at_min` to that of the rated impedance.
double blended_factor(const Injection& injection, double v, double current_at_min) {
  const double slope = (current_at_min - injection.v_low) / (injection.v_min - injection.v_low);
  return (injection.v_low + slope * (v - injection.v_low)) / v;
}

double constant_power_factor(const Injection& injection, double v) {
  if (v <= injection.v_min) return blended_factor(injection, v, 1 / injection.v_min);
  const double held = std::min(v, injection.v_max);
  return 1 / (held * held);
}

double constant_current_factor(const Injection& injection, double v) {
  return v <= injection.v_min ? blended_factor(injection, v, 1) : 1 / std::min(v, injection.v_max);
}

AdmittanceFactors zip_factors(const Injection& injection, double v) {
  const std::vector<double>& share = injection.shape;
  const double current = constant_current_factor(injection, v);
  const double power = constant_power_factor(injection, v);
  // The load drops out smoothly, within about 0.005 p.u. of its cut-off voltage.
  const double connected = share[6] > 0 ? 0.5 * (1 + std::tanh(500 * (v - share[6]))) : 1;
  return {connected * (share[0] + share[1] * current + share[2] * power),
          connected * (share[3] + share[4] * current + share[5] * power)};
}

AdmittanceFactors admittance_factors(const Injection& injection, double v) {
  if (v <= injection.v_low) return {1, 1};
  const bool within_limits = v > injection.v_min && v <= injection.v_max;
  const double power = constant_power_factor(injection, v);
  switch (injection.model) {
    case PowerModel::constant_power:
      break;
    case PowerModel::constant_impedance:
      return {1, 1};
    case PowerModel::quadratic_q:
      return {power, within_limits ? 1 : power};
    case PowerModel::exponential:
      if (!within_limits) break;
      return {power * std::pow(v, injection.shape[0]), power * std::pow(v, injection.shape[1])};
    case PowerModel::constant_current:
      return {constant_current_factor(injection, v), constant_current_factor(injection, v)};
    case PowerModel::fixed_q:
    case PowerModel::fixed_reactance: {
      const double held = v <= injection.v_min ? injection.v_min : std::min(v, injection.v_max);
      return {1 / (held * held), within_limits && injection.model == PowerModel::fixed_q ? power : 1};
    }
    case PowerModel::zip:
      return zip_factors(injection, v);
    case PowerModel::limited_current:
      if (v >= injection.v_min) return {1 / (v * v), 1 / (v * v)};
      return {1 / (v * injection.v_min), injection.shape[0] / (v * injection.v_min)};
  }
  return {power, power};
}

/// The value at `hour` of points that are joined by straight lines and repeat after the last.
double interpolate_shape(const std::vector<double>& hours, const std::vector<double>& values, double hour) {
  if (hour > hours.back() && hours.back() > 0) hour = std::fmod(hour, hours.back());
  const auto after = static_cast<std::size_t>(std::ranges::lower_bound(hours, hour) - hours.begin());
  if (after == 0) return values.front();
  if (after == hours.size()) return values.back();
  return std::lerp(values[after - 1], values[after],
                   (hour - hours[after - 1]) / (hours[after] - hours[after - 1]));
}

}  // namespace

std::string full_name(const Injection& injection) {
  constexpr const char* classes[] = {"load.",    "generator.",  "pvsystem.", "storage.",
                                     "isource.", "indmach012.", "vccs."};
  return classes[static_cast<int>(injection.kind)] + injection.name;
}

Complex rated_admittance(const Injection& injection) {
  return std::conj(injection.power) /
         (static_cast<double>(injection.legs.size()) * injection.volts * injection.volts);
}

Complex leg_current(const Injection& injection, Complex volts) {
  const Complex rated = rated_admittance(injection);
  const auto [g, b] = admittance_factors(injection, std::sqrt(std::norm(volts)) / injection.volts);
  return Complex(g * rated.real(), b * rated.imag()) * volts;
}

Complex shape_at(const LoadShape& shape, double seconds) {
  if (shape.p.empty()) return {1, 1};
  const auto value = [&](const std::vector<double>& values) {
    if (shape.interval_seconds <= 0) return interpolate_shape(shape.hours, values, seconds / 3600);
    const auto count = std::ssize(values);
    const auto point = (std::llrint(seconds / shape.interval_seconds) - 1) % count;
    return values[point < 0 ? point + count : point];
  };
  const double p = value(shape.p);
  if (!shape.q.empty()) return {p, value(shape.q)};
  return {p, shape.actual ? 0 : p};
}

}  // namespace mase
