#include "formats/opendss/capacitor.hpp"

#include <algorithm>
#include <numbers>

#include "formats/opendss/builder.hpp"
#include "formats/opendss/context.hpp"

namespace mase::opendss {
namespace {

using Step = Capacitor::Step;

double siemens_per_microfarad(const Capacitor& capacitor) {
  return 2e-6 * std::numbers::pi * capacitor.base_frequency;
}

/// Of one phase, at the base frequency. OpenDSS gives every step the kvar of the first.
double step_susceptance(const Capacitor& capacitor, const Step& step) {
  if (capacitor.size != Capacitor::Size::kvar) return step.microfarads * siemens_per_microfarad(capacitor);
  const double volts = phase_volts(capacitor.kv, capacitor.phases, capacitor.delta);
  return 1000 * capacitor.steps[0].kvar / capacitor.phases / (volts * volts);
}

Matrix step_admittance(const Capacitor& capacitor, const Step& step, double frequency_ratio) {
  const double susceptance = step_susceptance(capacitor, step);
  const double x = step.harmonic != 0 ? 1 / (susceptance * step.harmonic * step.harmonic) : step.x;
  // A filter reactor without a resistance gets a quality factor of 1000.
  const Complex filter(step.r != 0 ? step.r : std::abs(x) / 1000, x * frequency_ratio);
  if (capacitor.size == Capacitor::Size::matrix) {
    if (filter != 0.0) fail("cmatrix with a series reactor is not supported");
    Matrix y = capacitor.microfarad_matrix;
    for (Complex& entry : y.entries) entry *= Complex(0, siemens_per_microfarad(capacitor) * frequency_ratio);
    return capacitor.of_coupled_phases(y);
  }
  const Complex y(0, susceptance * frequency_ratio);
  if (filter == 0.0) return capacitor.of_equal_phases(y);
  if (!capacitor.delta) return capacitor.of_equal_phases(y / (1.0 + y * filter));
  // The reactors of a delta are in the lines; a leak to ground lets its admittance be inverted to add them.
  Matrix matrix = capacitor.of_equal_phases(y);
  for (int k = 0; k < capacitor.phases; ++k) matrix(k, k) *= 1.000001;
  matrix = inverse(matrix);
  for (int k = 0; k < capacitor.phases; ++k) matrix(k, k) += filter;
  return inverse(matrix);
}

template <auto member>
void set_each_step(Capacitor& capacitor, const Value& value) {
  std::vector<double> numbers = value.numbers();
  if (numbers.size() > capacitor.steps.size()) {
    value.context.warn(
        "a capacitor's values beyond its steps are skipped, as in OpenDSS; set numsteps first");
  }
  numbers.resize(capacitor.steps.size());
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    capacitor.steps[k].*member = static_cast<std::remove_reference_t<decltype(Step().*member)>>(numbers[k]);
  }
}

void set_capacitor_kvar(Capacitor& capacitor, const Value& value) {
  set_each_step<&Step::kvar>(capacitor, value);
  capacitor.size = Capacitor::Size::kvar;
  if (std::ranges::count(capacitor.steps, capacitor.steps[0].kvar, &Step::kvar) <
      std::ssize(capacitor.steps)) {
    value.context.warn("every step of a capacitor gets the kvar of the first, as in OpenDSS");
  }
}

void set_capacitor_microfarads(Capacitor& capacitor, const Value& value) {
  set_each_step<&Step::microfarads>(capacitor, value);
  capacitor.size = Capacitor::Size::microfarads;
}

void set_capacitor_matrix(Capacitor& capacitor, const Value& value) {
  capacitor.microfarad_matrix = Matrix(capacitor.phases);
  std::ranges::copy(value.matrix(capacitor.phases), capacitor.microfarad_matrix.entries.begin());
  capacitor.size = Capacitor::Size::matrix;
}

void set_filter_reactance(Capacitor& capacitor, const Value& value) {
  set_each_step<&Step::x>(capacitor, value);
  for (Step& step : capacitor.steps) step.harmonic = 0;
}

/// A bank of one step that is rated in kvar is split; otherwise its step is repeated.
void set_step_count(Capacitor& capacitor, const Value& value) {
  const int count = value.count();
  Step step = capacitor.steps.back();
  step.in_service = true;
  if (capacitor.steps.size() == 1) {
    capacitor.steps.clear();
    if (capacitor.size == Capacitor::Size::kvar) {
      step.kvar /= count;
      step.r *= count;
      step.x *= count;
    }
  }
  capacitor.steps.resize(count, step);
}

void set_capacitor_second_bus(Capacitor& capacitor, const Value& value) {
  capacitor.connect(1, value);
  capacitor.second_bus_given =
      capacitor.second_bus_given || capacitor.terminals[0].bus != capacitor.terminals[1].bus;
}

}  // namespace

double Capacitor::total_kvar() const {
  const double volts = phase_volts(kv, phases, delta);
  double total = 0;
  for (const Step& step : steps) total += step_susceptance(*this, step) * volts * volts * phases / 1000;
  return total;
}

void Capacitor::add_to(Builder& builder) const {
  Branch branch = start_branch(builder, BranchKind::capacitor);
  if (builder.no_load() && is_shunt()) return;
  for (const Step& step : steps) {
    const Matrix y = step_admittance(*this, step, builder.settings().frequency / base_frequency);
    branch.basis.insert(branch.basis.end(), y.entries.begin(), y.entries.end());
    branch.steps.push_back(step.in_service ? 1 : 0);
  }
  if (rated_amps == 0)
    branch.rated_amps = 1.35 * 1000 * total_kvar() / phases / phase_volts(kv, phases, delta);
  builder.add(*this, std::move(branch));
}

const Class& Capacitor::definition() {
  using T = Capacitor;
  static const std::vector<Property<T>> properties = {
      {"bus1", [](T& c, const Value& v) { c.set_first_bus(v); }},
      {"bus2", set_capacitor_second_bus},
      {"phases", [](T& c, const Value& v) { c.phases = v.count(); }},
      {"kvar", set_capacitor_kvar},
      {"kv", [](T& c, const Value& v) { c.kv = v.positive(); }},
      {"conn", [](T& c, const Value& v) { c.delta = v.is_delta(); }},
      {"cmatrix", set_capacitor_matrix},
      {"cuf", set_capacitor_microfarads},
      {"r", set_each_step<&Step::r>},
      {"xl", set_filter_reactance},
      {"harm", set_each_step<&Step::harmonic>},
      {"numsteps", set_step_count},
      {"states", set_each_step<&Step::in_service>},
  };
  static const ClassOf<T> type("capacitor", {properties, branch_properties<T>(), element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
