#include "simulate/profiles.hpp"

#include <array>
#include <cmath>
#include <map>

#include "core/names.hpp"
#include "core/text.hpp"
#include "network/injection.hpp"

namespace mase::simulate {
namespace {

using DailyCurve = std::array<double, 24>;

// Multiples of the rating, on the hour.
constexpr DailyCurve home_curve = {0.42, 0.36, 0.33, 0.32, 0.33, 0.38, 0.52, 0.66, 0.64, 0.56, 0.52, 0.53,
                                   0.56, 0.55, 0.54, 0.58, 0.68, 0.84, 0.95, 0.97, 0.90, 0.80, 0.66, 0.52};
constexpr DailyCurve business_curve = {0.34, 0.33, 0.32, 0.32, 0.33, 0.36, 0.45, 0.62,
                                       0.80, 0.89, 0.93, 0.94, 0.92, 0.94, 0.95, 0.92,
                                       0.86, 0.74, 0.60, 0.52, 0.46, 0.42, 0.38, 0.35};

double curve_at(const DailyCurve& curve, double hour) {
  const double whole = std::floor(hour);
  const auto index = static_cast<std::size_t>(whole + 24);
  return curve[index % 24] + (hour - whole) * (curve[(index + 1) % 24] - curve[index % 24]);
}

/// Smooth noise of mean 0 and variance near 1, which forgets itself within `period` seconds.
double wander(const Random& stream, double seconds, int period) {
  const double position = seconds / period, knot = std::floor(position), part = position - knot;
  const auto key = static_cast<std::uint64_t>(static_cast<std::int64_t>(knot)) * 100'000 + period;
  const double before = stream.at(key).uniform(), after = stream.at(key + 100'000).uniform();
  return 4 * (before + part * part * (3 - 2 * part) * (after - before) - 0.5);
}

/// The share of the sunlight that comes through the clouds.
double clearness(const Random& weather, double seconds) {
  const double cloud = wander(weather, seconds, 10'800) + 0.8 * wander(weather, seconds, 900) +
                       0.4 * wander(weather, seconds, 90) - 0.7;
  return 1 - 0.75 / (1 + std::exp(-3 * cloud));
}

/// Each column of a record at a time.
std::vector<double> record_at(const Profile& profile, double seconds) {
  if (profile.kind != Profile::Kind::recorded) return {};
  const std::vector<double>& times = profile.seconds;
  seconds = std::fmod(seconds, profile.period);
  const std::size_t row = std::ranges::upper_bound(times, seconds) - times.begin() - 1;
  const std::size_t next = (row + 1) % times.size();
  const double part = (seconds - times[row]) / ((next == 0 ? profile.period : times[next]) - times[row]);
  std::vector<double> values(profile.columns.size());
  std::ranges::transform(profile.columns, values.begin(),
                         [&](const auto& column) { return std::lerp(column[row], column[next], part); });
  return values;
}

int first_shape(const Injection& injection) {
  if (injection.yearly != none) return injection.yearly;
  return injection.daily != none ? injection.daily : injection.duty;
}

Names column_names(const Profile& profile) {
  Names names;
  for (const std::string& name : profile.names) names.add(name);
  return names;
}

}  // namespace

/// What all customers share at a step.
struct Profiles::Moment {
  double seconds;  ///< Since the midnight before the start.
  double hour;
  double demand;  ///< What the weather does to all loads.
  double clear_sky;
  std::vector<double> recorded_load;
  std::vector<double> recorded_sun;
};

Profiles::Profiles(const Plan& plan, const Network& network, std::span<const Correction> faults)
    : plan_(plan), weather_(Random(plan.seed).at("weather")), shapes_(network.load_shapes) {
  constexpr double household_va = 4000;
  const Random seed = Random(plan.seed).at("customers");
  const std::array names = {column_names(plan.load), column_names(plan.solar)};
  std::array<int, 2> turn{};
  std::map<std::string, double> unlisted_kw;
  for (const Correction& fault : faults) {
    if (fault.kind == FaultKind::generation) unlisted_kw[fault.element] = fault.found;
  }
  customers_.reserve(network.injections.size());
  for (const Injection& injection : network.injections) {
    const bool is_load = injection.kind == InjectionKind::load;
    const int group = is_load ? 0 : 1;
    Customer& customer = customers_.emplace_back(Customer{injection.power, seed.at(full_name(injection))});
    Random habits = customer.random;
    const double households = std::max(1.0, std::abs(injection.power) / household_va);
    customer.delay = static_cast<float>(2 * habits.uniform() - 1);
    customer.business = static_cast<float>(std::pow(habits.uniform(), 4));
    customer.swing = static_cast<float>(0.08 + 0.3 / std::sqrt(households));
    if (is_load && habits.uniform() < plan.rooftop_share)
      customer.rooftop = static_cast<float>(plan.rooftop_size * std::abs(injection.power.real()));
    if (const auto kw = unlisted_kw.find(full_name(injection)); kw != unlisted_kw.end())
      customer.rooftop = static_cast<float>(1000 * kw->second);
    const std::optional<int> own_column = names[group].find(lower(injection.name));
    customer.column = own_column ? *own_column : turn[group]++;
    customer.shape = first_shape(injection);
  }
}

Complex Profiles::shaped(const Customer& customer, const Moment& now) const {
  if (customer.shape == none) return customer.rated;
  const LoadShape& shape = shapes_[customer.shape];
  const Complex value = shape_at(shape, now.seconds), rated = customer.rated;
  if (!shape.actual) return {rated.real() * value.real(), rated.imag() * value.imag()};
  const double watts = std::copysign(1000.0, rated.real()) * value.real();
  if (!shape.q.empty()) return {watts, std::copysign(1000.0, rated.real()) * value.imag()};
  return {watts, rated.real() == 0 ? 0 : watts * rated.imag() / rated.real()};
}

Complex Profiles::load(const Customer& customer, const Moment& now) const {
  switch (plan_.load.kind) {
    case Profile::Kind::rated:
      return customer.rated;
    case Profile::Kind::feeder:
      return shaped(customer, now);
    case Profile::Kind::recorded:
      return customer.rated * now.recorded_load[customer.column % now.recorded_load.size()];
    case Profile::Kind::synthetic:
      break;
  }
  constexpr double highest = 1.8;
  const double hour = now.hour - 1.5 * customer.delay;
  const double usual =
      std::lerp(curve_at(home_curve, hour), curve_at(business_curve, hour), customer.business);
  const double own_time = now.seconds + 7200.0 * customer.delay;  // so that no two turn at the same moment
  const double slow = wander(customer.random, own_time, 7200), quick = wander(customer.random, own_time, 600);
  const double noise = 0.75 * slow + 0.55 * quick + 0.35 * wander(customer.random, own_time, 45);
  const double level =
      std::min(highest, usual * now.demand * std::exp(customer.swing * (noise - customer.swing / 2)));
  // What switches on for minutes is mostly heating, which draws no reactive power.
  return {customer.rated.real() * level, customer.rated.imag() * level * (1 - 0.3 * customer.swing * quick)};
}

double Profiles::sun(const Customer& customer, const Moment& now) const {
  if (plan_.solar.kind == Profile::Kind::recorded)
    return now.recorded_sun[customer.column % now.recorded_sun.size()];
  if (plan_.solar.kind != Profile::Kind::synthetic) return 1;
  return now.clear_sky > 0 ? now.clear_sky * clearness(weather_, now.seconds - 120.0 * customer.delay) : 0;
}

void Profiles::apply(int step, std::span<Injection> injections) const {
  const double since_start = step * plan_.interval;
  const double seconds =
      since_start + elapsed(std::chrono::floor<std::chrono::days>(plan_.start), plan_.start);
  const double hour = std::fmod(seconds / 3600, 24);
  const Moment now{seconds,
                   hour,
                   1 + 0.05 * wander(weather_, seconds, 43'200) + 0.015 * wander(weather_, seconds, 1800),
                   std::pow(std::max(0.0, std::sin(std::numbers::pi * (hour - 6) / 12)), 1.2),
                   record_at(plan_.load, since_start),
                   record_at(plan_.solar, since_start)};
  for (std::size_t k = 0; k < customers_.size(); ++k) {
    const Customer& customer = customers_[k];
    Complex& power = injections[k].power;
    if (injections[k].kind == InjectionKind::load) {
      power = plan_.load.scale * load(customer, now);
      if (customer.rooftop > 0) power -= plan_.solar.scale * customer.rooftop * sun(customer, now);
    } else if (injections[k].kind == InjectionKind::pv) {
      const bool has_shape = plan_.solar.kind == Profile::Kind::feeder;
      power = plan_.solar.scale * (has_shape ? shaped(customer, now) : customer.rated * sun(customer, now));
    } else if (plan_.load.kind == Profile::Kind::feeder) {
      power = shaped(customer, now);
    }
  }
}

}  // namespace mase::simulate
