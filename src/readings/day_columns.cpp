#include "readings/day_columns.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include <fmt/format.h>

#include "core/text.hpp"
#include "readings/days.hpp"
#include "readings/title.hpp"

namespace mase {
namespace {

constexpr const char* numerals = "0123456789";

/// Takes a time of day off the front of `text`, which is in lower case: "6:30", "06:30:00", "0630", "6 pm".
std::optional<double> take_time_of_day(std::string_view& text) {
  std::string clock(text.substr(0, text.find_first_not_of("0123456789:")));
  std::string_view rest = trim(text.substr(clock.size()));
  const bool has_half = rest.starts_with("am") || rest.starts_with("pm");
  if (clock.find(':') == std::string::npos) {
    if (clock.size() != 4 && !has_half) return std::nullopt;
    clock = clock.size() == 4 ? clock.insert(2, ":") : clock + ":00";
  }
  const std::optional<Stamp> stamp = parse_stamp(
      fmt::format("1970/01/01 {}{}", clock, rest.substr(0, has_half ? 2 : 0)), DateOrder::unknown);
  if (!stamp) return std::nullopt;
  text = trim(rest.substr(has_half ? 2 : 0));
  return elapsed(Instant(), stamp->clock);
}

/// When a clock first shows that time, or passes it.
Instant first_instant(const Zone& zone, Instant clock) {
  for (std::chrono::hours back(0);; ++back) {
    const std::vector<Instant> instants = zone.instants_at(clock - back);
    if (!instants.empty()) return instants[0] + back;
  }
}

}  // namespace

DayColumns::DayColumns(std::span<const std::string> titles) {
  find_clocks(titles);
  if (slots_.empty()) find_numbers(titles);
}

void DayColumns::find_clocks(std::span<const std::string> titles) {
  std::string wording;  // around the time, in the first such title; a flag's column has another
  std::set<double> seen;
  double days = 0;
  for (int column = 0; column < std::ssize(titles); ++column) {
    const std::string title = lower(Title(titles[column]).words);
    const std::size_t first = std::min(title.find_first_of(numerals), title.size());
    std::string_view rest = std::string_view(title).substr(first);
    const std::optional<double> clock = take_time_of_day(rest);
    if (!clock) continue;
    std::optional<double> end;
    for (const std::string_view dash : {"-", "–", "to"}) {
      std::string_view after = trim(rest.substr(std::min(dash.size(), rest.size())));
      if (!end && rest.starts_with(dash) && (end = take_time_of_day(after))) rest = after;
    }
    const std::string own_wording = fmt::format("{}|{}", title.substr(0, first), rest);
    if (slots_.empty()) {
      wording = own_wording;
      has_ranges_ = end.has_value();
      // A range may end a minute short, as 00:00-00:29 does.
      if (end) interval_ = std::fmod(*end - *clock + seconds_a_day - 1, seconds_a_day) + 1;
    }
    if (own_wording != wording) continue;
    if (!slots_.empty() && *clock + days <= slots_.back().seconds - seconds_a_day / 2) days += seconds_a_day;
    slots_.push_back({column, *clock + days, !seen.insert(*clock + days).second});
  }
}

void DayColumns::find_numbers(std::span<const std::string> titles) {
  std::map<std::string, std::vector<Slot>> runs;  // by the words before the number
  for (int column = 0; column < std::ssize(titles); ++column) {
    const std::string_view title = Title(titles[column]).words;
    const std::size_t first = title.find_last_not_of(numerals) + 1;
    const std::optional<double> number = parse_number(title.substr(first));
    if (!number) continue;
    std::vector<Slot>& run = runs[std::string(title.substr(0, first))];
    if (run.empty() ? *number <= 1 : *number == run.back().seconds + 1) run.push_back({column, *number});
  }
  for (const auto& [words, run] : runs) {
    if (run.size() < 2 || run.size() < slots_.size()) continue;
    if (run.size() > slots_.size() || run[0].column < slots_[0].column) slots_ = run;
  }
  is_numbered_ = true;
}

void DayColumns::settle(const ReadingSource& source, const Place& header) {
  const auto count = static_cast<double>(slots_.size());
  double spacing = HUGE_VAL;
  if (is_numbered_) {
    // A table may have room for the 25 hours of the day on which summer time ends.
    const double intervals = std::fmod(count, 25) == 0 ? count / 25 * 24 : count;
    if (!source.interval && std::fmod(seconds_a_day, intervals) == 0) spacing = seconds_a_day / intervals;
  } else {
    for (std::size_t k = 1; k < slots_.size(); ++k) {
      const double gap = slots_[k].seconds - slots_[k - 1].seconds;
      if (gap > 0) spacing = std::min(spacing, gap);
    }
  }
  if (source.interval && std::isfinite(spacing) && *source.interval > spacing) {
    throw InputError(header,
                     fmt::format("the columns are {} apart, but the source's interval is {}; correct or "
                                 "remove that key",
                                 spell_duration(spacing), spell_duration(*source.interval)));
  }
  interval_ = source.interval.value_or(std::isfinite(spacing) ? spacing : interval_);
  if (interval_ == 0 || (is_numbered_ && count * interval_ > seconds_a_day + 3600)) {
    throw InputError(header,
                     fmt::format("the length of {} is unclear; give the source an interval that fits a "
                                 "day, such as \"interval: 15min\"",
                                 counted(slots_.size(), "interval")));
  }
  if (is_numbered_) {
    titles_are_ends_ = source.stamp_at_end;
    for (std::size_t k = 0; k < slots_.size(); ++k)
      slots_[k].seconds = static_cast<double>(titles_are_ends_ ? k + 1 : k) * interval_;
  } else if (!has_ranges_) {
    const bool ends_at_midnight =
        slots_.front().seconds == interval_ && slots_.back().seconds == seconds_a_day;
    titles_are_ends_ = source.has_stamp ? source.stamp_at_end : ends_at_midnight;
  }
}

/// On a day of 23 or 25 hours, numbered intervals follow each other if they fill just that day. Otherwise the
/// table keeps to the clock, and leaves the skipped hour empty.
bool DayColumns::counts_elapsed_time(double day_length, const Table& table) const {
  if (!is_numbered_) return false;
  const auto last = std::find_if(slots_.rbegin(), slots_.rend(),
                                 [&](const Slot& slot) { return !table.text(slot.column).empty(); });
  return static_cast<double>(slots_.rend() - last) * interval_ != seconds_a_day ||
         static_cast<double>(slots_.size()) * interval_ == day_length;
}

const std::vector<std::optional<Period>>& DayColumns::periods(const Stamp& day, const Zone& zone,
                                                              const Table& table) {
  const Instant clock = day.is_utc ? day.clock : std::chrono::floor<std::chrono::days>(day.clock);
  const Instant midnight = day.is_utc ? clock : first_instant(zone, clock);
  const double length =
      day.is_utc ? seconds_a_day : elapsed(midnight, first_instant(zone, later_by(clock, seconds_a_day)));
  const bool runs_evenly = length == seconds_a_day || counts_elapsed_time(length, table);
  periods_.clear();
  for (const Slot& slot : slots_) {
    const double seconds = slot.seconds - (titles_are_ends_ ? interval_ : 0);
    Instant start = later_by(midnight, seconds), end = later_by(start, interval_);
    if (!runs_evenly) {
      const std::vector<Instant> instants = zone.instants_at(later_by(clock, seconds));
      const bool is_long = interval_ > 3600;
      if (instants.empty() && !is_long) {
        periods_.emplace_back();
        continue;
      }
      start = slot.is_repeat && !instants.empty() ? instants.back()
                                                  : first_instant(zone, later_by(clock, seconds));
      end = is_long ? first_instant(zone, later_by(clock, seconds + interval_)) : later_by(start, interval_);
    }
    // The columns for the repeated hour have no time on other days.
    const bool exists = !slot.is_repeat || length > seconds_a_day;
    periods_.push_back(exists && end > start && (!is_numbered_ || elapsed(midnight, start) < length)
                           ? std::optional(Period{start, elapsed(start, end), titles_are_ends_ ? end : start})
                           : std::nullopt);
  }
  return periods_;
}

}  // namespace mase
