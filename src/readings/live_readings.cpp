#include "readings/live_readings.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "core/text.hpp"

namespace mase {

LiveReadings::LiveReadings(ReadingSource source, const BaseLookup& base_volts, Catalogue& catalogue,
                           std::vector<std::string>& warnings)
    : source_(std::move(source)),
      warnings_(warnings),
      finder_(source_),
      maker_(source_, base_volts, catalogue,
             [this](const TimedReading& reading) { row_.readings.push_back(reading); }) {
  maker_.go_live([this](std::string_view fault) { note_fault(fault); });
}

void LiveReadings::offer(std::string_view text) { (offered_ += text) += '\n'; }

void LiveReadings::note_fault(std::string_view message) {
  // The line's number is given beside the reason.
  if (message.starts_with("standard input:")) message.remove_prefix(message.find(": ") + 2);
  row_.faults.emplace_back(message);
}

void LiveReadings::open_table(std::string_view header, long number) {
  reader_.reset();
  offered_.clear();
  offer(header);
  Input input(standard_input);
  input.lines_before = number - 1;
  input.pull = [this](std::string& text) {
    text += offered_;
    return !std::exchange(offered_, {}).empty();
  };
  table_ = finder_.open(input);
  if (table_->has_records())
    throw InputError("NEM12 is read from files, not live; save it, and name the file as the source");
  reader_ = std::make_unique<RowReader>(*table_, finder_.find(*table_), source_, maker_, warnings_);
}

void LiveReadings::find_header(const InputLines::Line& line) {
  std::optional<InputError> fault;
  try {
    open_table(line.text, line.number);
    if (!table_->holds_first_row()) {
      header_ = line.text;
      return;
    }
    // Without a header the columns are the plain format's, unless an earlier run was told otherwise.
    if (assumed_header_.empty()) return read_row(line);
  } catch (const InputError& error) {
    fault = error;
  }
  if (assumed_header_.empty() && fault) throw InputError(*fault);
  open_table(assumed_header_, line.number - 1);
  offer(line.text);
  try {
    read_row(line);
  } catch (const InputError&) {
    reader_.reset();  // a header may still come
    throw;
  }
}

void LiveReadings::read_row(const InputLines::Line& line) {
  if (!table_->next_or_empty()) return;  // a comment, or the header again
  row_.is_empty = table_->is_empty_row();
  // Where each row names its quantity, a first row without a number is a stray one, and no row of units.
  if (row_.is_empty || (std::ranges::count(table_->header(), "quantity") == 0 && reader_->take_units()))
    return;
  reader_->read_row([this](const InputError& error) { note_fault(error.what()); });
  if (is_whole(line)) return;
  row_.readings.clear();
  row_.faults = {"the last line has no line end, and seems cut short; end each line"};
}

/// A number that is cut short is still a number. So a last line without an end counts only if its last cell
/// is as long as that meter's was before.
bool LiveReadings::is_whole(const InputLines::Line& line) {
  if (row_.readings.empty()) return true;
  const TimedReading& reading = row_.readings.back();
  const std::int64_t channel = std::int64_t{reading.location} << 8 | static_cast<int>(reading.quantity);
  const std::size_t length = table_->text(static_cast<int>(table_->header().size()) - 1).size();
  const auto entry = last_cells_.try_emplace(channel, last_cell_).first;
  last_cell_ = length;
  return std::exchange(entry->second, length) <= length || line.has_end;
}

LiveReadings::Row& LiveReadings::read(const InputLines::Line& line) {
  row_.is_empty = false;
  row_.readings.clear();
  row_.faults.clear();
  try {
    if (line.is_too_long || line.text.find('\0') != std::string_view::npos) {
      note_fault(line.is_too_long ? "the line is too long to be a row; end each row with a line end"
                                  : "the line holds NUL bytes, as a file does after a crash");
      if (!reader_) return row_;
      offer("");  // keeps the table's count of lines
      table_->next_or_empty();
    } else if (reader_) {
      offer(line.text);
      read_row(line);
    } else if (!trim(line.text).empty()) {
      find_header(line);
    }
  } catch (const InputError& error) {
    note_fault(error.what());
  }
  return row_;
}

}  // namespace mase
