#include "readings/nem12.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/numerals.hpp"
#include "readings/reading_maker.hpp"

namespace mase {
namespace {

// The cells of a record 200.
constexpr int nmi_cell = 1, suffix_cell = 4, unit_cell = 7, length_cell = 8;
constexpr int minutes_a_day = 1440;

std::optional<int> parse_whole(std::string_view cell, int least, int most) {
  const std::optional<double> number = parse_number(cell);
  if (!number || !(*number >= least && *number <= most) || *number != std::floor(*number))
    return std::nullopt;
  return static_cast<int>(*number);
}

/// By the first letter of a channel's suffix. Others are check meters, apparent energy and the like.
std::optional<Measured> measured_by(char letter) {
  switch (letter) {
    case 'e':
      return Measured{Quantity::p, Direction::in};
    case 'b':
      return Measured{Quantity::p, Direction::out};
    case 'q':
      return Measured{Quantity::q, Direction::in};
    case 'k':
      return Measured{Quantity::q, Direction::out};
    default:
      return std::nullopt;
  }
}

class Nem12Reader {
 public:
  Nem12Reader(Table& table, const ReadingSource& source, ReadingMaker& maker)
      : table_(table), source_(source), maker_(maker), day_place_(table.place()) {
    maker.begin_table(day_place_, table.code_page(), "interval");
  }

  /// False if the last record is not the 900 that ends a file.
  bool read() {
    bool has_ended = false;
    while (table_.next()) {
      const std::string_view record = table_.text(0);
      if (record != "400") hand_over_day();
      if (record == "100" && lower(cell(1)) != "nem12")
        table_.fail(1, "has no intervals; export NEM12, or a table of totals for \"energy: register\"");
      if (record == "200") read_channel();
      if (record == "300") read_day();
      if (record == "400") read_quality();
      if (record != "100" && record != "200" && record != "300" && record != "400" && record != "500" &&
          record != "900")
        table_.fail(0, "is no record of NEM12; remove the line, or export the file again");
      has_ended = record == "900";
    }
    hand_over_day();
    return has_ended;
  }

 private:
  struct Interval {
    std::optional<double> value;
    std::string flag;
  };

  std::string_view cell(int index) const { return index < table_.cells() ? table_.text(index) : ""; }

  void read_channel() {
    if (table_.cells() <= length_cell || cell(nmi_cell).empty() || cell(suffix_cell).empty())
      throw InputError(table_.place(),
                       "the record 200 lacks its NMI, suffix, unit or interval; export the file again");
    minutes_ = parse_whole(cell(length_cell), 1, minutes_a_day).value_or(0);
    if (minutes_ == 0 || minutes_a_day % minutes_ != 0)
      table_.fail(length_cell,
                  "is no length of an interval; write minutes that divide a day, such as 5, 15 or 30");
    id_ = table_.name(nmi_cell);
    suffix_ = cell(suffix_cell);
    unit_ = cell(unit_cell);
    if (lower(unit_).starts_with("mw")) unit_[0] = 'M';  // the format ignores case, and has no milliwatts
  }

  void read_day() {
    if (minutes_ == 0)
      throw InputError(table_.place(), "no record 200 names the meter of this day; add it above");
    const int count = minutes_a_day / minutes_, first = 2;
    const auto is_flag = [](std::string_view text) { return !text.empty() && text[0] >= 'A'; };
    if (!is_flag(cell(first + count))) {
      throw InputError(table_.place(),
                       fmt::format("the day does not have {} values and a quality flag, as intervals "
                                   "of {} minutes need; correct the record 200, or export the file again",
                                   count, minutes_));
    }
    const std::optional<Time> day =
        cell(1).size() == 8 ? parse_time(fmt::format("{}T00:00", cell(1))) : std::nullopt;
    if (!day || !std::holds_alternative<Instant>(*day)) table_.fail(1, "is no date; write it like 20250514");
    // The market keeps standard time all year.
    const Instant clock = std::get<Instant>(*day);
    midnight_ = clock - (source_.has_zone ? source_.zone.standard_offset(clock) : std::chrono::hours(10));
    day_place_ = table_.place();
    maker_.count_row();
    for (int k = 0; k < count; ++k) {
      // A spreadsheet may have written decimal commas, but the format has no marks between thousands.
      std::string number(cell(first + k));
      std::ranges::replace(number, ',', '.');
      const std::optional<double> value = parse_number(number);
      if (!(value && std::isfinite(*value)) && !marks_a_gap(number))
        table_.fail(first + k, "is not a finite number; correct it, or leave the cell empty");
      intervals_.push_back({marks_a_gap(number) ? std::nullopt : value, lower(cell(first + count))});
    }
  }

  void read_quality() {
    const auto count = static_cast<int>(intervals_.size());
    const std::optional<int> first = parse_whole(cell(1), 1, count), last = parse_whole(cell(2), 1, count);
    if (!first || !last || cell(3).empty())
      throw InputError(table_.place(),
                       "the record 400 names no intervals of a day above it; export the file again");
    for (int k = *first; k <= *last; ++k) intervals_[k - 1].flag = lower(cell(3));
  }

  /// A flag is a letter, and for a substitute the number of its method. `good_quality` may list either.
  bool keeps(const std::string& flag) {
    const bool is_listed = source_.good_quality && std::ranges::count(*source_.good_quality, flag) > 0;
    return maker_.keeps_quality(is_listed ? flag : flag.substr(0, 1));
  }

  void hand_over_day() {
    const std::optional<Measured> measured = measured_by(lower(suffix_)[0]);
    for (std::size_t k = 0; k < intervals_.size(); ++k) {
      const auto& [value, flag] = intervals_[k];
      ReadingMaker::Target target;
      target.id = id_;
      target.measured = measured;
      target.unit = unit_;
      target.ordinal = static_cast<unsigned char>(suffix_.back());
      if (!measured) {
        maker_.skip("of a channel that is neither import nor export", suffix_);
      } else if (!maker_.aim(target)) {
        continue;
      } else if (!value || flag.starts_with('n')) {
        maker_.skip("without a value");
      } else if (keeps(flag)) {
        const Instant start = midnight_ + k * std::chrono::minutes(minutes_);
        if (const char* fault = maker_.add(target, *measured, {start, 60.0 * minutes_, start}, *value, {}))
          throw InputError(day_place_, fmt::format("the value {} of interval {} {}", *value, k + 1, fault));
      }
    }
    intervals_.clear();
  }

  Table& table_;
  const ReadingSource& source_;
  ReadingMaker& maker_;
  std::string id_, suffix_, unit_;
  int minutes_ = 0;
  // The last day, which waits for its records 400.
  Place day_place_;
  Instant midnight_;
  std::vector<Interval> intervals_;
};

}  // namespace

bool begins_nem12(const std::vector<std::string_view>& cells) {
  if (cells.size() >= 2 && cells[0] == "100") return lower(cells[1]) == "nem12" || lower(cells[1]) == "nem13";
  const auto begins_with_letter = [&](int index) { return !cells[index].empty() && cells[index][0] >= 'A'; };
  return cells.size() > length_cell && cells[0] == "200" && begins_with_letter(suffix_cell) &&
         begins_with_letter(unit_cell) && parse_whole(cells[length_cell], 1, minutes_a_day);
}

void read_nem12(Table& table, const ReadingSource& source, ReadingMaker& maker,
                std::vector<std::string>& warnings) {
  if (Nem12Reader(table, source, maker).read()) return;
  warnings.push_back(table.place().file +
                     ": the record 900 that ends NEM12 is missing, so the file may be cut short");
}

}  // namespace mase
