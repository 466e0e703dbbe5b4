#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

namespace mase {

/// What a reading measures. Units: p.u., degrees, kW, kvar, A.
enum class Quantity : std::uint8_t { vm, va, vre, vim, p, q, im, ia, tap, closed };

inline constexpr std::array<std::string_view, 10> quantity_names = {"vm", "va", "vre", "vim", "p",
                                                                    "q",  "im", "ia",  "tap", "closed"};

constexpr std::string_view name_of(Quantity quantity) { return quantity_names[static_cast<int>(quantity)]; }

constexpr bool is_voltage(Quantity quantity) { return quantity <= Quantity::vim; }
constexpr bool is_power(Quantity quantity) { return quantity == Quantity::p || quantity == Quantity::q; }
constexpr bool is_current(Quantity quantity) { return quantity == Quantity::im || quantity == Quantity::ia; }

/// Equipment states are settings that hold from their step on. They have no sigma and no residual.
constexpr bool is_equipment_state(Quantity quantity) { return quantity >= Quantity::tap; }

/// One measured value.
struct Reading {
  double value = 0;
  double sigma = 0;
  int step = 0;
  int location = 0;  ///< An index into the table of locations that goes with the readings.
  Quantity quantity = Quantity::vm;

  void serialize(auto& archive) { archive(value, sigma, step, location, quantity); }
};

/// One area's readings over consecutive steps: what an estimator gets at a time.
struct Window {
  int first_step = 0;             ///< In the whole series; the readings count their steps from here.
  std::vector<double> times;      ///< Of each step, since the first of the series.
  std::vector<Reading> readings;  ///< Ordered by step.
  int next_first_step = 0;        ///< No later window begins before this, so earlier steps may be forgotten.

  int steps() const { return static_cast<int>(times.size()); }
  void serialize(auto& archive) { archive(first_step, times, readings, next_first_step); }
};

}  // namespace mase
