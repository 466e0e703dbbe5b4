#include "readings/step_grid.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>
#include <utility>

#include <fmt/format.h>

#include "core/text.hpp"

namespace mase {
namespace {

using Row = Spool::Row;

std::size_t slot_of(const Row& row) {
  return row.location * quantity_names.size() + static_cast<std::size_t>(row.quantity);
}

}  // namespace

Time StepGrid::step_time(const Time& time, double seconds) const {
  if (!length_) return time;
  // An interval whose stamp is a few seconds early still belongs to the step that it fills.
  const double ahead = (rule_ == Rule::nearest ? *length_ : std::min(seconds, *length_)) / 2;
  if (const auto* number = std::get_if<double>(&time)) {
    // 0.3 / 0.1 is just under 3. Dividing by a whole rate spells 0.3 as that, where multiplying by 0.1 would
    // not.
    const double count = std::floor(*number / *length_ + std::max(ahead / *length_, 1e-9));
    return *length_ < 1 ? count / (1 / *length_) : count * *length_;
  }
  const std::chrono::nanoseconds length(std::llround(*length_ * 1e9));
  const Instant shifted = later_by(std::get<Instant>(time), ahead);
  return shifted - (shifted.time_since_epoch() % length + length) % length;
}

const MeterChannel* StepGrid::channel_of(const Row& row) const {
  return row.meter_channel == 0 ? nullptr : &(*channels_)[static_cast<int>(row.meter_channel) - 1];
}

Reading StepGrid::reading_of(const Row& row) const {
  const MeterChannel* channel = channel_of(row);
  return {row.value,    row.sigma,    row.time,
          row.location, row.quantity, channel == nullptr ? none : channel->whole};
}

Reading StepGrid::mean_of(std::span<const Row> rows) {
  Reading mean = reading_of(rows[0]);
  if (rows.size() == 1) return mean;
  averaged_ += rows.size();
  const bool is_angle = mean.quantity == Quantity::va || mean.quantity == Quantity::ia;
  // A power factor passes from lagging to leading through ±1, so its angle is averaged.
  const bool is_factor = mean.quantity == Quantity::pf;
  const auto linear = [&](double x) { return is_factor ? std::copysign(std::acos(std::abs(x)), x) : x; };
  const auto count = static_cast<double>(rows.size());
  const double first = mean.value = linear(mean.value);
  for (const Row& row : rows.subspan(1)) {
    mean.value += (is_angle ? std::remainder(row.value - first, 360) : linear(row.value) - first) / count;
    mean.sigma += (row.sigma - rows[0].sigma) / count;
  }
  if (is_factor) mean.value = std::copysign(std::cos(mean.value), mean.value);
  return mean;
}

bool StepGrid::are_readings(std::span<const Row> rows) {
  bool are_all = true;
  for (const Row& row : rows) {
    if (row.location >= std::ssize(seen_)) seen_.resize(2 * row.location + 1);
    const MeterChannel* channel = channel_of(row);
    if (contains(seen_[row.location], row.quantity) || (channel != nullptr && channel->is_part())) {
      are_all = false;
      break;
    }
    seen_[row.location] |= set_of(row.quantity);
  }
  for (const Row& row : rows) {
    if (row.location < std::ssize(seen_)) seen_[row.location] = 0;
  }
  return are_all;
}

void StepGrid::convert(std::span<const Row> rows, int step, std::vector<Reading>& readings) const {
  readings.resize(readings.size() + rows.size());
  auto reading = readings.end() - std::ssize(rows);
  for (const Row& row : rows) {
    *reading = reading_of(row);
    reading++->step = step;
  }
}

void StepGrid::condense(std::span<const Row> rows, std::vector<Reading>& readings) {
  // Chains each channel's rows, in their order.
  std::vector<int> next_row(rows.size());
  for (int i = static_cast<int>(rows.size()) - 1; i >= 0; --i) {
    const std::size_t slot = slot_of(rows[i]);
    if (slot >= first_row_.size()) first_row_.resize(slot + 1);
    next_row[i] = std::exchange(first_row_[slot], i + 1);
  }
  std::vector<Row> same;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const int first = std::exchange(first_row_[slot_of(rows[i])], 0);
    if (first == 0) continue;
    if (const MeterChannel* channel = channel_of(rows[i]);
        next_row[i] == 0 && (channel == nullptr || !channel->is_part())) {
      readings.push_back(reading_of(rows[i]));
      continue;
    }
    same.clear();
    for (int row = first; row != 0; row = next_row[row - 1]) same.push_back(rows[row - 1]);
    condense_channel(same, readings);
  }
}

/// Ordered by time. A part has one value a time: the last, as a later delivery corrects an earlier one.
std::span<Row> StepGrid::without_repeats(std::span<Row> rows, bool is_part) {
  if (rows.size() == 1) return rows;
  const auto whole_key = [](const Row& row) { return std::tuple(row.offset, row.value, row.sigma); };
  if (is_part) {
    std::ranges::stable_sort(rows, {}, &Row::offset);
  } else {
    std::ranges::sort(rows, {}, whole_key);
  }
  std::size_t kept = 0;
  for (const Row& row : rows.subspan(1)) {
    if (whole_key(row) == whole_key(rows[kept])) {
      ++repeats_;
    } else {
      ++(is_part && row.offset == rows[kept].offset ? superseded_ : kept);
      rows[kept] = row;
    }
  }
  return rows.first(kept + 1);
}

