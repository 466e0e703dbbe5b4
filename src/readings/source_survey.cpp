#include "readings/source_survey.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

namespace mase {

SourceSurvey::Kind* SourceSurvey::find_kind(Measured measured, std::string_view unit_text) {
  for (Kind* kind : kinds_of_[measured.index()]) {
    if (kind->unit_text == unit_text) return kind;
  }
  return nullptr;
}

SourceSurvey::Kind& SourceSurvey::add_kind(Measured measured, std::string_view unit_text, Unit unit,
                                           bool is_register) {
  Kind& kind = kinds_.emplace_back();
  kind.measured = measured;
  kind.unit_text = unit_text;
  kind.unit = unit;
  kind.is_register = is_register;
  kinds_of_[measured.index()].push_back(&kind);
  return kind;
}

void SourceSurvey::add(Kind& kind, double written, const TimedReading& reading, int meter) {
  constexpr std::size_t sample_size = 1001, most_times = 1000;
  kind.least = std::min(kind.least, written);
  kind.most = std::max(kind.most, written);
  if (++kind.count <= sample_size) {
    kind.sample.emplace_back(written, reading.value);
  } else {
    // Reservoir sampling, with Knuth's linear congruential generator.
    random_ = random_ * 6364136223846793005U + 1442695040888963407U;
    const std::uint64_t slot = (random_ >> 32) * kind.count >> 32;
    if (slot < sample_size) kind.sample[slot] = {written, reading.value};
  }
  if (meter >= std::ssize(has_value_)) has_value_.resize(2 * meter + 1);
  has_value_[meter] = true;
  if (!first_ || !last_) {
    first_ = last_ = latest_seen_ = reading.time;
  } else if (!is_same_time(reading.time, latest_seen_)) {
    latest_seen_ = reading.time;
    first_ = std::min(*first_, reading.time);
    last_ = std::max(*last_, reading.time);
  }

  Clock& clock = clocks_[meter % clocks_.size()];
  const std::array channel = {reading.location, kind.measured.index(), reading.meter_channel};
  if (clock.times.empty()) clock.channel = channel;
  if (clock.channel[0] == reading.location && clock.channel == channel && clock.times.size() < most_times)
    clock.times.push_back(as_number(reading.time));
  if (kind.unit.kind == Unit::Kind::energy && !kind.is_register) follow_energy(written, reading);
}

void SourceSurvey::follow_energy(double written, const TimedReading& reading) {
  if (reading.meter_channel >= std::ssize(trends_)) trends_.resize(reading.meter_channel + 1);
  Trend& trend = trends_[reading.meter_channel];
  const double time = as_number(reading.time), apart = std::abs(time - trend.time), size = std::abs(written);
  if (apart > 0) {
    const double change = time > trend.time ? size - trend.value : trend.value - size;
    trend.rises += change > 0 ? 1 : 0;
    trend.slight_rises += change > 0 && change < 0.01 * size ? 1 : 0;
    trend.falls += change < 0 ? 1 : 0;
  }
  if (apart > 0 && std::holds_alternative<Instant>(reading.time)) {
    ++trend.pairs;
    trend.too_close += apart < 0.9 * reading.seconds ? 1 : 0;
    trend.too_far += apart > 1.4 * reading.seconds ? 1 : 0;
    interval_ = reading.seconds;
  }
  trend.time = time;
  trend.value = size;
}

std::optional<double> SourceSurvey::usual_spacing() const {
  std::vector<double> gaps;
  for (const Clock& clock : clocks_) {
    std::vector<double> times = clock.times;
    std::ranges::sort(times);
    for (std::size_t k = 1; k < times.size(); ++k) {
      if (times[k] > times[k - 1]) gaps.push_back(times[k] - times[k - 1]);
    }
  }
  if (gaps.empty()) return std::nullopt;
  std::ranges::sort(gaps);
  return gaps[(gaps.size() - 1) / 2];
}

std::vector<std::string> SourceSurvey::finish(SourceSummary& summary) const {
  summary.meters = std::count(has_value_.begin(), has_value_.end(), true);
  summary.first = first_;
  summary.last = last_;
  summary.spacing = usual_spacing();
  for (const Kind& kind : kinds_) {
    if (kind.count == 0) continue;
    std::vector<std::pair<double, double>> sample = kind.sample;
    std::ranges::sort(sample);
    const auto [written, taken] = sample[sample.size() / 2];
    const Quantity quantity = kind.measured.quantity;
    summary.values.push_back({std::string(name_of(kind.measured)), std::string(name_of(kind.unit, quantity)),
                              kind.count, kind.least, written, kind.most,
                              kind.is_register ? std::nullopt : std::optional(taken),
                              std::string(name_of(Unit{}, quantity))});
  }

  int moving = 0, rising = 0;
  std::int64_t pairs = 0, too_close = 0, too_far = 0;
  for (const Trend& trend : trends_) {
    // A rollover or a reset is one fall among many rises. A few rises tell only if they are slight.
    const bool only_rises = (trend.rises >= 6 && 10 * trend.falls <= trend.rises) ||
                            (trend.rises >= 2 && trend.falls == 0 && trend.slight_rises == trend.rises);
    moving += trend.rises + trend.falls > 0 ? 1 : 0;
    rising += only_rises ? 1 : 0;
    pairs += trend.pairs;
    too_close += trend.too_close;
    too_far += trend.too_far;
  }
  std::vector<std::string> slips;
  summary.has_undeclared_registers = 2 * rising > moving;
  if (summary.has_undeclared_registers)
    slips.emplace_back(
        "the energy keeps rising, as a running total does; if it is one, add \"energy: register\" to the "
        "source");
  const double spacing = summary.spacing.value_or(interval_);
  const bool overlap = 2 * too_close > pairs || (too_close > 0 && spacing < 0.9 * interval_);
  if (overlap || (pairs >= 2 && too_far == pairs && spacing > 1.4 * interval_)) {
    slips.push_back(
        fmt::format("a meter's rows are {} apart, but the source's interval is {}, which makes the "
                    "power too {}; if each row has the energy since the last, set \"interval: {}\"",
                    spell_duration(spacing), spell_duration(interval_), overlap ? "small" : "large",
                    spell_duration(spacing)));
  }
  return slips;
}

}  // namespace mase
