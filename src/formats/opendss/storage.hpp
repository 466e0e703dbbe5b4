#pragma once

#include "formats/opendss/inverter.hpp"

namespace mase::opendss {

struct Storage : Inverter {
  enum class State { charging, idling, discharging };
  enum class Dispatch { external, follow, triggers, load_level, price };

  void start(Circuit& circuit) override;
  void update() override;
  void finish_step(Solution& solution) override;
  [[nodiscard]] Complex power(const Settings& settings) const override;
  [[nodiscard]] double available_kw() const override;

  /// A store that is full, or down to its reserve, goes idle instead.
  void set_state(State wanted);

  /// Charges if `kw` is negative.
  void set_kw(double kw);

  /// What it draws at its terminals while it idles.
  [[nodiscard]] double idling_kw() const;

  State state = State::idling;
  bool kva_given = false;
  double percent_charge = 100;
  double percent_discharge = 100;
  double percent_idling = 1;
  double charge_efficiency = 90;  ///< Percent.
  double discharge_efficiency = 90;
  double rated_kwh = 50;
  double kwh = 50;
  double percent_reserve = 20;
  double reserve_kwh = 0;
  Dispatch dispatch = Dispatch::triggers;
  double charge_trigger = 0;
  double discharge_trigger = 0;
  double charge_hour = 2;
};

}  // namespace mase::opendss
