#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <string_view>
#include <vector>

#include "core/indices.hpp"

namespace mase {

/// What a reading measures. Units: p.u., degrees, kW, kvar, A; a tap as a ratio, its position in steps.
/// `ire` and `iim` are a current in rectangular form; `ip` and `iq` are its active and reactive parts.
enum class Quantity : std::uint8_t {
  vm,
  va,
  vre,
  vim,
  p,
  q,
  im,
  ia,
  tap,
  closed,
  pf,
  position,
  ire,
  iim,
  ip,
  iq
};

inline constexpr auto quantity_names =
    std::to_array<std::string_view>({"vm", "va", "vre", "vim", "p", "q", "im", "ia", "tap", "closed", "pf",
                                     "position", "ire", "iim", "ip", "iq"});

constexpr std::string_view name_of(Quantity quantity) { return quantity_names[static_cast<int>(quantity)]; }

/// A bit for each quantity.
using QuantitySet = std::uint64_t;
static_assert(quantity_names.size() <= 8 * sizeof(QuantitySet));

constexpr QuantitySet set_of(std::same_as<Quantity> auto... quantities) {
  return ((QuantitySet{1} << static_cast<int>(quantities)) | ...);
}
constexpr bool contains(QuantitySet set, Quantity quantity) { return (set & set_of(quantity)) != 0; }

constexpr bool is_voltage(Quantity quantity) {
  return contains(set_of(Quantity::vm, Quantity::va, Quantity::vre, Quantity::vim), quantity);
}
constexpr bool is_power(Quantity quantity) { return quantity == Quantity::p || quantity == Quantity::q; }
constexpr bool is_current(Quantity quantity) {
  return contains(
      set_of(Quantity::im, Quantity::ia, Quantity::ire, Quantity::iim, Quantity::ip, Quantity::iq), quantity);
}
/// Equipment states are settings that hold from their step on. They have no sigma and no residual.
constexpr bool is_equipment_state(Quantity quantity) {
  return contains(set_of(Quantity::tap, Quantity::closed, Quantity::position), quantity);
}

/// One measured value.
struct Reading {
  double value = 0;
  double sigma = 0;
  int step = 0;
  int location = 0;  ///< An index into the table of locations that goes with the readings.
  Quantity quantity = Quantity::vm;
  int meter =
      none;  ///< An index into `Series::meters`, if the meter has an id of its own. Areas do not get it.

  void serialize(auto& archive) { archive(value, sigma, step, location, quantity); }
};

}  // namespace mase
