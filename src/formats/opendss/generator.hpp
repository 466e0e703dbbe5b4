#pragma once

#include "formats/opendss/injector.hpp"

namespace mase::opendss {

struct Generator : Injector {
  void describe(Injection& injection, Builder& builder) const override;
  [[nodiscard]] Complex power(const Settings& settings) const override;
  bool refresh(Builder& builder) const override;
  [[nodiscard]] bool has_unequal_legs() const override { return model == 7 && Injector::has_unequal_legs(); }
  void take_peak(std::complex<double> peak) override;

  /// In OpenDSS a generator keeps the voltage rating of its legs until `kv` is set again.
  void set_phases(int count) override { phases = count; }

  /// Model 3 varies its kvar, within the limits, to hold the mean of its phase voltages at `held_pu`.
  [[nodiscard]] bool holds_voltage() const { return model == 3; }

  int model = 1;
  double kw = 1000;
  double kvar = 60;
  double power_factor = 0.88;
  double kva = 0;  ///< 0: 120% of `kw`.
  bool follows_multiplier = true;
  double held_pu = 1;
  double max_kvar = 120;
  double min_kvar = -120;
  double dispatch_value = 0;
  bool forced_on = false;
  bool dispatched = false;
  bool by_price = false;  ///< Else it is dispatched by load level.
  bool uses_fuel = false;
};

}  // namespace mase::opendss
