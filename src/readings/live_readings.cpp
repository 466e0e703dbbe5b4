#include "readings/live_readings.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "core/text.hpp"

namespace mase {
namespace {

ReadingSource live_source() {
  ReadingSource source;
  source.file = standard_input;
  return source;
}

Columns live_columns(const ColumnFinder& finder, Table& table) {
  if (table.has_records())
    throw InputError(table.place(),
                     "NEM12 cannot be read live; name the source as [{file: \"-\", locations: FILE}]");
  return finder.find(table);
}

}  // namespace

LiveReadings::LiveReadings(Series& series, std::optional<double> step, const BaseLookup& base_volts,
                           std::vector<std::string>& warnings)
    : series_(series),
      warnings_(warnings),
      catalogue_(series),
      source_(live_source()),
      finder_(source_),
      table_(finder_.open(Input(standard_input))),
      maker_(source_, base_volts, catalogue_,
             [this](const TimedReading& reading) { taken_.push_back(reading); }),
      reader_(*table_, live_columns(finder_, *table_), source_, maker_, warnings),
      grid_(step, catalogue_.meter_channels()) {
  series.between = [this](int first, int end) {
    std::vector<Reading> readings;
    const int oldest = series_.steps() - static_cast<int>(recent_.size());
    for (int k = std::max(first, oldest); k < std::min(end, series_.steps()); ++k) {
      readings.insert(readings.end(), recent_[k - oldest].begin(), recent_[k - oldest].end());
    }
    return readings;
  };
}

bool LiveReadings::next_step() {
  Table& table = *table_;
  std::optional<Time> open;
  taken_.clear();
  while (std::exchange(holds_row_, false) || table.next_or_empty()) {
    if (table.is_empty_row()) {
      if (open) break;
      continue;
    }
    if (reader_.take_units()) continue;
    const Time time = reader_.time(), step = grid_.step_time(time);
    const std::optional<Time> latest = open || series_.times.empty() ? open : series_.times.back();
    if (latest && latest->index() != time.index())
      reader_.refuse_time("is not of the kind of the rows before; use dates throughout, or plain numbers");
    holds_row_ = open && step > *open;
    if (holds_row_) break;
    if (latest && step <= *latest && step != open) {
      if (late_rows_++ == 0) first_late_line_ = table.place().line;
      continue;
    }
    open = step;
    reader_.read_values();
  }
  if (!open) return false;
  std::vector<Spool::Row> rows(taken_.size());
  std::ranges::transform(taken_, rows.begin(), [&](const TimedReading& reading) {
    return row_of(reading, series_.steps(), static_cast<float>(elapsed(*open, reading.time)));
  });
  series_.times.push_back(*open);
  grid_.condense(rows, recent_.emplace_back());
  for (const Reading& reading : recent_.back()) {
    if (is_equipment_state(reading.quantity)) series_.equipment.push_back(reading);
  }
  return true;
}

void LiveReadings::forget_before(int step) {
  while (series_.steps() - std::ssize(recent_) < step) recent_.pop_front();
}

void LiveReadings::report() const {
  for (std::string& warning : maker_.warnings()) warnings_.push_back(std::move(warning));
  grid_.report(series_, warnings_);
  if (late_rows_ == 0) return;
  warnings_.push_back(
      fmt::format("skipped {} whose step was already closed, the first on line {} of standard input",
                  counted(late_rows_, "late row"), first_late_line_));
}

}  // namespace mase
