#include "readings/stamps.hpp"

#include <cstdlib>
#include <ctime>

#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "readings/step_grid.hpp"
#include "readings/time_pattern.hpp"
#include "readings/units.hpp"
#include "readings/zone.hpp"

namespace mase {
namespace {

std::string spelled(const std::optional<Stamp>& stamp) { return stamp ? to_string(stamp->clock) : "refused"; }

RC_GTEST_PROP(Stamps, RegionalFormsReadBackWhatTheCLibraryWrote, ()) {
  const std::time_t seconds = *rc::gen::resize(100, rc::gen::inRange<std::time_t>(0, 4'000'000'000));
  const std::string expected = to_string(Instant(std::chrono::seconds(seconds)));
  for (const std::string pattern : {"%Y/%m/%d %H:%M:%S", "%d.%m.%Y %H.%M.%S", "%m/%d/%Y %I:%M:%S %p",
                                    "%d-%b-%Y %H:%M:%S", "%B %d, %Y %H:%M:%S"}) {
    std::string text(64, ' ');
    text.resize(std::strftime(text.data(), text.size(), pattern.c_str(), std::gmtime(&seconds)));
    RC_ASSERT(spelled(parse_stamp(text, DateOrder::month_first)) == expected);
    RC_ASSERT(spelled(parse_stamp(text, pattern)) == expected);
  }
}

TEST(Stamps, KeepFractionsAndOffsets) {
  EXPECT_EQ(spelled(parse_stamp("1761437700123456789", "ns")), "2025-10-26T00:15:00.123456789Z");
  EXPECT_EQ(spelled(parse_stamp("1761437700.008333", "s")), "2025-10-26T00:15:00.008333Z");
  EXPECT_EQ(spelled(parse_stamp("26/10/25 02:15:00.25 +0200", "%d/%m/%y %H:%M:%S.%f %z")),
            "2025-10-26T00:15:00.250Z");
  EXPECT_EQ(spelled(parse_stamp("10/26/2025 01:15:00.5 PM", "%m/%d/%Y %I:%M:%S.%f %p")),
            "2025-10-26T13:15:00.500Z");
  EXPECT_EQ(spelled(parse_stamp("2025-10-26 00:15:00 UTC", DateOrder::unknown)), "2025-10-26T00:15:00Z");
}

TEST(Stamps, AreNeverGuessed) {
  for (const char* text : {"03/04/2025", "03/04/25 10:00", "26.10.2025 02:00 CEST", "31.02.2025", "noon"}) {
    EXPECT_EQ(spelled(parse_stamp(text, DateOrder::unknown)), "refused") << text;
  }
}

TEST(Stamps, MayCountTheDaysOfTheYear) {
  EXPECT_EQ(spelled(parse_stamp("Tue 2025-182 12:00", "%a %Y-%j %H:%M")), "2025-07-01T12:00:00Z");
}

TEST(Patterns, TellTheZoneThatTheySpellOut) {
  EXPECT_EQ(zone_in_pattern("%Y-%m-%dT%H:%M:%SZ"), "UTC");
  EXPECT_EQ(zone_in_pattern("%a %b %d %T GMT %Y"), "UTC");
  EXPECT_EQ(zone_in_pattern("%F %T UTC+2"), "+2");
  EXPECT_EQ(zone_in_pattern("%FT%T-05:00"), "-05:00");
  EXPECT_EQ(zone_in_pattern("%d.%m.%Y %R CEST"), "CEST");
  for (const char* pattern : {"%Y-%m-%dT%H:%M", "%F %T %Z", "%F %T GMT%z", "%Y-%m-01"})
    EXPECT_EQ(zone_in_pattern(pattern), "") << pattern;
}

TEST(Zones, KeepSummerTimeAfter2037AsTheCLibraryDoes) {
  constexpr std::time_t start_of_2037 = 2'114'380'800, half_hour = 1800, years = 3L * 365 * 86'400;
  for (const char* name : {"America/New_York", "Europe/Dublin", "Australia/Lord_Howe", "America/Nuuk",
                           "America/Santiago", "Africa/Casablanca", "Asia/Tokyo"}) {
    const Zone zone = Zone::find(name).value_or(Zone());
    setenv("TZ", name, 1);
    tzset();
    for (std::time_t now = start_of_2037; now < start_of_2037 + years; now += half_hour) {
      std::tm local{};
      localtime_r(&now, &local);
      const Instant instant{std::chrono::seconds(now)};
      ASSERT_EQ(zone.instant_at(instant + std::chrono::seconds(local.tm_gmtoff), local.tm_zone), instant)
          << name << " at " << to_string(instant);
    }
  }
  unsetenv("TZ");
  tzset();
}

TEST(StepGrid, AveragesPowerFactorsThroughUnity) {
  std::vector<Reading> readings;
  StepGrid(60).condense(
      std::vector<Spool::Row>{{0.8, 1, 0, 0, -5, Quantity::pf}, {-0.8, 1, 0, 0, 5, Quantity::pf}}, readings);
  ASSERT_EQ(readings.size(), 1);
  EXPECT_NEAR(std::abs(readings[0].value), 1, 1e-12);
}

TEST(Durations, TakeTheUsualSpellings) {
  for (const char* text : {"15min", "15 minutes", "900", "900s", "0.25h", "00:15:00"})
    EXPECT_EQ(parse_duration(text), 900) << text;
  EXPECT_EQ(parse_duration("20ms"), 0.02);
  EXPECT_EQ(parse_duration("1 month"), std::nullopt);
}

TEST(StepGrid, AveragesAnglesAcrossTheWrap) {
  std::vector<Reading> readings;
  StepGrid(60).condense(
      std::vector<Spool::Row>{{179, 1, 0, 0, -5, Quantity::va}, {-177, 3, 0, 0, 5, Quantity::va}}, readings);
  ASSERT_EQ(readings.size(), 1);
  EXPECT_EQ(readings[0].value, 181);
  EXPECT_EQ(readings[0].sigma, 2);
}

TEST(Spool, GivesShuffledRowsBackByStepWhenTheyOutgrowMemory) {
  constexpr int steps = 7, count = 700'000;
  Spool spool;
  for (int row = 0; row < count; ++row)
    spool.add({.time = spool.number_of(-1.0 * (row % steps)), .location = row});
  ASSERT_EQ(spool.close().front(), Time(1.0 - steps));
  for (int step = 0; step < steps; ++step) {
    std::vector<Spool::Row> rows;
    spool.fetch(step, rows);
    ASSERT_EQ(rows.size(), count / steps);
    for (int i = 0; i < std::ssize(rows); ++i) ASSERT_EQ(rows[i].location, steps * i + steps - 1 - step);
  }
}

}  // namespace
}  // namespace mase
