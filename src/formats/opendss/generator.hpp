#pragma once

#include "formats/opendss/injector.hpp"

namespace mase::opendss {

struct Generator : Injector {
  void describe(Injection& injection, const Builder& builder) const override;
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
};

}  // namespace mase::opendss
