#include "readings/time_column.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/text.hpp"
#include "io/numerals.hpp"
#include "readings/repeated_hour.hpp"
#include "readings/time_pattern.hpp"

namespace mase {
namespace {

/// As 1.75137E+12, which is all that a spreadsheet saves of a long number.
bool is_rounded_count(std::string_view text) {
  constexpr std::size_t most_kept = 7;
  const std::size_t exponent = text.find("E+");
  return exponent <= most_kept && parse_number(text.substr(exponent + 2)).value_or(0) >= 9;
}

/// Whether it could be a spreadsheet's day, from 1954 on.
bool is_in_range_of_days(double number) { return number >= 20'000 && number < 100'000; }

/// As 20250621, or with the hour as 2025062112.
bool is_compact_date(std::string_view text) {
  if ((text.size() != 8 && text.size() != 10) || !(text.starts_with("199") || text.starts_with("20")))
    return false;
  const std::string_view hour = text.size() == 8 ? "00" : text.substr(8);
  return parse_stamp(fmt::format("{}T{}:00", text.substr(0, 8), hour), DateOrder::unknown).has_value();
}

}  // namespace

TimeColumn::TimeColumn(Table& table, const Columns& columns, const ReadingSource& source,
                       std::vector<std::string>& warnings, SharedDateOrder* shared)
    : table_(table),
      columns_(columns),
      source_(source),
      warnings_(warnings),
      dates_(shared == nullptr ? own_order_ : *shared),
      named_zone_(zone_in_pattern(source.time_format)),
      named_offset_(Zone::of_offset(named_zone_)) {}

std::string_view TimeColumn::text_of(const Table& table) {
  if (!columns_.date) return table.text(columns_.time);
  return joined_ = fmt::format("{} {}", table.text(*columns_.date), table.text(columns_.time));
}

std::optional<Stamp> TimeColumn::stamp_as_written(std::string_view text, DateOrder order) const {
  if (source_.time_format.empty()) return parse_stamp(text, order);
  std::optional<Stamp> stamp = parse_stamp(text, source_.time_format);
  // A sheet's date cells have no spelling of their own for a pattern to fit.
  if (!stamp && table_.input().workbook) stamp = parse_stamp(text, DateOrder::unknown);
  if (!stamp || named_zone_.empty()) return stamp;
  if (named_offset_) return Stamp{named_offset_->instants_at(stamp->clock)[0], true};
  if (source_.zone.is_fixed()) return stamp;
  const std::optional<Instant> instant = source_.zone.instant_at(stamp->clock, named_zone_);
  return instant ? std::optional(Stamp{*instant, true}) : std::nullopt;
}

std::optional<Stamp> TimeColumn::stamp_of(std::string_view text, DateOrder order) const {
  if (const auto stamp = stamp_as_written(text, order)) return stamp;
  // An abbreviation such as CST stands for several zones, so only those of the source's own count.
  const std::size_t space = text.rfind(' ');
  const std::optional<Stamp> local = stamp_as_written(text.substr(0, space), order);
  if (!local || local->is_utc) return std::nullopt;
  const std::optional<Instant> instant = source_.zone.instant_at(local->clock, text.substr(space + 1));
  return instant ? std::optional(Stamp{*instant, true}) : std::nullopt;
}

Time TimeColumn::read() {
  const std::string_view text = text_of(table_);
  if (last_time_ && text == last_text_) return *last_time_;
  last_text_ = text;
  last_time_.reset();
  return read_anew();
}

Stamp TimeColumn::read_day() {
  constexpr std::size_t compact_date = 8;
  last_text_ = text_of(table_);
  const bool is_compact = source_.time_format.empty() && last_text_.size() == compact_date;
  const std::optional<Stamp> stamp =
      is_compact ? parse_stamp(last_text_ + "T00:00", DateOrder::unknown) : std::nullopt;
  return stamp ? *stamp : read_stamp();
}

void TimeColumn::refuse(std::string_view fault, std::string_view other_remedy) {
  constexpr int most_rows = 200'000;
  // The longest time has all the fields, where one at midnight may have none for the clock.
  std::vector<std::string> texts = {last_text_};
  try {
    const std::unique_ptr<Table> all = table_.reopen();
    for (int row = 0; all && row < most_rows && all->next(); ++row) {
      const std::string_view text = text_of(*all);
      if (text != texts.back() && text.find_first_of("0123456789") != std::string_view::npos)
        texts.emplace_back(text);
    }
  } catch (const InputError&) {
    texts.resize(1);  // the fault at hand comes first
  }
  std::vector<std::string> formats =
      formats_that_read(*std::ranges::max_element(texts, {}, &std::string::size));
  std::erase_if(formats, [&](const std::string& format) {
    const bool names_zone = !zone_in_pattern(format).empty() && !Zone::of_offset(zone_in_pattern(format));
    return format == source_.time_format || names_zone ||
           !std::ranges::all_of(
               texts, [&](const std::string& text) { return parse_stamp(text, format).has_value(); });
  });
  for (std::string& format : formats) format = fmt::format("\"{}\"", format);
  const std::vector<std::string>& titles = table_.titles();
  throw InputError(
      table_.place(),
      fmt::format("{}{} {} {}; {}{}", columns_.date ? titles[*columns_.date] + " and " : "",
                  titles[columns_.time], in_quotes(last_text_), fault,
                  formats.empty()
                      ? "write it like 2025-06-21T12:00:00Z, or give the source a time_format that fits"
                      : fmt::format("give the source the time_format {}", fmt::join(formats, " or ")),
                  other_remedy));
}

/// Seconds of the day lie in the same range, but are whole or more than 1 apart, and outlast a step.
bool TimeColumn::counts_days(double first) {
  constexpr std::size_t most_times = 1000;
  constexpr double minute = 60;
  const double step = source_.clock_step.value_or(0);
  if (!is_in_range_of_days(first) || !(source_.has_zone || source_.interval || step >= minute)) return false;
  std::set<double> times = {first};
  try {
    const std::unique_ptr<Table> all = table_.reopen();
    while (all && times.size() < most_times && all->next()) {
      if (const std::optional<double> time = all->find_number(columns_.time)) times.insert(*time);
    }
  } catch (const InputError&) {
    // The reading proper will come to that row.
  }
  const auto are_close = [](double a, double b) { return b - a <= 1; };
  if (!std::ranges::all_of(times, is_in_range_of_days) ||
      (times.size() > 1 && std::ranges::adjacent_find(times, are_close) == times.end()))
    return false;
  return std::ranges::any_of(times, [](double time) { return time != std::floor(time); }) ||
         (source_.has_zone && !source_.clock_step) ||
         (times.size() > 1 && times.size() < most_times && *times.rbegin() - *times.begin() < step / 2);
}

/// Keys of the clock take a plain number for seconds, which a date in another form is not.
void TimeColumn::check_first_number(double number) {
  constexpr double seconds_in_2001 = 1e9, most_seconds = 1e10;
  const bool has_clock = source_.has_zone || source_.clock_step;
  if (counts_days(number) || (has_clock && (number >= most_seconds || is_compact_date(last_text_)))) {
    refuse("is a plain number, though a timezone, an interval or a step on the clock asks for a date",
           ". If it is no date, remove timezone, and write step without a unit");
  }
  if (!source_.has_zone && !(has_clock && number >= seconds_in_2001)) return;
  std::string warning = fmt::format(
      "{}: the times are plain numbers{}; if they are dates, give the source a time_format{}",
      Input(source_.file).name, source_.has_zone ? ", on which timezone has no effect" : ", taken as seconds",
      number >= seconds_in_2001 ? ", such as \"s\" for seconds since 1970" : "");
  if (std::ranges::count(warnings_, warning) == 0) warnings_.push_back(std::move(warning));
}

double TimeColumn::read_plain_number() {
  const double number = table_.number(columns_.time) + 0.0;
  constexpr double exact_up_to = 0x1p53;
  if (std::abs(number) > exact_up_to)
    table_.fail(columns_.time,
                "has too many digits for a plain number; if it counts from 1970, add \"time_format: ns\" "
                "to the source");
  if (!std::exchange(has_read_number_, true)) check_first_number(number);
  return number;
}

Stamp TimeColumn::read_stamp() {
  if (table_.text(columns_.time).empty())
    table_.fail(columns_.time, "is empty; fill it in, or remove the row");
  if (source_.time_format.empty() && dates_.order == DateOrder::unknown &&
      !stamp_of(last_text_, dates_.order))
    settle_date_order();
  if (const std::optional<Stamp> stamp = stamp_of(last_text_, dates_.order)) return *stamp;
  refuse(source_.time_format.empty()
             ? "is no time that mase knows"
             : fmt::format("does not fit the time_format {}", in_quotes(source_.time_format)),
         ", or the timezone that it names");
}

Time TimeColumn::read_anew() {
  if (is_rounded_count(last_text_))
    table_.fail(columns_.time, "was rounded by a spreadsheet, and the time is lost; export the file again");
  if (source_.time_format.empty() && (parse_number(last_text_) || parse_numeral(last_text_, ',')))
    return last_time_.emplace(read_plain_number());
  const Stamp stamp = read_stamp();
  if (stamp.is_utc) return last_time_.emplace(stamp.clock);

  const std::vector<Instant> instants = source_.zone.instants_at(stamp.clock);
  if (instants.empty())
    table_.fail(columns_.time, "lies in the hour that the clocks skip; check the source's timezone");
  if (instants.size() == 1) return last_time_.emplace(last_local_ = instants[0]);
  // A live feed cannot be read ahead, but its rows are close in time.
  if (table_.input().pull)
    return last_local_ = instants[last_local_ - instants[0] >= instants[1] - last_local_ ? 1 : 0];
  if (in_second_pass_.empty()) settle_repeated_hours();
  return instants[in_second_pass_.at(table_.place().line) ? 1 : 0];
}

DateOrder TimeColumn::order_shown(std::string_view text) const {
  const bool day = stamp_of(text, DateOrder::day_first).has_value(),
             month = stamp_of(text, DateOrder::month_first).has_value();
  return day == month ? DateOrder::unknown : day ? DateOrder::day_first : DateOrder::month_first;
}

DateOrder TimeColumn::find_date_order(Table& table) {
  DateOrder order = DateOrder::unknown;
  for (std::string previous; order == DateOrder::unknown && table.next();) {
    if (text_of(table) != previous) order = order_shown(previous = text_of(table));
  }
  return order;
}

void TimeColumn::settle_date_order() {
  DateOrder& order = dates_.order = order_shown(last_text_);
  if (order != DateOrder::unknown || !stamp_of(last_text_, DateOrder::day_first)) return;
  if (const std::unique_ptr<Table> ahead = table_.reopen()) {
    order = find_date_order(*ahead);
    if (order == DateOrder::unknown && dates_.search && table_.input().file != source_.file)
      order = dates_.search();
  }
  if (order == DateOrder::unknown) refuse("may have the day or the month first");
}

void TimeColumn::settle_repeated_hours() {
  const std::string remedy =
      "the clocks repeat this hour, and the order of the rows does not tell which pass this is; write the "
      "times with their offsets";
  const std::unique_ptr<Table> all = table_.reopen();
  if (!all) throw InputError(table_.place(), remedy);
  RepeatedHour hour;
  while (all->next()) {
    const std::optional<Stamp> stamp = stamp_of(text_of(*all), dates_.order);
    if (!stamp || stamp->is_utc) continue;
    const auto cell = [&](std::optional<int> column) { return column ? all->text(*column) : ""; };
    const bool repeats = source_.zone.instants_at(stamp->clock).size() == 2;
    std::string row;
    for (int column = 0; repeats && column < std::ssize(all->header()); ++column)
      row += fmt::format("{}\n", all->text(column));
    hour.add(fmt::format("{} {} {}", cell(columns_.location), cell(columns_.phase), cell(columns_.quantity)),
             all->place().line, stamp->clock, repeats, std::hash<std::string>()(row));
  }
  RepeatedHour::Verdict verdict = hour.settle();
  if (verdict.disordered)
    throw InputError({table_.place().file, *verdict.disordered}, remedy + ", or order the rows by time");
  if (verdict.assumed)
    warnings_.push_back(
        fmt::format("{}:{}: {}. It is taken as the first", table_.place().file, *verdict.assumed, remedy));
  in_second_pass_ = std::move(verdict.in_second_pass);
}

}  // namespace mase
