#include "readings/live_readings.hpp"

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

}  // namespace

LiveReadings::LiveReadings(Series& series, std::optional<double> step, const BaseLookup& base_volts,
                           std::vector<std::string>& warnings)
    : series_(series),
      warnings_(warnings),
      catalogue_(series),
      reader_(live_source(), base_volts, warnings),
      grid_(step) {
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
  Table& table = reader_.table();
  std::optional<Time> open;
  std::vector<Spool::Row> rows;
  while (std::exchange(holds_row_, false) || table.next_or_empty()) {
    if (table.is_empty_row()) {
      if (open) break;
      continue;
    }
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
    for (const Reading& reading : reader_.readings(catalogue_)) {
      rows.push_back({reading.value, reading.sigma, series_.steps(), reading.location,
                      static_cast<float>(elapsed(step, time)), reading.quantity});
    }
  }
  if (!open) return false;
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
  reader_.report();
  grid_.report(warnings_);
  if (late_rows_ == 0) return;
  warnings_.push_back(
      fmt::format("skipped {} whose step was already closed, the first on line {} of standard input",
                  counted(late_rows_, "late row"), first_late_line_));
}

}  // namespace mase
