#pragma once

#include <optional>
#include <span>

#include "formats/opendss/curves.hpp"
#include "formats/opendss/object.hpp"
#include "formats/opendss/settings.hpp"
#include "network/network.hpp"

namespace mase::opendss {

/// The reactive power at a power factor, whose sign says whether the two powers have the same sign.
double reactive_power(double active, double power_factor);

/// As OpenDSS derives it: negative if the reactive power is, or if it is zero and the active power is
/// negative. Nothing if there is no power.
std::optional<double> power_factor_of(double active, double reactive);

/// The shapes that an element follows in a run over time.
struct Shapes {
  /// Null if there is none. The daily shape stands in for the others.
  [[nodiscard]] const LoadShape* of(ShapeClass kind) const;

  /// The multipliers of P and Q now, which are 1 without a shape.
  [[nodiscard]] Complex at(const Settings& settings) const;

  const LoadShape* yearly = nullptr;
  const LoadShape* daily = nullptr;
  const LoadShape* duty = nullptr;
  double duty_start_hours = 0;
};

/// What loads, generators, PV systems, stores, machines and current sources share.
struct Injector : Element {
  void add_to(Builder& builder) const final;
  bool refresh(Builder& builder) const override;

  /// Sets the kind, model and rating.
  virtual void describe(Injection& injection, Builder& builder) const = 0;

  /// The VA that it draws now at rated voltage.
  [[nodiscard]] virtual Complex power(const Settings& settings) const = 0;

  virtual std::vector<Leg> connect_legs(Builder& builder) const;

  /// Whether a leg's current depends on more than its own voltage. Each leg is then an injection of its own,
  /// which draws the current that `leg_currents` gave at the last voltages.
  [[nodiscard]] virtual bool has_unequal_legs() const { return balanced && phases == 3; }

  /// Those of `whole`, the element as one injection, at the positive sequence of the voltages across its
  /// legs.
  [[nodiscard]] virtual std::vector<Complex> leg_currents(const Injection& whole,
                                                          std::span<const Complex> across,
                                                          const Settings& settings) const;

  /// Moves its injections by `share` of the way to their currents at these volts by node.
  /// Returns the largest difference, relative to the largest current.
  double follow_voltages(Builder& builder, std::span<const Complex> by_node, double share) const;

  /// Called when a shape whose values are kW and kvar is assigned, with its peak.
  virtual void take_peak(std::complex<double> /*kva*/) {}

  void set_shape(const LoadShape*& shape, const Value& value);

  /// Derives `volts` from the kV, phases and connection.
  void rate();
  virtual void set_phases(int count);

  double kv = 12.47;
  bool delta = false;
  bool balanced = false;
  double volts = 7200;  ///< Across one leg. OpenDSS starts with this rounding of 12.47 kV / √3.
  double v_min = 0.9;
  double v_max = 1.1;
  Shapes shapes;

 private:
  [[nodiscard]] Injection as_one(Builder& builder) const;
};

/// Phase a of the positive (`order` 1) or negative (−1) sequence of three phasors.
Complex sequence_of(std::span<const Complex> phasors, int order);

/// What turns phase a of a positive sequence of three into phase k.
Complex turn_to_phase(int k);

template <class T>
std::vector<Property<T>> connection_properties() {
  return {{"phases", [](T& e, const Value& v) { e.set_phases(v.count()); }},
          {"bus1", [](T& e, const Value& v) { e.connect(0, v); }},
          {"kv", [](T& e, const Value& v) { e.kv = v.positive(), e.rate(); }}};
}

template <class T>
std::vector<Property<T>> shape_properties() {
  return {{"yearly", [](T& e, const Value& v) { e.set_shape(e.shapes.yearly, v); }},
          {"daily", [](T& e, const Value& v) { e.set_shape(e.shapes.daily, v); }},
          {"duty", [](T& e, const Value& v) { e.set_shape(e.shapes.duty, v); }}};
}

template <class T>
void set_delta(T& injector, const Value& value) {
  injector.delta = value.is_delta();
  injector.rate();
}

template <class T>
void set_duty_start(T& injector, const Value& value) {
  injector.shapes.duty_start_hours = value.number();
}

}  // namespace mase::opendss
