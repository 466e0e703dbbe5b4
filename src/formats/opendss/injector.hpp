#pragma once

#include <optional>

#include "formats/opendss/curves.hpp"
#include "formats/opendss/object.hpp"
#include "network/network.hpp"

namespace mase::opendss {

/// The reactive power at a power factor, whose sign says whether the two powers have the same sign.
double reactive_power(double active, double power_factor);

/// The power factor that gives `reactive` back; nothing if there is no power.
std::optional<double> power_factor_of(double active, double reactive);

/// What loads, generators, PV systems and stores share.
struct Injector : Element {
  void add_to(Builder& builder) const final;

  /// Sets the kind, model, power and rating.
  virtual void describe(Injection& injection, const Builder& builder) const = 0;

  /// Called when a shape whose values are kW and kvar is assigned, with its peak.
  virtual void take_peak(std::complex<double> /*kva*/) {}

  void set_shape(const LoadShape*& shape, const Value& value);

  /// Derives `volts` from the kV, phases and connection.
  void rate();
  virtual void set_phases(int count);

  double kv = 12.47;
  bool delta = false;
  double volts = 7200;  ///< Across one leg. OpenDSS starts with this rounding of 12.47 kV / √3.
  double v_min = 0.9;
  double v_max = 1.1;
  const LoadShape* yearly = nullptr;
  const LoadShape* daily = nullptr;
  const LoadShape* duty = nullptr;
};

template <class T>
std::vector<Property<T>> connection_properties() {
  return {{"phases", [](T& e, const Value& v) { e.set_phases(v.count()); }},
          {"bus1", [](T& e, const Value& v) { e.connect(0, v); }},
          {"kv", [](T& e, const Value& v) { e.kv = v.positive(), e.rate(); }}};
}

template <class T>
std::vector<Property<T>> shape_properties() {
  return {{"yearly", [](T& e, const Value& v) { e.set_shape(e.yearly, v); }},
          {"daily", [](T& e, const Value& v) { e.set_shape(e.daily, v); }},
          {"duty", [](T& e, const Value& v) { e.set_shape(e.duty, v); }}};
}

template <class T>
void set_delta(T& injector, const Value& value) {
  injector.delta = value.is_delta();
  injector.rate();
}

}  // namespace mase::opendss
