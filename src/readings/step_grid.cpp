#include "readings/step_grid.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include <fmt/format.h>

#include "core/text.hpp"

namespace mase {
namespace {

using Row = Spool::Row;

std::size_t channel_of(const Row& row) {
  return row.location * quantity_names.size() + static_cast<std::size_t>(row.quantity);
}

Reading reading_of(const Row& row) { return {row.value, row.sigma, row.time, row.location, row.quantity}; }

Reading mean_of(std::span<const Row> rows) {
  Reading mean = reading_of(rows[0]);
  const bool is_angle = mean.quantity == Quantity::va || mean.quantity == Quantity::ia;
  const auto count = static_cast<double>(rows.size());
  for (const Row& row : rows.subspan(1)) {
    mean.value +=
        (is_angle ? std::remainder(row.value - rows[0].value, 360) : row.value - rows[0].value) / count;
    mean.sigma += (row.sigma - rows[0].sigma) / count;
  }
  return mean;
}

}  // namespace

Time StepGrid::step_time(const Time& time) const {
  if (!length_) return time;
  if (const auto* number = std::get_if<double>(&time)) {
    // Dividing by a whole rate spells 0.3 as that, where multiplying by 0.1 would not.
    const double count = std::floor(*number / *length_ + 0.5);
    return *length_ < 1 ? count / (1 / *length_) : count * *length_;
  }
  const std::chrono::nanoseconds length(std::llround(*length_ * 1e9));
  const Instant shifted = std::get<Instant>(time) + length / 2;
  return shifted - (shifted.time_since_epoch() % length + length) % length;
}

void StepGrid::condense(std::span<const Row> rows, std::vector<Reading>& readings) {
  // Chains each channel's rows, in their order.
  std::vector<int> next_row(rows.size());
  for (int i = static_cast<int>(rows.size()) - 1; i >= 0; --i) {
    const std::size_t channel = channel_of(rows[i]);
    if (channel >= first_row_.size()) first_row_.resize(channel + 1);
    next_row[i] = std::exchange(first_row_[channel], i + 1);
  }
  std::vector<Row> same;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const int first = std::exchange(first_row_[channel_of(rows[i])], 0);
    if (first == 0) continue;
    if (next_row[i] == 0) {
      readings.push_back(reading_of(rows[i]));
      continue;
    }
    same.clear();
    for (int row = first; row != 0; row = next_row[row - 1]) same.push_back(rows[row - 1]);
    condense_channel(same, readings);
  }
}

void StepGrid::condense_channel(std::vector<Row>& rows, std::vector<Reading>& readings) {
  if (is_equipment_state(rows[0].quantity)) {
    return readings.push_back(reading_of(*std::max_element(
        rows.rbegin(), rows.rend(), [](const Row& a, const Row& b) { return a.offset < b.offset; })));
  }
  const auto key = [](const Row& row) { return std::tuple(row.offset, row.value, row.sigma); };
  std::sort(rows.begin(), rows.end(), [&](const Row& a, const Row& b) { return key(a) < key(b); });
  const auto end =
      std::unique(rows.begin(), rows.end(), [&](const Row& a, const Row& b) { return key(a) == key(b); });
  repeats_ += rows.end() - end;
  rows.erase(end, rows.end());
  if (rows.front().offset == rows.back().offset) {
    std::transform(rows.begin(), rows.end(), std::back_inserter(readings),
                   reading_of);  // several meters at one place
  } else {
    averaged_ += rows.size();
    readings.push_back(mean_of(rows));
  }
}

void StepGrid::report(std::vector<std::string>& warnings) const {
  if (repeats_ > 0)
    warnings.push_back(
        fmt::format("skipped {}, the same as an earlier one", counted(repeats_, "repeated reading")));
  if (averaged_ > 0)
    warnings.push_back(
        fmt::format("averaged {} that share a meter and a step", counted(averaged_, "reading")));
}

}  // namespace mase
