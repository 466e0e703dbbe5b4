#include "estimation/daily_profile.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <stdexcept>
#include <utility>

namespace mase {
namespace {

// How many samples each broader mean is worth to a narrower one.
constexpr double whole_for_hour = 0.3, hour_for_kind = 3, pooled_for_variance = 5, first_for_pooled = 3;

double between_hours(const Moment& moment, auto of_hour) {
  if (moment.past == 0) return of_hour(moment.hour);
  return (1 - moment.past) * of_hour(moment.hour) + moment.past * of_hour((moment.hour + 1) % 24);
}

template <class Record>
constexpr std::size_t doubles_in = sizeof(Record) / sizeof(double);  // NOLINT(bugprone-sizeof-expression)

void append_record(const auto& record, std::vector<double>& values) {
  constexpr std::size_t count = doubles_in<decltype(record)>;
  values.resize(values.size() + count);
  std::memcpy(&values[values.size() - count], &record, sizeof record);
}

void take_record(std::span<const double>& values, auto& record) {
  if (values.size_bytes() < sizeof record) throw std::logic_error("a stored load profile is cut short");
  std::memcpy(static_cast<void*>(&record), values.data(), sizeof record);
  values = values.subspan(doubles_in<decltype(record)>);
}

}  // namespace

Moment Moment::on_clock(double seconds) {
  const double hours = seconds / 3600, day = std::floor(hours / 24), in_day = hours - 24 * day;
  // 1 January 1970 was a Thursday.
  const double since_monday = std::fmod(std::fmod(day + 3, 7) + 7, 7);
  return {hours, std::min(static_cast<int>(in_day), 23), in_day - std::floor(in_day),
          since_monday >= 5 ? 1 : 0};
}

Moment Moment::of_step(int step) { return {static_cast<double>(step)}; }

double DailyProfile::days_seen(const Moment& moment) const {
  const int hour = moment.past < 0.5 ? moment.hour : (moment.hour + 1) % hours;
  return hours_[hour].values[0].weight + hours_[hour].values[1].weight;
}

double DailyProfile::usual(const Moment& moment) const {
  const double whole = data_.all.sum / data_.all.weight;
  const auto of_hour = [&](int hour) {
    const auto &own = hours_[hour].values[moment.kind], &other = hours_[hour].values[1 - moment.kind];
    const Mean both{own.weight + other.weight, own.sum + other.sum};
    return own.shrunk(both.shrunk(whole, whole_for_hour), hour_for_kind);
  };
  return between_hours(moment, of_hour);
}

DailyProfile::Forecast DailyProfile::forecast(const Moment& moment, double first_variance) const {
  const double pooled = data_.all_squares.shrunk(first_variance, first_for_pooled);
  const auto variance = [&](int hour) { return hours_[hour].squares.shrunk(pooled, pooled_for_variance); };
  Forecast forecast{usual(moment), 0, between_hours(moment, variance)};
  // A deviation fades as in an autoregression, whose coefficient holds for the usual gap between values.
  const double coefficient = std::clamp(data_.lagged.shrunk(0.7, 3 * pooled + 1e-300), 0.0, 0.98);
  const double gaps = (moment.hours - data_.last_hours) / data_.gaps.shrunk(1, 1e-3);
  const double kept = gaps < 100 ? std::pow(coefficient, std::max(gaps, 0.5)) : 0;
  forecast.recent = kept * data_.last_deviation;
  forecast.variance *= 1 - kept * kept;
  return forecast;
}

double DailyProfile::weight_of(const Moment& moment) const {
  return is_empty() ? 0.25 : std::clamp(moment.hours - data_.last_hours, 1e-6, 1.0);
}

void DailyProfile::forget(double now) {
  if (now - data_.forgotten_at < 24) return;
  const double kept =
      std::exp2(-std::min(now - std::exchange(data_.forgotten_at, now), 10 * half_life) / half_life);
  const auto fade = [kept](auto& mean) {
    mean.weight *= kept;
    mean.sum *= kept;
  };
  for (Hour& hour : hours_) {
    for (MeanOf<float>* mean : {&hour.values[0], &hour.values[1], &hour.squares}) fade(*mean);
  }
  for (Mean* mean : {&data_.all, &data_.all_squares, &data_.lagged, &data_.gaps}) fade(*mean);
}

void DailyProfile::learn(const Moment& moment, double value, double deviation) {
  const double weight = weight_of(moment), gap = moment.hours - data_.last_hours;
  // The first days' deviations are mostly the profile's own error, which later days will not have.
  const double days = days_seen(moment), trust = is_empty() ? 0 : (days + 0.2) / (days + 2);
  if (is_empty()) data_.forgotten_at = moment.hours;
  forget(moment.hours);
  for (const auto& [hour, share] :
       {std::pair(moment.hour, 1 - moment.past), std::pair((moment.hour + 1) % hours, moment.past)}) {
    hours_[hour].values[moment.kind].add(share * weight, value);
    hours_[hour].squares.add(share * weight * trust, deviation * deviation);
  }
  data_.all.add(weight, value);
  data_.all_squares.add(weight * trust, deviation * deviation);
  if (trust > 0 && gap < 3 * data_.gaps.shrunk(gap, 1e-3)) {
    data_.lagged.weight += trust * data_.last_deviation * data_.last_deviation;
    data_.lagged.sum += trust * data_.last_deviation * deviation;
    data_.gaps.add(1, gap);
  }
  data_.last_hours = moment.hours;
  data_.last_deviation = deviation;
}

// Only the hours that have been seen are stored, after a number with a bit for each.
void DailyProfile::save(std::vector<double>& values) const {
  unsigned seen = 0;
  for (int hour = 0; hour < hours; ++hour)
    seen |= hours_[hour].values[0].weight + hours_[hour].values[1].weight > 0 ? 1U << hour : 0;
  values.reserve(values.size() + 1 + (sizeof(Data) + std::popcount(seen) * sizeof(Hour)) / sizeof(double));
  values.push_back(seen);
  append_record(data_, values);
  for (int hour = 0; hour < hours; ++hour) {
    if ((seen >> hour & 1) != 0) append_record(hours_[hour], values);
  }
}

void DailyProfile::restore(std::span<const double>& values) {
  double seen = 0;
  take_record(values, seen);
  take_record(values, data_);
  hours_ = {};
  for (int hour = 0; hour < hours; ++hour) {
    if ((static_cast<unsigned>(seen) >> hour & 1) != 0) take_record(values, hours_[hour]);
  }
}

}  // namespace mase
