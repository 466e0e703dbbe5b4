// Fuse, Relay, Recloser and TCC_Curve. The state that they are given is honoured. They never trip here, but
// in OpenDSS's snapshot whatever picks up does, however long its delay, so that is worth a warning.

#include <algorithm>

#include "core/text.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/injector.hpp"
#include "formats/opendss/solution.hpp"

namespace mase::opendss {
namespace {

struct TimeCurve : Object {
  [[nodiscard]] bool tolerates_faults() const override { return true; }
  std::vector<double> multiples;
};

/// An overcurrent element, for the phases or for their sum.
struct Pickup {
  [[nodiscard]] bool is_exceeded_by(double present_amps) const {
    if (curve == nullptr || curve->multiples.empty()) return false;
    return present_amps >= amps * curve->multiples.front() ||
           (instant_amps > 0 && present_amps >= instant_amps);
  }

  const TimeCurve* curve = nullptr;
  double amps = 1;
  double instant_amps = 0;
};

struct Protection : ControlElement {
  enum class Kind { current, voltage, reverse_power, unbalanced_current, unbalanced_voltage, other };

  void start(Circuit& circuit) override;

  /// Each command that defines or edits it puts the element it switches into its state.
  void finish() override;
  void reset() override;

  [[nodiscard]] bool is_idle(const Settings& settings) const override {
    return named || monitored == nullptr || settings.mode != SolutionMode::snapshot ||
           settings.control_mode == ControlMode::timed;
  }
  std::optional<double> sample(Solution& solution) override;
  void act(Solution& solution) override;

  [[nodiscard]] bool is_fuse() const { return type == &fuse_class(); }
  [[nodiscard]] bool picks_up(const TerminalFlow& flow) const;

  const Element* monitored = nullptr;
  int monitored_terminal = 0;
  Element* switched = nullptr;
  int terminal = 0;
  std::vector<bool> open = std::vector<bool>(most_conductors);  ///< By phase.
  std::optional<std::vector<bool>> normally_open;               ///< Unless it is given, the first state.

