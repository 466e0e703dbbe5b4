#include "io/decimal.hpp"

#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace mase {
namespace {

constexpr int significant_digits = 10;
/// The exponents for which the power of ten that brings all digits before the point is an exact double.
constexpr int least_exponent = -13, greatest_exponent = 9;

constexpr auto exact_powers = [] {
  std::array<double, significant_digits - least_exponent> powers{1};
  for (std::size_t k = 1; k < powers.size(); ++k) powers[k] = 10 * powers[k - 1];
  return powers;
}();

/// The eight digits of `number`, as values from 0 to 9 with the first in the lowest byte.
std::uint64_t spread_digits(std::uint32_t number) {
  const std::uint64_t fours = number / 10000 | std::uint64_t{number % 10000} << 32;
  const std::uint64_t hundreds = fours * 10486 >> 20 & 0x7f0000007f;
  const std::uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
  const std::uint64_t tens = twos * 103 >> 10 & 0xf000f000f000f;
  return tens | (twos - 10 * tens) << 8;
}

char* write_by_library(char* at, double number) {
  return std::to_chars(at, at + decimal_room, number, std::chars_format::general, significant_digits).ptr;
}

}  // namespace

char* write_decimal(char* at, double number) {
  const double size = std::abs(number);
  if (!(size > 0)) return size == 0 ? &(*at = '0') + 1 : at;
  // The binary exponent times log10(2) is the decimal one, or one too few.
  int exponent = (static_cast<int>(std::bit_cast<std::uint64_t>(size) >> 52) - 1023) * 1233 >> 12;
  if (std::endian::native != std::endian::little || exponent < least_exponent ||
      exponent >= greatest_exponent)
    return write_by_library(at, number);
  exponent += size * exact_powers[greatest_exponent - exponent] >= 1e10 ? 1 : 0;
  const double scaled = size * exact_powers[greatest_exponent - exponent];
  const auto whole = static_cast<std::int64_t>(scaled + 0.5);  // NOLINT(bugprone-incorrect-roundings)
  // The product is rounded too, so it cannot decide what is close to a tie.
  if (std::abs(scaled - static_cast<double>(whole)) > 0.49999 || scaled < 1e9 || scaled > 1e10 - 1)
    return write_by_library(at, number);

  const auto first_two = static_cast<unsigned>(whole / 100'000'000);
  const std::uint64_t rest = spread_digits(static_cast<std::uint32_t>(whole % 100'000'000));
  const int digits = rest != 0             ? significant_digits - std::countl_zero(rest) / 8
                     : first_two % 10 != 0 ? 2
                                           : 1;
  const std::uint64_t characters = rest + 0x3030303030303030;
  const auto put_digits = [&](char* to) {
    to[0] = static_cast<char>('0' + first_two / 10);
    to[1] = static_cast<char>('0' + first_two % 10);
    std::memcpy(to + 2, &characters, sizeof characters);
  };

  *at = '-';
  at += number < 0 ? 1 : 0;
  if (exponent < 0 && exponent >= -4) {
    std::memcpy(at, "0.000000", 8);  // NOLINT(bugprone-not-null-terminated-result)
    put_digits(at + 1 - exponent);
    return at + 1 - exponent + digits;
  }
  const int before = exponent < 0 ? 1 : exponent + 1;
  if (before == 1) {
    put_digits(at + 1);
    at[0] = at[1];
  } else {
    put_digits(at);
    const std::uint64_t after = before < significant_digits ? characters >> 8 * (before - 2) : 0;
    std::memcpy(at + before + 1, &after, sizeof after);
  }
  at[before] = '.';
  at += digits > before ? digits + 1 : before;
  if (exponent >= 0) return at;
  for (const int character : {int{'e'}, int{'-'}, '0' + -exponent / 10, '0' + -exponent % 10})
    *at++ = static_cast<char>(character);
  return at;
}

}  // namespace mase
