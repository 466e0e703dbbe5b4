// SwtControl, Fuse, Relay and Recloser. They never trip here, but the state they are given is honoured.

#include <algorithm>

#include "formats/opendss/classes.hpp"

namespace mase::opendss {
namespace {

bool means_open(const Value& value) { return value.choice({"close", "open", "trip"}) > 0; }

struct Switchgear : Element {
  void operate_switched(int conductor, bool open) const {
    if (switched != nullptr) switched->operate({terminal, conductor, open});
  }

  Element* switched = nullptr;
  int terminal = 0;
};

/// Each command that defines or edits it puts the element it switches into its state.
struct Protection : Switchgear {
  void finish() override {
    if (!enabled && std::ranges::count(open, true) == 0) return;
    if (open.size() == 1) return operate_switched(Switching::all_phases, open[0]);
    for (int k = 0; k < std::ssize(open) && switched != nullptr && k < switched->phases; ++k)
      operate_switched(k, open[k]);
  }

  std::vector<bool> open = {false};  ///< For all phases, or for each.
};

/// `state` acts at once; `action` and `normal` wait for a solution with controls on.
struct SwitchControl : Switchgear {
  void finish() override {
    if (state_changed) operate_switched(Switching::all_phases, open);
    state_changed = false;
  }

  void act(double /*hour*/) override {
    if (locked || wants_open == open) return;
    open = wants_open;
    operate_switched(Switching::all_phases, open);
  }

  bool open = false;
  bool state_changed = false;
  bool wants_open = false;
  bool locked = false;
};

template <class T>
std::vector<Property<T>> switched_properties(std::string_view element, std::string_view terminal) {
  return {{element, [](T& s, const Value& v) { s.switched = &named_element(v); }},
          {terminal, [](T& s, const Value& v) { s.terminal = v.count() - 1; }}};
}

void set_protection_state(Protection& protection, const Value& value) {
  protection.open.clear();
  for (const Value& item : value.items()) protection.open.push_back(means_open(item));
}

/// The three differ only in the settings that lie around `action` and `state`.
ClassOf<Protection> protection_class(std::string_view name, std::string_view before_action,
                                     std::string_view before_state, std::string_view after_state) {
  return {name,
          {switched_properties<Protection>("monitoredobj", "monitoredterm"),
           switched_properties<Protection>("switchedobj", "switchedterm"),
           {{before_action, harmless},
            {"action", set_protection_state},
            {before_state, harmless},
            {"state", set_protection_state},
            {after_state, harmless}},
           element_properties<Protection>()}};
}

void command_switch(SwitchControl& control, const Value& value) {
  if (!control.locked) control.wants_open = means_open(value);
}

void set_switch_state(SwitchControl& control, const Value& value) {
  if (control.locked) return;
  control.wants_open = control.open = means_open(value);
  control.state_changed = true;
}

}  // namespace

const Class& switch_control_class() {
  using T = SwitchControl;
  static const ClassOf<T> type("swtcontrol", {switched_properties<T>("switchedobj", "switchedterm"),
                                              {{"action", command_switch},
                                               {"lock", &T::locked},
                                               {"delay", harmless},
                                               {"normal", command_switch},
                                               {"state", set_switch_state},
                                               {"reset", only_no}},
                                              element_properties<T>()});
  return type;
}

const Class& fuse_class() {
  static const auto type = protection_class("fuse", "fusecurve ratedcurrent delay", "normal", "");
  return type;
}

const Class& relay_class() {
  static const auto type = protection_class(
      "relay",
      "type phasecurve groundcurve phasetrip groundtrip tdphase tdground phaseinst groundinst reset shots "
      "recloseintervals delay overvoltcurve undervoltcurve kvbase 47%pickup 46baseamps 46%pickup 46isqt "
      "variable "
      "overtrip undertrip breakertime",
      "z1mag z1ang z0mag z0ang mphase mground eventlog debugtrace distreverse normal",
      "doc_tiltanglelow doc_tiltanglehigh doc_tripsettinglow doc_tripsettinghigh doc_tripsettingmag "
      "doc_delayinner doc_phasecurveinner doc_phasetripinner doc_tdphaseinner doc_p1blocking");
  return type;
}

const Class& recloser_class() {
  static const auto type = protection_class("recloser",
                                            "numfast phasefast phasedelayed groundfast grounddelayed "
                                            "phasetrip groundtrip phaseinst groundinst reset "
                                            "shots recloseintervals delay",
                                            "tdphfast tdgrfast tdphdelayed tdgrdelayed normal", "");
  return type;
}

}  // namespace mase::opendss
