#pragma once

#include <cstddef>

namespace mase {

/// The characters that `write_decimal` may overwrite.
inline constexpr std::size_t decimal_room = 32;

/// Writes `number` as printf's %.10g does, several times as fast, and returns the end. It writes nothing for
/// NaN, and no sign for zero.
char* write_decimal(char* at, double number);

}  // namespace mase
