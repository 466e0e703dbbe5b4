#include "readings/step_clock.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "readings/days.hpp"

namespace mase {
namespace {

/// A meter that has missed so many of its turns is waited for no longer.
constexpr int most_missed = 3;
/// The share of a period by which a meter may be early or late for its turn.
constexpr double period_slack = 0.01;
/// A row waits for its step for so many periods at most.
constexpr double periods_ahead = 10;

}  // namespace

bool StepClock::Meter::is_due(double time) const {
  return !is_equipment && last > never && missed < most_missed && last + (1 - period_slack) * period <= time;
}

int StepClock::meter_of(const TimedReading& reading) {
  const std::uint64_t key = static_cast<std::uint64_t>(reading.location) << 32 |
                            static_cast<std::uint64_t>(reading.meter_channel + 1) << 8 |
                            static_cast<std::uint64_t>(reading.quantity);
  const auto [entry, is_new] = number_of_key_.try_emplace(key, static_cast<int>(meters_.size()));
  if (is_new) meters_.push_back({key, is_equipment_state(reading.quantity)});
  return entry->second;
}

void StepClock::resume(StepClock stored) {
  stored.lateness_ = lateness_;
  stored.step_length_ = step_length_;
  *this = std::move(stored);
  for (int number = 0; number < std::ssize(meters_); ++number) number_of_key_[meters_[number].key] = number;
  await_meters();
}

bool StepClock::is_credible_gap(double gap) const {
  return gap <= std::max({seconds_a_day, periods_ahead * pace_, periods_ahead * step_length_});
}

bool StepClock::is_far_ahead(const Time& time) const {
  if (!last_closed_) return false;
  const double gap = as_number(time) - as_number(*last_closed_) - lateness_;
  return pace_ > 0 ? gap > periods_ahead * pace_ : !is_credible_gap(gap);
}

std::size_t StepClock::usual_size() const {
  std::size_t size = recent_sizes_.empty() ? 0 : std::ranges::max(recent_sizes_);
  for (const auto& [time, step] : open_) size = std::max(size, step.meters.size());
  return size;
}

bool StepClock::has_most_meters(const Step& step) const { return 2 * step.meters.size() > usual_size(); }

void StepClock::await_meters() {
  awaited_ = awaited_newcomers_ = 0;
  rows_until_vote_ = 0;
  if (open_.empty()) return;
  const double time = as_number(open_.begin()->first);
  for (Meter& meter : meters_) {
    meter.is_awaited = meter.is_due(time) && (lateness_ > 0 || meter.latest < time);
    if (meter.is_awaited) ++(meter.period > 0 ? awaited_ : awaited_newcomers_);
  }
  for (const int number : open_.begin()->second.meters) stop_awaiting(meters_[number]);
}

void StepClock::stop_awaiting(Meter& meter) {
  if (std::exchange(meter.is_awaited, false)) --(meter.period > 0 ? awaited_ : awaited_newcomers_);
}

void StepClock::note_passing(const Meter& meter, double time) {
  Step& earliest = open_.begin()->second;
  const double open = as_number(earliest.time);
  if (meter.latest > open || !is_credible_gap(time - open)) return;
  // A clock that is one step ahead has a row in the step too, but sent it among those of the step before.
  const bool is_in_step = meter.latest == open;
  if (is_in_step && meter.arrival < closed_arrival_ && lateness_ == 0) return;
  earliest.is_followed = true;
  earliest.is_left = earliest.is_left || is_in_step;
}

void StepClock::add(const Time& time, std::span<const TimedReading> readings, FeedLine line, double now) {
  ++arrivals_;
  const auto [entry, is_new] = open_.try_emplace(time);
  Step& step = entry->second;
  const bool is_earliest = entry == open_.begin();
  if (is_new) {
    step.time = time;
    step.first_arrival = arrivals_;
    rows_until_vote_ = 0;
    if (is_earliest) await_meters();
  }
  step.last_arrival = arrivals_;
  step.heard_at = now;
  step.in_block += static_cast<int>(readings.size());
  step.readings.insert(step.readings.end(), readings.begin(), readings.end());
  step.lines.push_back(std::move(line));
  if (lateness_ == 0) step.is_followed = step.is_left = false;

  const double at = as_number(time);
  for (const TimedReading& reading : readings) {
    const int number = meter_of(reading);
    Meter& meter = meters_[number];
    if (!is_earliest) note_passing(meter, at);
    if (is_earliest || lateness_ == 0) stop_awaiting(meter);
    if (std::exchange(meter.latest, at) != at) step.meters.push_back(number);
    meter.arrival = arrivals_;
  }
  rows_until_vote_ -= std::ssize(readings);
  if (!is_earliest || lateness_ > 0) close_finished_steps();
}

bool StepClock::add_late(const Time& time, const TimedReading& reading, bool seen) {
  Meter& meter = meters_[meter_of(reading)];
  const double at = as_number(time);
  if (!meter.is_equipment) {
    // If the clock has run on without most meters, they must get their say back.
    if (!seen && std::exchange(meter.missed, 0) >= most_missed) await_meters();
    return false;
  }
  if (at < meter.last || (seen && at == meter.last)) return false;
  meter.last = at;
  late_states_.push_back(reading);
  return true;
}

bool StepClock::is_complete() const {
  const Step& step = open_.begin()->second;
  if (!step.is_followed || awaited_ > 0) return false;
  // Nothing says when a meter that has been heard once comes again.
  return (step.is_left && lateness_ == 0) || (awaited_newcomers_ == 0 && !recent_sizes_.empty());
}

bool StepClock::is_outvoted() {
  if (rows_until_vote_ > 0) return false;
  const Step& step = open_.begin()->second;
  const double open = as_number(step.time), next = as_number(std::next(open_.begin())->first);
  std::ptrdiff_t passed = 0, behind = 0;
  for (const Meter& meter : meters_) {
    if (meter.latest >= next + lateness_) {
      ++passed;
    } else if (meter.is_due(std::max(next, open + pace_)) || (meter.last == never && meter.latest >= open)) {
      ++behind;
    }
  }
  // Where each step has other meters, most of a step's worth are most.
  const std::size_t size =
      std::max(step.meters.size(), recent_sizes_.empty() ? 0 : std::ranges::max(recent_sizes_));
  behind = std::min(behind, static_cast<std::ptrdiff_t>(size) - passed);
  rows_until_vote_ = (behind - passed) / 2;
  if (passed == 0 || passed <= behind) return false;
  if (!recent_sizes_.empty()) return true;
  // The first step may have only begun, and then the few channels of one device would be most.
  constexpr std::ptrdiff_t few = 2, more_than_a_device = 16;
  if (std::ssize(step.meters) <= few && !is_credible_gap(next - open)) return is_early_stray();
  const auto has_passed = [&](int number) { return meters_[number].latest >= next + lateness_; };
  return passed > more_than_a_device || (passed > few && std::ranges::any_of(step.meters, has_passed));
}

bool StepClock::is_abandoned() const {
  constexpr int patience = 4;  // in steps
  const Step& step = open_.begin()->second;
  const double next = as_number(std::next(open_.begin())->first), first_gap = next - as_number(step.time);
  int begun = 0;
  double before = next;
  for (auto later = std::next(open_.begin()); later != open_.end(); ++later) {
    const double time = as_number(later->first), gap = time - std::exchange(before, time);
    if (!is_credible_gap(gap) && gap != first_gap) return false;
    if (later->second.first_arrival > step.last_arrival && time >= next + lateness_ && ++begun == patience)
      return is_credible_gap(first_gap) || gap == first_gap || has_most_meters(later->second);
  }
  return false;
}

void StepClock::close_finished_steps() {
  while (open_.size() > 1 && (is_complete() || is_outvoted() || is_abandoned())) close_earliest();
}

void StepClock::learn_rhythms(const Step& step) {
  const double time = as_number(step.time);
  for (const int number : step.meters) {
    Meter& meter = meters_[number];
    if (meter.last > never && meter.last < time) {
      const double gap = time - meter.last;
      meter.period = meter.gap > 0 ? std::min(gap, meter.gap) : gap;
      meter.gap = gap;
    }
    meter.last = time;
    meter.missed = 0;
  }
  pace_ = 0;
  for (Meter& meter : meters_) {
    if (meter.last < time && meter.is_due(time - meter.missed * meter.period)) ++meter.missed;
    if (meter.period > 0 && meter.is_due(HUGE_VAL))
      pace_ = pace_ > 0 ? std::min(pace_, meter.period) : meter.period;
  }
  constexpr std::size_t remembered = 8;
  recent_sizes_.push_back(step.meters.size());
  if (recent_sizes_.size() > remembered) recent_sizes_.erase(recent_sizes_.begin());
}

void StepClock::drop(std::map<Time, Step>::iterator step, const std::string& reason) {
  for (FeedLine& line : step->second.lines) strays.push_back({std::move(line), reason});
  for (const int number : step->second.meters) {
    if (meters_[number].latest == as_number(step->first)) meters_[number].latest = never;
  }
  open_.erase(step);
}

void StepClock::drop_far_ahead(const Step& present) {
  for (auto next = open_.begin(); next != open_.end();) {
    const auto entry = next++;
    const Step& step = entry->second;
    const double gap = as_number(step.time) - as_number(present.time);
    const bool is_overtaken = step.first_arrival < present.first_arrival;
    if (step.time.index() != present.time.index()) {
      drop(entry, "the time is not of the kind of the other rows'; use dates throughout, or plain numbers");
    } else if (is_overtaken && is_far_ahead(step.time) &&
               (!is_credible_gap(gap) ||
                (!has_most_meters(step) && gap > periods_ahead * meters_[step.meters[0]].period))) {
      drop(entry,
           fmt::format("the time is far in the future: most meters were at {}; check the meter's clock",
                       to_string(present.time)));
    }
  }
}

/// Before any step has closed, nothing is late.
bool StepClock::is_early_stray() const {
  const auto entry = open_.begin(), next = std::next(entry);
  return recent_sizes_.empty() && next != open_.end() &&
         !is_credible_gap(std::abs(as_number(next->first) - as_number(entry->first))) &&
         usual_size() > 2 * entry->second.meters.size();
}

void StepClock::close_earliest() {
  const auto entry = open_.begin();
  if (is_early_stray()) {
    drop(entry, "the time is far from that of most meters; check the meter's clock");
    return await_meters();
  }
  Step& step = closed.emplace_back(std::move(open_.extract(entry).mapped()));
  last_closed_ = step.time;
  closed_arrival_ = step.last_arrival;
  learn_rhythms(step);
  drop_far_ahead(step);
  step.readings.insert(step.readings.begin(), late_states_.begin(), late_states_.end());
  late_states_.clear();
  step.lines.clear();
  await_meters();
  if (open_.size() < 2) return;
  // Steps that waited behind this one have missed the first row of their next.
  const Step& second = std::next(open_.begin())->second;
  Step& earliest = open_.begin()->second;
  earliest.is_followed = has_most_meters(second) && second.last_arrival > earliest.first_arrival;
}

void StepClock::close_up_to(Time time) {
  while (!open_.empty() && open_.begin()->first <= time) close_earliest();
}

void StepClock::end_block() {
  const Step* most = nullptr;
  int rows = 0;
  for (auto& [time, step] : open_) {
    if (step.in_block > rows) most = &step;
    rows = std::max(rows, std::exchange(step.in_block, 0));
  }
  if (most == nullptr) return;
  const bool is_next = most == &open_.begin()->second &&
                       (!last_closed_ || is_credible_gap(as_number(most->time) - as_number(*last_closed_)));
  if (is_next || has_most_meters(*most)) close_up_to(most->time);
}

void StepClock::note_silence(double now) {
  const auto is_the_feeds = [this](const std::pair<const Time, Step>& entry) {
    return has_most_meters(entry.second) &&
           (recent_sizes_.empty() || is_credible_gap(as_number(entry.first) - as_number(*last_closed_)));
  };
  while (lateness_ > 0 && !open_.empty() &&
         now - open_.begin()->second.heard_at >= lateness_ + step_length_ &&
         (std::ranges::any_of(open_, is_the_feeds) ||
          (awaited_ + awaited_newcomers_ == 0 && pace_ > 0 && !is_far_ahead(open_.begin()->first))))
    close_earliest();
}

void StepClock::end_input() {
  std::optional<Time> present = last_closed_;
  std::uint64_t arrival = closed_arrival_;
  bool is_ahead = false;
  for (const auto& [time, step] : open_) {
    const bool is_overtaken = step.last_arrival < arrival;
    const bool is_near = !present || is_credible_gap(as_number(time) - as_number(*present));
    is_ahead = has_most_meters(step) ? is_overtaken && !is_near : is_ahead || is_overtaken || !is_near;
    if (is_ahead) continue;
    present = time;
    if (has_most_meters(step)) arrival = std::max(arrival, step.last_arrival);
  }
  if (!present) return;
  close_up_to(*present);
  while (!open_.empty()) {
    drop(open_.begin(),
         fmt::format("the time is in the future: the feed ended at {}; check the meter's clock",
                     to_string(*present)));
  }
}

}  // namespace mase
