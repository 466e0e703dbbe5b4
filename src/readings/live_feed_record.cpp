// How a live feed is stored: whole in a checkpoint, and as changes in the journal between two.

#include <cereal/types/deque.hpp>
#include <cereal/types/map.hpp>
#include <cereal/types/variant.hpp>

#include "areas/packing.hpp"
#include "readings/live_feed.hpp"

namespace mase {

template <PackingArchive A>
void serialize(A& archive, Instant& instant) {
  archive.copy(&instant, sizeof instant);
}

template <PackingArchive A>
void serialize(A& archive, TimedReading& r) {
  archive(r.time, r.seconds, r.value, r.sigma, r.location, r.quantity, r.meter_channel);
}

struct LiveFeed::Record {
  struct Channel {
    std::string location;
    Quantity quantity = Quantity::vm;
    Place place;
    int meter = none;

    void serialize(auto& archive) { archive(location, quantity, place.file, place.line, meter); }
  };
  struct Part {
    MeterChannel::Key key;
    double first = 0;

    void serialize(auto& archive) {
      archive(key.location, key.meter, key.measured.quantity, key.measured.direction, key.ordinal, first);
    }
  };
  struct Step {
    Time time;
    std::vector<Reading> readings;
    std::vector<int> meters;  ///< By reading.

    void serialize(auto& archive) { archive(time, readings, meters); }
  };

  std::vector<std::string> meters;
  std::vector<Channel> channels;
  std::vector<Part> meter_channels;
  std::optional<StepTimes> times;  ///< In a snapshot: all, of which the steps are the last.
  std::vector<Reading> equipment;  ///< Likewise.
  std::vector<Step> steps;
  StepClock clock{0, 0};
  Position position;
  std::string header;

  void serialize(auto& archive) {
    archive(meters, channels, meter_channels, times, equipment, steps, clock, position, header);
  }
};

Bytes LiveFeed::record_since(const Counts& counts, bool is_snapshot) {
  const MeterChannels& parts = *catalogue_.meter_channels();
  Record record;
  record.meters.assign(series_.meters.all().begin() + counts.meters, series_.meters.all().end());
  for (const Series::Channel& channel : std::span(series_.channels).subspan(counts.channels))
    record.channels.push_back(
        {series_.locations[channel.location], channel.quantity, channel.place, channel.meter});
  for (int number = counts.meter_channels; number < parts.size(); ++number)
    record.meter_channels.push_back({parts[number].key, parts[number].first});
  if (is_snapshot) {
    record.times = series_.times;
    record.equipment = series_.equipment;
  }
  for (int step = counts.steps; step < series_.steps(); ++step) {
    Record::Step& own =
        record.steps.emplace_back(Record::Step{series_.times[step], series_.between(step, step + 1), {}});
    for (const Reading& reading : own.readings) own.meters.push_back(reading.meter);
  }
  record.position = position_;
  record.header = reader_.header();
  std::swap(record.clock, clock_);
  Bytes bytes = pack(record);
  std::swap(record.clock, clock_);
  stored_ = {series_.meters.size(), static_cast<int>(series_.channels.size()), parts.size(), series_.steps()};
  has_changed_ = false;
  return bytes;
}

Bytes LiveFeed::changes() { return record_since(stored_, false); }

Bytes LiveFeed::snapshot() {
  return record_since({.steps = series_.steps() - static_cast<int>(kept_.size())}, true);
}

void LiveFeed::restore(const Bytes& bytes) {
  auto record = unpack<Record>(bytes);
  for (const std::string& id : record.meters) catalogue_.add_meter(id);
  for (const Record::Channel& channel : record.channels)
    catalogue_.enter(channel.location, channel.quantity, channel.place, channel.meter);
  MeterChannels& parts = *catalogue_.meter_channels();
  for (const Record::Part& part : record.meter_channels) {
    MeterChannel& entered = parts[parts.enter(part.key, reader_.source().combine, 0, {})];
    entered.first = part.first;
    entered.last = HUGE_VAL;
  }
  if (record.times) kept_.clear();
  for (Record::Step& step : record.steps) {
    for (std::size_t k = 0; k < step.readings.size(); ++k) step.readings[k].meter = step.meters[k];
    add_step(step.time, std::move(step.readings));
  }
  if (record.times) {
    series_.times = std::move(*record.times);
    series_.equipment = std::move(record.equipment);
  }
  clock_.resume(std::move(record.clock));
  position_ = std::move(record.position);
  reader_.assume_header(std::move(record.header));
  stored_ = {series_.meters.size(), static_cast<int>(series_.channels.size()), parts.size(), series_.steps()};

  may_repeat_ = true;
  waiting_lines_.clear();
  for (const auto& [time, step] : clock_.open_steps()) {
    for (const FeedLine& line : step.lines) waiting_lines_.insert(line.text);
  }
}

}  // namespace mase
