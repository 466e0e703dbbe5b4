#include "io/decimal.hpp"

#include <array>
#include <cmath>
#include <cstdio>
#include <random>
#include <string>

#include <gtest/gtest.h>

namespace mase {
namespace {

std::string as_decimal(double number) {
  std::array<char, decimal_room> text{};
  return {text.data(), write_decimal(text.data(), number)};
}

std::string as_printed(double number) {
  std::array<char, 64> text{};
  return {text.data(), text.data() + std::snprintf(text.data(), text.size(), "%.10g", number)};
}

TEST(Decimal, IsWhatPrintfWrites) {
  std::mt19937_64 random(1);
  for (int exponent = -18; exponent <= 14; ++exponent) {
    const double unit = std::pow(10.0, exponent);
    for (const double edge : {1.0, 0.99999999994, 0.99999999995, 0.99999999996, 1.0000000005, 1.5, 1.2345}) {
      for (const double number : {edge * unit, std::nextafter(edge * unit, 0), -edge * unit})
        ASSERT_EQ(as_decimal(number), as_printed(number));
    }
    for (int k = 0; k < 5000; ++k) {
      const double any = std::uniform_real_distribution(-10.0, 10.0)(random);
      const double scale = std::pow(10.0, k % 12);
      for (const double number : {any * unit, std::round(any * scale) / scale * unit})
        ASSERT_EQ(as_decimal(number), as_printed(number + 0.0));
    }
  }
  for (const double number : {5e-324, 1.7e308, HUGE_VAL}) EXPECT_EQ(as_decimal(number), as_printed(number));
}

TEST(Decimal, LeavesAGapEmptyAndZeroUnsigned) {
  EXPECT_EQ(as_decimal(std::nan("")), "");
  EXPECT_EQ(as_decimal(-0.0), "0");
}

}  // namespace
}  // namespace mase
