#include <ctime>

#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "core/names.hpp"
#include "core/random.hpp"
#include "core/text.hpp"
#include "core/time.hpp"

namespace mase {
namespace {

std::string respell(std::string_view text) {
  const std::optional<Time> time = parse_time(text);
  return time ? to_string(*time) : "refused";
}

TEST(Time, IsSpelledInUtc) {
  EXPECT_EQ(respell("2025-06-21T12:00:00Z"), "2025-06-21T12:00:00Z");
  EXPECT_EQ(respell("2025-06-21 01:30+02:00"), "2025-06-20T23:30:00Z");
  EXPECT_EQ(respell("20250621T120000-0530"), "2025-06-21T17:30:00Z");
  EXPECT_EQ(respell("2024-02-29"), "2024-02-29T00:00:00Z");
  EXPECT_EQ(respell("2017-09-24T02:21:49.883333Z"), "2017-09-24T02:21:49.883333Z");
  EXPECT_EQ(respell("2017-09-24T02:21:49,5"), "2017-09-24T02:21:49.500Z");
  EXPECT_EQ(respell("1969-12-31T23:59:59.000000001Z"), "1969-12-31T23:59:59.000000001Z");
}

TEST(Time, APlainNumberStaysOne) {
  EXPECT_EQ(respell("0"), "0");
  EXPECT_EQ(respell("12.50"), "12.5");
  EXPECT_EQ(respell("1750000000"), "1750000000");
}

TEST(Time, WhatIsNoTimeIsRefused) {
  for (const char* text : {"", "03/04/2025", "2025-02-29", "2025-13-01", "2025-06-21T25:00",
                           "2025-06-21T12:00 noon", "nan", "9999-01-01"}) {
    EXPECT_EQ(respell(text), "refused") << text;
  }
}

RC_GTEST_PROP(Time, AgreesWithTheCLibrary, ()) {
  const std::time_t seconds =
      *rc::gen::resize(100, rc::gen::inRange<std::time_t>(-2'000'000'000, 8'000'000'000));
  std::string text(20, ' ');
  std::strftime(text.data(), text.size() + 1, "%Y-%m-%dT%H:%M:%SZ", std::gmtime(&seconds));
  RC_ASSERT(elapsed(Instant(), parse_time(text).value_or(Instant())) == static_cast<double>(seconds));
  RC_ASSERT(respell(text) == text);
}

TEST(Text, SuggestsOnlyWhatIsNear) {
  const std::vector<std::string> keys = {"measurements", "method", "rank"};
  EXPECT_EQ(nearest("Mesurements", keys), "measurements");
  EXPECT_EQ(nearest("rnak", keys), "rank");
  EXPECT_EQ(nearest("colour", keys), std::nullopt);
}

TEST(Text, OrdersNumbersInNamesByValue) {
  std::vector<std::string> names = {"n10.1", "n2.10", "n2.2", "a", "n02.2"};
  std::sort(names.begin(), names.end(), natural_less);
  EXPECT_THAT(names, testing::ElementsAre("a", "n02.2", "n2.2", "n2.10", "n10.1"));
}

TEST(Names, AMissingPhaseIsToldTheOthers) {
  EXPECT_EQ(describe_missing_node("671.4", {"671.1", "671.2", "675.1"}, "areas.csv"),
            "no node \"671.4\" in areas.csv; bus 671 has phases 1, 2");
}

TEST(Random, NormalsHaveUnitVarianceAcrossKeys) {
  constexpr int count = 40'000;
  double sum = 0, squares = 0;
  for (int key = 0; key < count; ++key) {
    const double x = Random(7).at("node").at(key).normal();
    sum += x;
    squares += x * x;
  }
  EXPECT_NEAR(sum / count, 0, 0.02);
  EXPECT_NEAR(squares / count, 1, 0.03);
}

}  // namespace
}  // namespace mase
