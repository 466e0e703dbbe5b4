// Vsource. Its impedance is given in ohms, in per unit, or by short-circuit levels, from which
//     |Z1| = kV² / MVAsc3   and   |2 Z1 + Z0| = 3 kV² / MVAsc1.
// Each command brings the other forms into line, so a later one may change a single number of any form.

#include <cmath>
#include <numbers>
#include <utility>

#include "core/text.hpp"
#include "formats/opendss/builder.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/injector.hpp"

namespace mase::opendss {
namespace {

struct Source : Element {
  enum class Given { mva, amps, ohms };

  void start(Circuit& /*circuit*/) override {
    frequency = base_frequency;
    finish();
  }
  void finish() override;
  void add_to(Builder& builder) const override;
  bool refresh(Builder& builder) const override;

  [[nodiscard]] bool runs_at(const Settings& settings) const {
    return std::abs(frequency - settings.frequency) <= 1e-3;
  }
  [[nodiscard]] double base_volts() const {
    return 1000 * kv / (phases == 1 ? 1 : 2 * std::sin(std::numbers::pi / phases));
  }
  [[nodiscard]] std::vector<Complex> emf(const Settings& settings) const;
  Matrix admittance(Builder& builder) const;
  void derive_impedances();
  [[nodiscard]] double base_ohms() const { return kv * kv / base_mva; }
  [[nodiscard]] Matrix impedance(double frequency_ratio) const;

  double kv = 115;
  double pu = 1;
  double degrees = 0;
  double frequency = 60;
  int sequence = 1;  ///< 1, 0 or −1.
  Shapes shapes;