void StepGrid::condense_channel(std::vector<Row>& rows, std::vector<Reading>& readings) {
  if (is_equipment_state(rows[0].quantity)) {
    return readings.push_back(reading_of(*std::max_element(
        rows.rbegin(), rows.rend(), [](const Row& a, const Row& b) { return a.offset < b.offset; })));
  }
  // Whole readings without an id count as those of one meter.
  const auto identity = [this](const Row& row) -> unsigned {
    const MeterChannel* channel = channel_of(row);
    return channel != nullptr && (channel->is_part() || channel->key.meter != none) ? row.meter_channel : 0;
  };
  if (!std::ranges::is_sorted(rows, {}, identity)) std::ranges::stable_sort(rows, {}, identity);
  std::vector<Part> parts;
  for (auto first = rows.begin(); first != rows.end();) {
    const auto end = std::ranges::upper_bound(first, rows.end(), identity(*first), {}, identity);
    const bool is_part = channel_of(*first) != nullptr && channel_of(*first)->is_part();
    const std::span<const Row> own = without_repeats({first, end}, is_part);
    if (is_part) {
      parts.push_back({mean_of(own), static_cast<int>(own[0].meter_channel) - 1});
    } else if (own.front().offset == own.back().offset) {
      for (const Row& row : own) readings.push_back(reading_of(row));  // several meters at one place
    } else {
      readings.push_back(mean_of(own));
    }
    first = end;
  }

  const auto whole_of = [this](const Part& part) {
    return std::pair((*channels_)[part.channel].adds_up, part.reading.meter);
  };
  if (!std::ranges::is_sorted(parts, {}, whole_of)) std::ranges::stable_sort(parts, {}, whole_of);
  for (auto first = parts.begin(); first != parts.end();) {
    const auto end = std::ranges::upper_bound(first, parts.end(), whole_of(*first), {}, whole_of);
    add_up({first, end}, readings);
    first = end;
  }
}

/// `parts` are those of one whole, ordered by channel.
void StepGrid::add_up(std::span<const Part> parts, std::vector<Reading>& readings) {
  const MeterChannels& channels = *channels_;
  Reading whole = parts[0].reading;
  whole.value = 0;
  std::array<double, 3> variance{};  // by direction
  for (const Part& part : parts) {
    whole.value += part.reading.value;
    variance[static_cast<int>(channels[part.channel].key.measured.direction)] +=
        std::pow(part.reading.sigma, 2);
  }
  // Import and export come from one measurement, so the net is as good as the larger of them.
  whole.sigma = std::sqrt(variance[0] + std::max(variance[1], variance[2]));

  const MeterChannel& one = channels[parts[0].channel];
  int lacking = none;
  for (const int number : channels.beside(parts[0].channel)) {
    const MeterChannel& absent = channels[number];
    if (!absent.is_part() || absent.adds_up != one.adds_up || absent.whole != one.whole ||
        std::ranges::binary_search(parts, number, {}, &Part::channel))
      continue;
    const auto is_of_its_meter = [&](const Part& part) {
      const MeterChannel::Key& key = channels[part.channel].key;
      return key.meter == absent.key.meter && (key.meter != none || key.ordinal == absent.key.ordinal);
    };
    const auto has_replaced_it = [&](const Part& part) {
      return channels[part.channel].first > absent.last || channels[part.channel].last < absent.first;
    };
    if (std::ranges::any_of(parts, is_of_its_meter)) {
      lacking = number;
    } else if (!std::ranges::any_of(parts, has_replaced_it)) {
      if (one.adds_up) return short_sums_.add(number);
      lacking = number;
    }
  }
  // Power mostly flows one way in an interval: beside a channel that counts, the other is about 0.
  if (lacking != none && whole.value == 0) return lone_zeros_.add(lacking);
  if (lacking != none) lone_channels_.add(lacking);
  readings.push_back(whole);
}

void StepGrid::report(const Series& series, std::vector<std::string>& warnings) const {
  if (repeats_ > 0)
    warnings.push_back(
        fmt::format("skipped {}, the same as an earlier one", counted(repeats_, "repeated reading")));
  if (superseded_ > 0)
    warnings.push_back(
        fmt::format("skipped {} for which a later row has another value", counted(superseded_, "reading")));
  if (averaged_ > 0)
    warnings.push_back(
        fmt::format("averaged {} that share a meter and a step", counted(averaged_, "reading")));
  const auto warn = [&](const Incomplete& cases, std::string_view verb, std::string_view noun,
                        std::string_view why) {
    if (cases.count == 0) return;
    const MeterChannel::Key& key = (*channels_)[cases.first_missing].key;
    warnings.push_back(fmt::format("{} {} {}; the first lacks {} at {}", verb, counted(cases.count, noun),
                                   why, name_of(key.measured),
                                   series.name_with_meter(key.location, key.meter)));
  };
  warn(short_sums_, "skipped", "sum", "for which some meter has no value");
  warn(lone_zeros_, "skipped", "reading", "with one channel at 0 and another missing");
  warn(lone_channels_, "netted", "reading", "with a missing channel taken as 0");
}

}  // namespace mase
