// Fault: a resistance on each phase, to ground or to another bus.

#include "formats/opendss/bank.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/solution.hpp"

namespace mase::opendss {
namespace {

/// One with an `ontime` starts off, and comes on only where the controls keep time.
struct ShortCircuit : Bank, Control {
  void start(Circuit& /*circuit*/) override { phases = 1; }
  Control* as_control() override { return this; }

  void add_to(Builder& builder) const override {
    Branch branch = start_branch(builder, BranchKind::fault);
    if (!on || (builder.no_load() && is_shunt())) return;
    if (temporary) builder.context().warn_of(*this, "it is temporary, but nothing trips here to clear it");
    branch.y =
        (siemens.size > 0 ? of_coupled_phases(siemens) : of_equal_phases(1 / (ohms != 0 ? ohms : 1e-4)))
            .entries;
    builder.add(*this, std::move(branch));
  }

  [[nodiscard]] bool is_idle(const Settings& settings) const override {
    return on || settings.control_mode == ControlMode::settle;
  }

  std::optional<double> sample(Solution& solution) override {
    return solution.settings().seconds() > on_seconds ? std::optional(0.0) : std::nullopt;
  }

  void act(Solution& solution) override {
    on = true;
    solution.switches_changed();
  }

  double ohms = 1e-4;
  Matrix siemens;  ///< If given, it holds instead.
  double on_seconds = 0;
  bool on = true;
  bool temporary = false;
};

void set_fault_matrix(ShortCircuit& fault, const Value& value) {
  const std::vector<double> entries = value.matrix(fault.phases);
  fault.siemens = Matrix(fault.phases);
  fault.siemens.entries.assign(entries.begin(), entries.end());
}

}  // namespace

const Class& short_circuit_class() {
  using T = ShortCircuit;
  static const std::vector<Property<T>> properties = {
      {"bus1", [](T& f, const Value& v) { f.set_first_bus(v); }},
      {"bus2", [](T& f, const Value& v) { f.connect(1, v); }},
      {"phases", [](T& f, const Value& v) { f.phases = v.count(); }},
      {"r", [](T& f, const Value& v) { f.ohms = v.number(), f.siemens = {}; }},
      {"%stddev", harmless},
      {"gmatrix", set_fault_matrix},
      {"ontime", [](T& f, const Value& v) { f.on_seconds = v.number(), f.on = f.on && f.on_seconds <= 0; }},
      {"temporary", &T::temporary},
      {"minamps", harmless},
  };
  static const ClassOf<T> type("fault", {properties, branch_properties<T>(), element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