  Given given = Given::mva;
  double mva3 = 2000;
  double mva1 = 2100;
  double amps3 = 0;
  double amps1 = 0;
  double x1_per_r1 = 4;
  double x0_per_r0 = 3;
  Complex z1;
  Complex z2;
  Complex z0;
  bool z2_given = false;
  bool z0_given = false;
  std::optional<Complex> pu_z1;
  std::optional<Complex> pu_z2;
  std::optional<Complex> pu_z0;
  double base_mva = 100;
  bool ideal = false;
  Complex pu_ideal{1e-6, 1e-3};
  bool second_bus_given = false;
};

void Source::derive_impedances() {
  z2 = z1 = kv * kv / mva3 * Complex(1, x1_per_r1) / std::hypot(1, x1_per_r1);
  // |2 Z1 + R0 (1 + j X0/R0)| = loop is a quadratic in R0.
  const double loop = 3 * kv * kv / mva1;
  const double a = 1 + x0_per_r0 * x0_per_r0;
  const double half_b = 2 * (z1.real() + z1.imag() * x0_per_r0);
  const double c = 4 * std::norm(z1) - loop * loop;
  z0 = (std::sqrt(half_b * half_b - a * c) - half_b) / a * Complex(1, x0_per_r0);
}

void Source::finish() {
  const double mva3_per_amp = std::numbers::sqrt3 * kv / 1000;
  const double mva1_per_amp = phases == 1 ? kv / 1000 : mva3_per_amp;
  if (given == Given::amps) {
    mva3 = amps3 * mva3_per_amp;
    mva1 = amps1 * mva1_per_amp;
  }
  if (given == Given::ohms) {
    if (pu_z1) {
      z1 = *pu_z1 * base_ohms();
      z2 = pu_z2.value_or(*pu_z1) * base_ohms();
      z0 = pu_z0.value_or(*pu_z1) * base_ohms();
    }
    if (phases == 1) z0 = z2 = z1;
    mva3 = kv * kv / std::abs(z1);
    mva1 = 3 * kv * kv / std::abs(2.0 * z1 + z0);
  } else {
    derive_impedances();
  }
  amps3 = mva3 / mva3_per_amp;
  amps1 = mva1 / mva1_per_amp;
}

Matrix Source::impedance(double frequency_ratio) const {
  if (ideal) return from_sequences(phases, pu_ideal * base_ohms(), pu_ideal * base_ohms());
  if (!std::isfinite(std::abs(z1 + z0))) {
    fail(
        "no impedance has these short-circuit levels; the one-phase level can be 1.5 times the other at "
        "most");
  }
  Matrix z = z1 == z2 ? from_sequences(phases, z1, z0) : from_sequences(phases, z1, z2, z0);
  for (Complex& entry : z.entries) entry.imag(entry.imag() * frequency_ratio);
  return z;
}

Matrix Source::admittance(Builder& builder) const {
  const double ratio = builder.settings().frequency / base_frequency;
  const Matrix z = impedance(ratio);
  if (ideal || phases != 3 || z1 != z2 || !(std::abs(z0) > 1e6 * std::abs(z1))) return inverse(z);
  // A huge Z0 means that there is no path to ground. The matrix is then singular, but not its sequences.
  const Complex meant(z1.real(), z1.imag() * ratio);
  const Complex left = z(0, 0) == z(0, 1) ? meant : z(0, 0) - z(0, 1);
  if (std::abs(left - meant) > 0.01 * std::abs(meant)) {
    builder.context().warn_of(*this, fmt::format("Z0 is so large that rounding leaves Z1 = {:.4g} + j{:.4g} "
                                                 "ohms, as in OpenDSS; 1e6 ohms are enough to mean no path",
                                                 left.real(), left.imag()));
  }
  return from_sequences(phases, 1.0 / left, 1.0 / Complex(z0.real(), z0.imag() * ratio));
}

std::vector<Complex> Source::emf(const Settings& settings) const {
  using std::numbers::pi;
  const LoadShape* shape = shapes.of(settings.shapes());
  const double now = shapes.at(settings).real();
  // A shape takes the place of `pu`.
  const double volts = base_volts() * (shape == nullptr ? pu : shape->actual ? now / kv : now);
  std::vector<Complex> result(phases);
  for (int k = 0; k < phases && runs_at(settings); ++k)
    result[k] = volts * std::polar(1.0, pi / 180 * degrees - sequence * 2 * pi * k / phases);
  return result;
}

void Source::add_to(Builder& builder) const {
  const Settings& settings = builder.settings();
  if (!runs_at(settings) && ordinal == 0)
    throw OtherFrequency(origin, settings.frequency != base_frequency ? settings.frequency : frequency);
  if (!runs_at(settings)) {
    builder.context().warn_of(
        *this, fmt::format("it runs at {} Hz and the circuit at {} Hz, so it has no voltage, as in OpenDSS",
                           frequency, settings.frequency));
  }
  VoltageSource source;
  source.name = name;
  builder.connect(*this, 0, phases, source.nodes);
  if (second_bus_given) builder.connect(*this, 1, phases, source.returns);
  source.returns.resize(phases, ground);
  if (is_opened()) return builder.context().warn_of(*this, "it is opened, so all its phases count as off");
  source.y = admittance(builder).entries;
  source.base_volts = base_volts();
  source.emf = emf(settings);
  builder.add(*this, std::move(source));
}

bool Source::refresh(Builder& builder) const {
  const std::vector<Complex> now = emf(builder.settings());
  return std::exchange(builder.source_of(*this)->emf, now) != now;
}

template <const LoadShape* Shapes::*member>
void set_source_shape(Source& source, const Value& value) {
  const Object* shape = value.context.circuit.find(LoadShape::definition(), value.text);
  source.shapes.*member = static_cast<const LoadShape*>(shape);
  if (shape == nullptr && value.text != "none")
    value.context.warn(fmt::format("no loadshape {} is defined, so the source's voltage stays as it is",
                                   in_quotes(value.written)));
}

/// The source, whose impedance now counts as given in this way.
Source& given_by(Source::Given given, Source& source) {
  source.given = given;
  return source;
}

void set_source_z1(Source& source, const Value& value) {
  given_by(Source::Given::ohms, source).z1 = value.complex();
  if (!source.z2_given) source.z2 = source.z1;
  if (!source.z0_given) source.z0 = source.z1;
}

template <Complex Source::*member, bool Source::*flag>
void set_source_impedance(Source& source, const Value& value) {
  given_by(Source::Given::ohms, source).*member = value.complex();
  source.*flag = true;
}

void set_source_second_bus(Source& source, const Value& value) {
  source.connect(1, value);
  source.second_bus_given = true;
}

}  // namespace

const Class& source_class() {
  using T = Source;
  using enum Source::Given;
  static const std::vector<Property<T>> properties = {
      {"bus1", [](T& s, const Value& v) { s.connect(0, v); }},
      {"basekv", [](T& s, const Value& v) { s.kv = v.positive(); }},
      {"pu", &T::pu},
      {"angle", &T::degrees},
      {"frequency", &T::frequency},
      {"phases", [](T& s, const Value& v) { s.phases = v.count(); }},
      {"mvasc3", [](T& s, const Value& v) { given_by(mva, s).mva3 = v.positive(); }},
      {"mvasc1", [](T& s, const Value& v) { given_by(mva, s).mva1 = v.positive(); }},
      {"x1r1", &T::x1_per_r1},
      {"x0r0", &T::x0_per_r0},
      {"isc3", [](T& s, const Value& v) { given_by(amps, s).amps3 = v.positive(); }},
      {"isc1", [](T& s, const Value& v) { given_by(amps, s).amps1 = v.positive(); }},
      {"r1", [](T& s, const Value& v) { given_by(ohms, s).z1.real(v.number()), s.z2.real(v.number()); }},
      {"x1", [](T& s, const Value& v) { given_by(ohms, s).z1.imag(v.number()), s.z2.imag(v.number()); }},
      {"r0", [](T& s, const Value& v) { given_by(ohms, s).z0.real(v.number()); }},
      {"x0", [](T& s, const Value& v) { given_by(ohms, s).z0.imag(v.number()); }},
      {"scantype", harmless},
      {"sequence",
       [](T& s, const Value& v) {
         s.sequence = v.choice({"negative", "zero", "positive"}) - 1;
       }},
      {"bus2", set_source_second_bus},
      {"z1", set_source_z1},
      {"z0", set_source_impedance<&T::z0, &T::z0_given>},
      {"z2", set_source_impedance<&T::z2, &T::z2_given>},
      {"puz1", [](T& s, const Value& v) { given_by(ohms, s).pu_z1 = v.complex(); }},
      {"puz0", [](T& s, const Value& v) { given_by(ohms, s).pu_z0 = v.complex(); }},
      {"puz2", [](T& s, const Value& v) { given_by(ohms, s).pu_z2 = v.complex(); }},
      {"basemva", [](T& s, const Value& v) { s.base_mva = v.positive(); }},
      {"yearly", set_source_shape<&Shapes::yearly>},
      {"daily", set_source_shape<&Shapes::daily>},
      {"duty", set_source_shape<&Shapes::duty>},
      {"model",
       [](T& s, const Value& v) {
         s.ideal = v.choice({"thevenin", "ideal"}) == 1;
       }},
      {"puzideal", [](T& s, const Value& v) { s.pu_ideal = v.complex(); }},
      {"spectrum", harmless},
  };
  static const ClassOf<T> type("vsource", {properties, element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
