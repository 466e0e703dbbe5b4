#include "readings/live_feed.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include <fmt/format.h>

#include "core/stop_signal.hpp"
#include "readings/days.hpp"
#include "readings/plausibility.hpp"

namespace mase {
namespace {

/// So many steps tell a stuck meter, and are kept for that.
constexpr int steps_examined = 12;

}  // namespace

LiveFeed::LiveFeed(Options options, Series files, const BaseLookup& base_volts, const Network* feeder,
                   std::vector<std::string>& warnings)
    : day_by_day_(options.day_by_day),
      feeder_(feeder),
      warnings_(warnings),
      reader_(std::move(options.source), base_volts, catalogue_, warnings),
      grid_(options.step, catalogue_.meter_channels(),
            options.has_intervals ? StepGrid::Rule::span : StepGrid::Rule::nearest),
      clock_(options.lateness, options.step.value_or(0)),
      files_(std::move(files)) {
  catalogue_.vet = [this](std::string_view location, Quantity quantity, const Place& place) {
    vet_reading(location, quantity, place, nullptr);
  };
  series_.between = [this](int first, int end) {
    std::vector<Reading> readings;
    const int oldest = series_.steps() - static_cast<int>(kept_.size());
    for (int step = std::max(first, oldest); step < std::min(end, series_.steps()); ++step)
      readings.insert(readings.end(), kept_[step - oldest].begin(), kept_[step - oldest].end());
    return readings;
  };
}

void LiveFeed::vet_reading(std::string_view location, Quantity quantity, const Place& place,
                           const TimedReading* state) {
  if (!vet_) return;
  Series one;
  one.times.push_back(state != nullptr ? state->time : Time());
  one.channels.push_back({one.locations.add(location), quantity, place});
  if (state != nullptr) one.equipment.push_back({.value = state->value, .quantity = quantity});
  one.between = [](int, int) { return std::vector<Reading>(); };
  vet_(one);
}

LiveFeed::Event LiveFeed::wait() {
  constexpr int moment = 100;  // ms
  constexpr std::size_t most_rejects = 1000;
  if (take_closed_step()) return Event::steps;
  while (has_files() && clock_.is_closed(files_.times[next_file_step_])) ++next_file_step_;
  if (has_files()) {
    take_file_step();
    if (series_.steps() > 1) take_more_of_files();
    return Event::steps;
  }
  if (files_.steps() > 0) files_ = {};
  for (const Stopwatch clock; rejects_.size() < most_rejects;) {
    if (const std::optional<InputLines::Line> line = lines_.next()) {
      take(*line);
    } else if (lines_.has_ended()) {
      clock_.end_input();
      gather_strays();
      return take_closed_step() ? Event::steps : Event::end;
    } else {
      if (clock.seconds() > moment / 1e3) break;
      const std::size_t bytes = lines_.read(moment);
      if (stop_signal() != 0) break;  // Ctrl-C ends the producer too, which is not the end of the feed
      if (bytes == 0 && !lines_.has_ended()) {
        clock_.note_silence(age_.seconds());
        gather_strays();
      }
    }
    if (take_closed_step()) return Event::steps;
  }
  return Event::none_yet;
}

void LiveFeed::drain() {
  constexpr std::size_t pipe_size = 1 << 16;
  if (has_files()) return;
  for (std::size_t bytes = 0, more = 1; more > 0; bytes += more) {
    for (auto line = lines_.next(); line && line->has_end; line = lines_.next()) take(*line);
    more = bytes < pipe_size ? lines_.read(0) : 0;
  }
}

void LiveFeed::reject(FeedLine line, std::string reason, bool is_late) {
  constexpr std::size_t longest = 1000;
  if (line.text.size() > longest) line.text.replace(longest, std::string::npos, "...");
  rejects_.push_back({std::move(line), std::move(reason), is_late});
  ++rejects_in_a_row_;
  has_changed_ = true;
}

void LiveFeed::gather_strays() {
  const std::size_t before = rejects_in_a_row_;
  for (StepClock::Stray& stray : std::exchange(clock_.strays, {}))
    reject(std::move(stray.line), std::move(stray.reason));
  rejects_in_a_row_ = before;
}

bool LiveFeed::is_sent_again(const InputLines::Line& line, const LiveReadings::Row& row) {
  if (!std::exchange(has_first_row_, true)) {
    begins_again_ = line.text == position_.first_row;
    if (!begins_again_) position_ = {std::string(line.text), 0};
  }
  const bool was_read = line.number <= position_.lines;
  position_.lines = std::max(position_.lines, line.number);
  if (begins_again_ && !was_read && std::exchange(may_repeat_, false)) waiting_lines_.clear();
  if (!may_repeat_) return false;
  if (row.readings.empty()) return was_read;
  const TimedReading& first = row.readings.front();
  const Time step = grid_.step_time(first.time, first.seconds);
  if (step.index() != clock_.last_closed().value_or(step).index()) return was_read;
  if (!clock_.is_closed(step))
    return waiting_lines_.contains(std::string(line.text)) || (was_read && clock_.is_far_ahead(step));
  block_is_old_ = true;
  // A switch may have moved just before the stop.
  for (const TimedReading& reading : row.readings) {
    if (!was_read && clock_.add_late(step, reading, true)) has_changed_ = true;
  }
  return true;
}

void LiveFeed::take(const InputLines::Line& line) {
  LiveReadings::Row& row = reader_.read(line);
  std::erase_if(row.readings, [&](const TimedReading& reading) {
    try {
      if (is_equipment_state(reading.quantity))
        vet_reading(series_.locations[reading.location], reading.quantity, {}, &reading);
      return false;
    } catch (const InputError& error) {
      row.faults.emplace_back(std::string_view(error.what()).substr(std::size(": ") - 1));
      return true;
    }
  });
  const std::size_t closed_before = clock_.closed.size();
  if (row.is_empty) {
    if (!std::exchange(block_is_old_, false)) clock_.end_block();
  } else if (row.readings.empty() && row.faults.empty()) {
    return;
  } else if (is_sent_again(line, row)) {
    ++passed_over_;
  } else {
    for (std::string& fault : row.faults) reject({line.number, std::string(line.text)}, std::move(fault));
    take_readings(line, row.readings);
  }
  gather_strays();
  if (clock_.closed.size() == closed_before || !std::exchange(may_repeat_, false)) return;
  position_.lines = line.number;
}

void LiveFeed::take_readings(const InputLines::Line& line, std::span<const TimedReading> readings) {
  // A row's readings are of one time, but for those of registers and of a day's intervals.
  while (!readings.empty()) {
    const TimedReading& first = readings.front();
    const Time step = grid_.step_time(first.time, first.seconds);
    const std::span<const TimedReading> same(readings.begin(),
                                             std::ranges::find_if(readings, [&](const auto& r) {
                                               return r.time != first.time || r.seconds != first.seconds;
                                             }));
    readings = readings.subspan(same.size());
    FeedLine whole{line.number, std::string(line.text)};
    const Time present = clock_.last_closed().value_or(step);
    has_changed_ = true;
    if (step.index() != present.index()) {
      reject(std::move(whole),
             "the time is not of the kind of the rows before; use dates throughout, or plain numbers");
    } else if (!clock_.is_closed(step)) {
      // A row that was waiting at the stop comes again only in a feed that is sent again.
      if (!waiting_lines_.empty() && waiting_lines_.erase(whole.text) > 0) continue;
      if (!clock_.is_far_ahead(step)) rejects_in_a_row_ = 0;
      clock_.add(step, same, std::move(whole), age_.seconds());
    } else if (std::ranges::count_if(same, [&](const auto& r) { return !clock_.add_late(step, r, false); }) >
               0) {
      reject(std::move(whole),
             fmt::format("the row is late: the steps up to {} were closed; check the meter's clock, or allow "
                         "more lateness",
                         to_string(present)),
             true);
    }
  }
}

bool LiveFeed::take_closed_step() {
  while (!clock_.closed.empty()) {
    const StepClock::Step step = std::move(clock_.closed.front());
    clock_.closed.pop_front();
    has_changed_ = true;
    MeterChannels& channels = *catalogue_.meter_channels();
    if (std::exchange(settled_channels_, channels.size()) != channels.size())
      channels.settle(series_, warnings_);
    std::vector<Spool::Row> rows(step.readings.size());
    std::ranges::transform(step.readings, rows.begin(), [&](const TimedReading& reading) {
      return row_of(reading, series_.steps(), static_cast<float>(elapsed(step.time, reading.time)));
    });
    std::vector<Reading> readings;
    grid_.condense(rows, readings);
    if (readings.empty()) continue;  // it had only parts of sums
    add_step(step.time, std::move(readings));
    look_for_slips();
    return true;
  }
  return false;
}

void LiveFeed::take_file_step() {
  if (location_of_files_.empty()) {
    location_of_files_.resize(files_.locations.size());
    for (const Series::Channel& channel : files_.channels) {
      const int meter = channel.meter == none ? none : catalogue_.add_meter(files_.meters[channel.meter]);
      location_of_files_[channel.location] =
          catalogue_.enter(files_.locations[channel.location], channel.quantity, channel.place, meter);
    }
  }
  const int step = next_file_step_++;
  std::vector<Reading> readings = files_.between(step, step + 1);
  for (Reading& reading : readings) {
    reading.step = series_.steps();
    reading.location = location_of_files_[reading.location];
    if (reading.meter != none) reading.meter = catalogue_.add_meter(files_.meters[reading.meter]);
  }
  clock_.close_through(files_.times[step]);
  add_step(files_.times[step], std::move(readings));
  has_changed_ = true;
}

void LiveFeed::take_more_of_files() {
  constexpr std::size_t most_steps = 288, most_readings = 250'000;
  std::size_t steps = 1, readings = 0;
  while (has_files() && steps++ < most_steps && readings < most_readings &&
         !(day_by_day_ && day_of(files_.times[next_file_step_]) != day_of(series_.times.back()))) {
    take_file_step();
    readings += kept_.back().size();
  }
}

void LiveFeed::add_step(const Time& time, std::vector<Reading> readings) {
  for (const Reading& reading : readings) {
    if (is_equipment_state(reading.quantity)) series_.equipment.push_back(reading);
  }
  series_.times.push_back(time);
  kept_.push_back(std::move(readings));
}

void LiveFeed::look_for_slips() {
  constexpr int steps_between = 4 * steps_examined;
  const int steps = series_.steps();
  if (steps > 1 && steps % steps_between != steps_examined) return;
  const int first = std::max(0, steps - steps_examined);
  Series recent;
  for (int step = first; step < steps; ++step) recent.times.push_back(series_.times[step]);
  recent.locations = series_.locations;
  recent.meters = series_.meters;
  recent.channels = series_.channels;
  recent.sources = series_.sources;
  recent.between = [&](int from, int end) {
    std::vector<Reading> readings = series_.between(first + from, first + end);
    for (Reading& reading : readings) reading.step -= first;
    return readings;
  };
  std::ranges::move(check_plausibility(recent, feeder_), std::back_inserter(warnings_));
}

void LiveFeed::forget_before(int step) {
  while (series_.steps() - std::ssize(kept_) < std::min(step, series_.steps() - steps_examined))
    kept_.pop_front();
  if (series_.equipment.size() > 2 * states_kept_) forget_states_before(step);
}

/// The last two changes of a device say how it stands and since when, which is all that a resumed run needs.
void LiveFeed::forget_states_before(int step) {
  std::vector<Reading>& states = series_.equipment;
  const std::size_t old = of_steps(states, 0, step).size();
  std::map<std::pair<int, Quantity>, std::vector<std::size_t>> changes;
  for (std::size_t k = 0; k < old; ++k) {
    std::vector<std::size_t>& own = changes[{states[k].location, states[k].quantity}];
    if (own.empty() || states[own.back()].value != states[k].value) own.push_back(k);
  }
  std::vector<bool> stays(old);
  for (const auto& [channel, own] : changes) {
    for (const std::size_t k : std::span(own).last(std::min<std::size_t>(2, own.size()))) stays[k] = true;
  }
  states_kept_ = 0;
  for (std::size_t k = 0; k < states.size(); ++k) {
    if (k >= old || stays[k]) states[states_kept_++] = states[k];
  }
  states.resize(states_kept_);
}

std::vector<std::string> LiveFeed::skipped() const {
  std::vector<std::string> all = reader_.warnings();
  grid_.report(series_, all);
  return all;
}

}  // namespace mase
