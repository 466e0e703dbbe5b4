#include "core/time.hpp"

#include <cmath>

#include <date/date.h>
#include <fmt/format.h>

#include "core/text.hpp"

namespace mase {
namespace {

namespace chrono = std::chrono;

/// Walks over a time stamp. A step that does not match spoils the whole.
class Stamp {
 public:
  explicit Stamp(std::string_view text) : rest_(text) {}

  bool skip(std::string_view any_of) {
    if (rest_.empty() || any_of.find(rest_[0]) == std::string_view::npos) return false;
    rest_.remove_prefix(1);
    return true;
  }
  bool at_digit() const { return !rest_.empty() && rest_[0] >= '0' && rest_[0] <= '9'; }
  int digit() {
    const int value = rest_[0] - '0';
    rest_.remove_prefix(1);
    return value;
  }
  int number(int digits, int most) {
    int value = 0;
    for (; digits > 0 && at_digit(); --digits) value = 10 * value + digit();
    good_ = good_ && digits == 0 && value <= most;
    return value;
  }
  bool matched() const { return good_ && rest_.empty(); }

 private:
  std::string_view rest_;
  bool good_ = true;
};

chrono::nanoseconds read_clock(Stamp& stamp) {
  chrono::nanoseconds clock = chrono::hours(stamp.number(2, 24));
  stamp.skip(":");
  clock += chrono::minutes(stamp.number(2, 59));
  if (stamp.skip(":") || stamp.at_digit()) clock += chrono::seconds(stamp.number(2, 60));
  if (stamp.skip(".,")) {
    for (long unit = 100'000'000; stamp.at_digit(); unit /= 10)
      clock += chrono::nanoseconds(unit * stamp.digit());
  }
  return clock;
}

chrono::minutes read_offset(Stamp& stamp) {
  stamp.skip(" ");
  const int sign = stamp.skip("+") ? 1 : stamp.skip("-") ? -1 : 0;
  if (sign == 0) {
    stamp.skip("Zz");
    return {};
  }
  chrono::minutes offset = chrono::hours(stamp.number(2, 23));
  if (stamp.skip(":") || stamp.at_digit()) offset += chrono::minutes(stamp.number(2, 59));
  return sign * offset;
}

std::optional<Time> parse_iso(std::string_view text) {
  // Nanoseconds in 64 bits reach from 1678 to 2261.
  constexpr int first_year = 1678, last_year = 2261;
  Stamp stamp(text);
  const int year = stamp.number(4, last_year);
  stamp.skip("-");
  const int month = stamp.number(2, 12);
  stamp.skip("-");
  const date::year_month_day day = date::year(year) / month / stamp.number(2, 31);
  chrono::nanoseconds clock{};
  if (stamp.skip("Tt ")) {
    clock = read_clock(stamp);
    clock -= read_offset(stamp);
  }
  if (!stamp.matched() || !day.ok() || year < first_year) return std::nullopt;
  return Instant(date::sys_days(day)) + clock;
}

std::string spell_instant(Instant instant) {
  const auto midnight = chrono::floor<date::days>(instant);
  const date::year_month_day day(midnight);
  const date::hh_mm_ss clock(instant - midnight);
  std::string fraction = fmt::format(".{:09}", clock.subseconds().count());
  while (fraction.ends_with("000")) fraction.resize(fraction.size() - 3);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}{}Z", int(day.year()), unsigned(day.month()),
                     unsigned(day.day()), clock.hours().count(), clock.minutes().count(),
                     clock.seconds().count(), fraction == "." ? "" : fraction);
}

}  // namespace

std::optional<Time> parse_time(std::string_view text) {
  if (const auto number = parse_number(text)) {
    if (!std::isfinite(*number)) return std::nullopt;
    return *number + 0.0;  // −0 is 0
  }
  return parse_iso(text);
}

std::string to_string(const Time& time) {
  if (const auto* number = std::get_if<double>(&time)) return fmt::format("{}", *number);
  return spell_instant(std::get<Instant>(time));
}

double elapsed(const Time& from, const Time& to) {
  if (const auto* number = std::get_if<double>(&to)) return *number - std::get<double>(from);
  // The whole seconds go apart, as a double cannot count the nanoseconds of a year.
  const auto span = std::get<Instant>(to) - std::get<Instant>(from);
  const auto whole = chrono::floor<chrono::seconds>(span);
  return static_cast<double>(whole.count()) + chrono::duration<double>(span - whole).count();
}

}  // namespace mase
