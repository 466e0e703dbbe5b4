// SwtControl. Its `state` acts at once; `action` and `normal` wait for a solution with controls on.

#include <utility>

#include "formats/opendss/classes.hpp"
#include "formats/opendss/solution.hpp"

namespace mase::opendss {
namespace {

struct SwitchControl : ControlElement {
  void finish() override {
    if (std::exchange(state_changed, false)) put(open);
  }

  [[nodiscard]] bool is_idle(const Settings& /*settings*/) const override {
    return locked || wants_open == open;
  }
  std::optional<double> sample(Solution& /*solution*/) override { return delay; }

  void act(Solution& solution) override {
    put(wants_open);
    solution.switches_changed();
  }

  void reset() override {
    if (!locked) put(normally_open.value_or(false));
  }

  void put(bool now_open) {
    wants_open = open = now_open;
    if (switched != nullptr) switched->operate({terminal, Switching::all_phases, open});
  }

  Element* switched = nullptr;
  int terminal = 0;
  double delay = 120;
  bool open = false;
  bool state_changed = false;
  bool wants_open = false;
  std::optional<bool> normally_open;  ///< Unless it is given, the first state or action.
  bool locked = false;
};

void command_switch(SwitchControl& control, const Value& value) {
  if (!control.locked) control.wants_open = value.means_open();
  if (!control.normally_open) control.normally_open = control.wants_open;
}

void set_normal_switch_state(SwitchControl& control, const Value& value) {
  control.normally_open.reset();
  command_switch(control, value);
}

void set_switch_state(SwitchControl& control, const Value& value) {
  command_switch(control, value);
  control.open = control.wants_open;
  control.state_changed = true;
}

void reset_switch(SwitchControl& control, const Value& value) {
  if (!value.yes()) return;
  control.locked = false;
  control.reset();
}

}  // namespace

const Class& switch_control_class() {
  using T = SwitchControl;
  static const std::vector<Property<T>> properties = {
      {"switchedobj", [](T& s, const Value& v) { s.switched = &named_element(v); }},
      {"switchedterm", [](T& s, const Value& v) { s.terminal = v.count() - 1; }},
      {"action", command_switch},
      {"lock", &T::locked},
      {"delay", &T::delay},
      {"normal", set_normal_switch_state},
      {"state", set_switch_state},
      {"reset", reset_switch},
  };
  static const ClassOf<T> type("swtcontrol", {properties, element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
