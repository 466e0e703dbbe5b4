#include "readings/time_column.hpp"

#include <cmath>

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/numerals.hpp"
#include "readings/repeated_hour.hpp"

namespace mase {

std::string_view TimeColumn::text_of(const Table& table) {
  if (!columns_.date) return table.text(columns_.time);
  return joined_ = fmt::format("{} {}", table.text(*columns_.date), table.text(columns_.time));
}

std::optional<Stamp> TimeColumn::stamp_of(std::string_view text, DateOrder order) const {
  const auto parse = [&](std::string_view part) {
    return source_.time_format.empty() ? parse_stamp(part, order) : parse_stamp(part, source_.time_format);
  };
  if (const auto stamp = parse(text)) return stamp;
  // An abbreviation such as CST stands for several zones, so only those of the source's own count.
  const std::size_t space = text.rfind(' ');
  const std::optional<Stamp> local = parse(text.substr(0, space));
  if (!local || local->is_utc) return std::nullopt;
  const std::optional<Instant> instant = source_.zone.instant_at(local->clock, text.substr(space + 1));
  return instant ? std::optional(Stamp{*instant, true}) : std::nullopt;
}

Time TimeColumn::read() {
  const std::string_view text = text_of(table_);
  if (last_time_ && text == last_text_) return *last_time_;
  last_text_ = text;
  last_time_.reset();
  return read_anew(last_text_);
}

Time TimeColumn::read_anew(std::string_view text) {
  const int column = columns_.time;
  if (table_.text(column).empty())
    table_.fail(column,
                "is empty; fill it in, or remove the row. A row of units goes into the titles, as in \"671.2 "
                "p [kW]\"");
  if (source_.time_format.empty() && (parse_number(text) || parse_numeral(text, ','))) {
    const double number = table_.number(column) + 0.0;
    constexpr double exact_up_to = 0x1p53;
    if (std::abs(number) > exact_up_to)
      table_.fail(column,
                  "has too many digits for a plain number; if it counts from 1970, add \"time_format: ns\" "
                  "to the source");
    return last_time_.emplace(number);
  }
  if (source_.time_format.empty() && order_ == DateOrder::unknown && !stamp_of(text, order_))
    settle_date_order();
  const std::optional<Stamp> stamp = stamp_of(text, order_);
  if (!stamp && !source_.time_format.empty())
    table_.fail(column, fmt::format("does not fit the time_format {}; correct one of them, or give the "
                                    "source the timezone that it names",
                                    in_quotes(source_.time_format)));
  if (!stamp)
    table_.fail(column,
                "is no time that mase knows; write it like 2025-06-21T12:00:00Z, or give the source a "
                "time_format, or the timezone that it names");
  if (stamp->is_utc) return last_time_.emplace(stamp->clock);

  const std::vector<Instant> instants = source_.zone.instants_at(stamp->clock);
  if (instants.empty())
    table_.fail(column, "lies in the hour that the clocks skip; check the source's timezone");
  if (instants.size() == 1) return last_time_.emplace(instants[0]);
  if (in_second_pass_.empty()) settle_repeated_hours();
  return instants[in_second_pass_.at(table_.place().line) ? 1 : 0];
}

void TimeColumn::settle_date_order() {
  const auto order_shown = [this](std::string_view text) {
    const bool day = stamp_of(text, DateOrder::day_first).has_value(),
               month = stamp_of(text, DateOrder::month_first).has_value();
    return day == month ? DateOrder::unknown : day ? DateOrder::day_first : DateOrder::month_first;
  };
  order_ = order_shown(last_text_);
  if (order_ != DateOrder::unknown || !stamp_of(last_text_, DateOrder::day_first)) return;
  const std::unique_ptr<Table> ahead = table_.reopen();
  for (std::string previous; order_ == DateOrder::unknown && ahead && ahead->next();) {
    if (text_of(*ahead) != previous) order_ = order_shown(previous = text_of(*ahead));
  }
  if (order_ != DateOrder::unknown) return;
  table_.fail(columns_.time,
              "may have the day or the month first; give the source a time_format, such as \"%d/%m/%Y "
              "%H:%M\" or \"%m/%d/%Y %H:%M\"");
}

void TimeColumn::settle_repeated_hours() {
  const std::string remedy =
      "the clocks repeat this hour, and the order of the rows does not tell which pass this is; write the "
      "times with their offsets";
  const std::unique_ptr<Table> all = table_.reopen();
  if (!all) throw InputError(table_.place(), remedy);
  RepeatedHour hour;
  while (all->next()) {
    const std::optional<Stamp> stamp = stamp_of(text_of(*all), order_);
    if (!stamp || stamp->is_utc) continue;
    const auto cell = [&](std::optional<int> column) { return column ? all->text(*column) : ""; };
    const bool repeats = source_.zone.instants_at(stamp->clock).size() == 2;
    std::string row;
    for (int column = 0; repeats && column < std::ssize(all->header()); ++column)
      row += fmt::format("{}\n", all->text(column));
    hour.add(fmt::format("{} {}", cell(columns_.location), cell(columns_.quantity)), all->place().line,
             stamp->clock, repeats, std::hash<std::string>()(row));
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