  Kind kind = Kind::current;
  Pickup phase;
  Pickup earth;
  const TimeCurve* over_curve = nullptr;
  const TimeCurve* under_curve = nullptr;
  double base_kv = 0;
  double percent_volts_unbalance = 2;
  double base_amps = 100;
  double percent_amps_unbalance = 20;
  bool named = false;  ///< In a warning.
};

void Protection::start(Circuit& circuit) {
  if (type != &relay_class())
    phase.curve = static_cast<const TimeCurve*>(circuit.find(time_curve_class(), is_fuse() ? "tlink" : "a"));
}

void Protection::finish() {
  if (switched == nullptr || (!enabled && std::ranges::count(open, true) == 0)) return;
  const bool alike = std::ranges::count(open, open[0]) == std::ssize(open);
  switched->operate({terminal, Switching::all_phases, alike && open[0]});
  for (int k = 0; k < switched->phases && !alike; ++k) {
    if (open[k]) switched->operate({terminal, k, true});
  }
}

void Protection::reset() {
  open = normally_open.value_or(std::vector<bool>(most_conductors));
  finish();
}

bool Protection::picks_up(const TerminalFlow& flow) const {
  const std::size_t count = flow.amps.size();
  const double base_volts = 1000 * base_kv / (count == 1 ? 1 : std::sqrt(3.0));
  Complex residual;
  for (std::size_t k = 0; k < count; ++k) {
    residual += flow.amps[k];
    if (kind == Kind::current && phase.is_exceeded_by(std::abs(flow.amps[k]))) return true;
    if (kind != Kind::voltage) continue;
    const double volts = std::abs(flow.volts[k]) / base_volts;
    if (over_curve != nullptr && !over_curve->multiples.empty() && volts > over_curve->multiples.front())
      return true;
    if (under_curve != nullptr && !under_curve->multiples.empty() && volts < under_curve->multiples.back())
      return true;
  }
  switch (kind) {
    case Kind::current:
      return earth.is_exceeded_by(std::abs(residual));
    case Kind::reverse_power:
      return -flow.total_kva.real() > phase.instant_amps + 1e-6;  // Here that setting is in kW.
    case Kind::unbalanced_current:
      return count == 3 && 100 * std::abs(sequence_of(flow.amps, -1)) >= percent_amps_unbalance * base_amps;
    case Kind::unbalanced_voltage:
      return count == 3 &&
             100 * std::abs(sequence_of(flow.volts, -1)) >= percent_volts_unbalance * base_volts;
    default:
      return kind == Kind::other;
  }
}

// Regulators and capacitors may take the cause away, so it waits for them.
std::optional<double> Protection::sample(Solution& solution) {
  constexpr double after_other_controls = 1000;
  if (switched == nullptr || (!is_fuse() && terminal == 0 && switched->is_open_at(0))) return {};
  const std::optional<TerminalFlow> flow = solution.flow_at(*monitored, monitored_terminal);
  if (!flow || !picks_up(*flow)) return {};
  return solution.settings().control_mode == ControlMode::settle ? after_other_controls : 0;
}

void Protection::act(Solution& solution) {
  named = true;
  solution.context().warn_of(
      *this, fmt::format("{} in OpenDSS's snapshot and open {}. Protection never trips here; give it "
                         "state=open if that is meant",
                         kind == Kind::other ? "a relay of this type is not checked, and might trip"
                                             : "it would trip",
                         switched->full_name()));
}

/// A fuse takes a state for each phase, so one word is for its first phase alone.
void take_states(const Protection& protection, const Value& value, bool for_all, std::vector<bool>& open) {
  const std::vector<Value> items = value.items();
  if (items.empty()) return;
  if (for_all || !protection.is_fuse()) return open.assign(open.size(), items.front().means_open());
  for (std::size_t k = 0; k < std::min(items.size(), open.size()); ++k) open[k] = items[k].means_open();
}

template <bool for_all>
void set_protection_state(Protection& protection, const Value& value) {
  take_states(protection, value, for_all, protection.open);
  if (!protection.normally_open) protection.normally_open = protection.open;
}

void set_normal_protection_state(Protection& protection, const Value& value) {
  std::vector<bool> open = protection.normally_open.value_or(std::vector<bool>(most_conductors));
  take_states(protection, value, false, open);
  protection.normally_open = open;
}

const TimeCurve* named_time_curve(const Value& value) {
  const Object* curve = value.context.circuit.find(time_curve_class(), value.text);
  if (curve == nullptr && value.text != "none")
    value.context.warn(fmt::format("no tcc_curve {} is defined before this line", in_quotes(value.written)));
  return static_cast<const TimeCurve*>(curve);
}

template <Pickup Protection::*element>
void set_pickup_curve(Protection& protection, const Value& value) {
  (protection.*element).curve = named_time_curve(value);
}

template <Pickup Protection::*element, double Pickup::*setting>
void set_pickup(Protection& protection, const Value& value) {
  protection.*element.*setting = value.number();
}

void set_relay_type(Protection& relay, const Value& value) {
  const int type =
      value.choice({"current", "voltage", "reversepower", "46", "47", "generic", "distance", "td21", "doc"});
  relay.kind = static_cast<Protection::Kind>(std::min(type, static_cast<int>(Protection::Kind::other)));
}

std::vector<Property<Protection>> protected_properties() {
  using T = Protection;
  return {{"monitoredobj", [](T& p, const Value& v) { p.monitored = p.switched = &named_element(v); }},
          {"monitoredterm", [](T& p, const Value& v) { p.monitored_terminal = p.terminal = v.count() - 1; }},
          {"switchedobj", [](T& p, const Value& v) { p.switched = &named_element(v); }},
          {"switchedterm", [](T& p, const Value& v) { p.terminal = v.count() - 1; }}};
}

std::vector<Property<Protection>> trip_properties() {
  return {{"phasetrip", set_pickup<&Protection::phase, &Pickup::amps>},
          {"groundtrip", set_pickup<&Protection::earth, &Pickup::amps>}};
}

std::vector<Property<Protection>> instant_trip_properties() {
  return {{"phaseinst", set_pickup<&Protection::phase, &Pickup::instant_amps>},
          {"groundinst", set_pickup<&Protection::earth, &Pickup::instant_amps>},
          {"reset shots recloseintervals delay", harmless}};
}

std::vector<Property<Protection>> state_properties(std::string_view after_action) {
  return {{"action", set_protection_state<true>},
          {after_action, harmless},
          {"normal", set_normal_protection_state},
          {"state", set_protection_state<false>}};
}

}  // namespace

const Class& time_curve_class() {
  using T = TimeCurve;
  static const ClassOf<T> type("tcc_curve",
                               {{{"npts", harmless},
                                 {"c_array", [](T& c, const Value& v) { c.multiples = v.numbers(); }},
                                 {"t_array", harmless},
                                 {"like", like}}});
  return type;
}

const Class& fuse_class() {
  using T = Protection;
  static const ClassOf<T> type("fuse", {protected_properties(),
                                        {{"fusecurve", set_pickup_curve<&T::phase>},
                                         {"ratedcurrent", set_pickup<&T::phase, &Pickup::amps>},
                                         {"delay", harmless}},
                                        state_properties(""),
                                        element_properties<T>()});
  return type;
}

const Class& relay_class() {
  using T = Protection;
  static const ClassOf<T> type(
      "relay",
      {protected_properties(),
       {{"type", set_relay_type},
        {"phasecurve", set_pickup_curve<&T::phase>},
        {"groundcurve", set_pickup_curve<&T::earth>}},
       trip_properties(),
       {{"tdphase tdground", harmless}},
       instant_trip_properties(),
       {{"overvoltcurve", [](T& r, const Value& v) { r.over_curve = named_time_curve(v); }},
        {"undervoltcurve", [](T& r, const Value& v) { r.under_curve = named_time_curve(v); }},
        {"kvbase", &T::base_kv},
        {"47%pickup", &T::percent_volts_unbalance},
        {"46baseamps", &T::base_amps},
        {"46%pickup", &T::percent_amps_unbalance},
        {"46isqt variable overtrip undertrip breakertime", harmless}},
       state_properties("z1mag z1ang z0mag z0ang mphase mground eventlog debugtrace distreverse"),
       {{"doc_tiltanglelow doc_tiltanglehigh doc_tripsettinglow doc_tripsettinghigh doc_tripsettingmag "
         "doc_delayinner doc_phasecurveinner doc_phasetripinner doc_tdphaseinner doc_p1blocking",
         harmless}},
       element_properties<T>()});
  return type;
}

const Class& recloser_class() {
  using T = Protection;
  static const ClassOf<T> type("recloser", {protected_properties(),
                                            {{"numfast", harmless},
                                             {"phasefast", set_pickup_curve<&T::phase>},
                                             {"phasedelayed", harmless},
                                             {"groundfast", set_pickup_curve<&T::earth>},
                                             {"grounddelayed", harmless}},
                                            trip_properties(),
                                            instant_trip_properties(),
                                            state_properties("tdphfast tdgrfast tdphdelayed tdgrdelayed"),
                                            element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
