#include <numbers>

#include "formats/opendss/bank.hpp"
#include "formats/opendss/builder.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/curves.hpp"

namespace mase::opendss {
namespace {

struct Reactor : Bank {
  enum class Size { kvar, ohms, matrices, sequences };

  void finish() override {
    const double volts = phase_volts(kv, phases, delta);
    if (size == Size::kvar) x = volts * volts * phases / (1000 * kvar);
  }

  void add_to(Builder& builder) const override;
  [[nodiscard]] Matrix admittance(double frequency) const;

  Size size = Size::kvar;
  double kvar = 100;
  double r = 0;
  double x = 0;
  double r_parallel = 0;           ///< 0: none.
  const Curve* r_curve = nullptr;  ///< Factors by frequency.
  const Curve* inductance_curve = nullptr;
  std::vector<double> r_matrix;
  std::vector<double> x_matrix;
  bool matrices_in_parallel = false;
  Complex z1;
  std::optional<Complex> z2;
  std::optional<Complex> z0;
};

Matrix Reactor::admittance(double frequency) const {
  const double frequency_ratio = frequency / base_frequency;
  const auto at_frequency = [&](Complex z) { return Complex(z.real(), z.imag() * frequency_ratio); };
  if (size == Size::sequences) {
    // On one phase OpenDSS takes a third of Z1.
    const Complex negative = phases == 1 ? 0 : z2.value_or(z1);
    const Complex zero = phases == 1 ? 0 : z0.value_or(z1);
    return of_coupled_phases(
        inverse(from_sequences(phases, at_frequency(z1), at_frequency(negative), at_frequency(zero))));
  }
  if (size != Size::matrices) {
    if (r == 0 && x == 0) fail("its impedance is zero; give it a small one instead");
    const auto factor = [&](const Curve* curve) { return curve != nullptr ? curve->at(frequency) : 1; };
    return of_equal_phases(1.0 / at_frequency({r * factor(r_curve), x * factor(inductance_curve)}) +
                           (r_parallel != 0 ? 1 / r_parallel : 0));
  }
  if (std::ssize(r_matrix) != phases * phases || x_matrix.size() != r_matrix.size()) {
    fail("it needs both rmatrix and xmatrix, after its phases");
  }
  const auto admittance_of = [&](double r_share, double x_share) {
    Matrix z(phases);
    for (std::size_t k = 0; k < z.entries.size(); ++k) {
      z.entries[k] = at_frequency({r_share * r_matrix[k], x_share * x_matrix[k]});
    }
    return inverse(z);
  };
  if (!matrices_in_parallel) return of_coupled_phases(admittance_of(1, 1));
  Matrix y = admittance_of(1, 0);
  const Matrix inductive = admittance_of(0, 1);
  for (std::size_t k = 0; k < y.entries.size(); ++k) y.entries[k] += inductive.entries[k];
  return of_coupled_phases(y);
}

void Reactor::add_to(Builder& builder) const {
  Branch branch = start_branch(builder, BranchKind::reactor);
  // Without load OpenDSS leaves shunts out, but for one of a single phase, which may be a neutral's earth.
  const bool left_out = builder.no_load() && is_shunt();
  if (left_out && (phases > 1 || builder.settings().positive_sequence)) return;
  Matrix y = admittance(builder.settings().frequency);
  if (left_out) y(0, 1) = y(1, 0) = 0;
  branch.y = std::move(y.entries);
  if (rated_amps == 0 && size == Size::kvar) branch.rated_amps = phase_volts(kv, phases, delta) / std::abs(x);
  builder.add(*this, std::move(branch));
}

/// The reactor, whose size now counts as given in this way.
Reactor& sized_by(Reactor::Size size, Reactor& reactor) {
  reactor.size = size;
  return reactor;
}

void set_reactor_second_bus(Reactor& reactor, const Value& value) {
  reactor.connect(1, value);
  reactor.second_bus_given = true;
}

void set_reactor_impedance(Reactor& reactor, const Value& value) {
  sized_by(Reactor::Size::ohms, reactor).r = value.complex().real();
  reactor.x = value.complex().imag();
}

void set_reactor_millihenries(Reactor& reactor, const Value& value) {
  sized_by(Reactor::Size::ohms, reactor).x =
      2e-3 * std::numbers::pi * reactor.base_frequency * value.number();
}

}  // namespace

const Class& reactor_class() {
  using T = Reactor;
  using enum Reactor::Size;
  static const std::vector<Property<T>> properties = {
      {"bus1", [](T& r, const Value& v) { r.set_first_bus(v); }},
      {"bus2", set_reactor_second_bus},
      {"phases", [](T& r, const Value& v) { r.phases = v.count(); }},
      {"kvar", [](T& r, const Value& v) { sized_by(kvar, r).kvar = v.number(); }},
      {"kv", [](T& r, const Value& v) { r.kv = v.positive(); }},
      {"conn", [](T& r, const Value& v) { r.delta = v.is_delta(); }},
      {"rmatrix", [](T& r, const Value& v) { sized_by(matrices, r).r_matrix = v.matrix(r.phases); }},
      {"xmatrix", [](T& r, const Value& v) { sized_by(matrices, r).x_matrix = v.matrix(r.phases); }},
      {"parallel", &T::matrices_in_parallel},
      {"r", &T::r},
      {"x", [](T& r, const Value& v) { sized_by(ohms, r).x = v.number(); }},
      {"rp", &T::r_parallel},
      {"z1", [](T& r, const Value& v) { sized_by(sequences, r).z1 = v.complex(); }},
      {"z2", [](T& r, const Value& v) { r.z2 = v.complex(); }},
      {"z0", [](T& r, const Value& v) { r.z0 = v.complex(); }},
      {"z", set_reactor_impedance},
      {"rcurve", [](T& r, const Value& v) { r.r_curve = &named<Curve>(v); }},
      {"lcurve", [](T& r, const Value& v) { r.inductance_curve = &named<Curve>(v); }},
      {"lmh", set_reactor_millihenries},
  };
  static const ClassOf<T> type("reactor", {properties, branch_properties<T>(), element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
