#include "formats/opendss/allocation.hpp"

#include <algorithm>
#include <map>

#include "formats/opendss/classes.hpp"
#include "formats/opendss/solution.hpp"
#include "formats/opendss/solving.hpp"
#include "network/branch.hpp"

namespace mase::opendss {
namespace {

struct Meter : Element {
  void start(Circuit& circuit) override {
    if (type == &energy_meter_class()) amps = {400, 400, 400};
    watched = circuit.elements().front()->full_name();
  }
  [[nodiscard]] bool tolerates_faults() const override { return true; }

  std::string watched;  ///< It may be defined later, or never.
  int terminal = 0;
  std::vector<double> amps;
  std::vector<double> ratios = {0};  ///< By phase: measured to present. OpenDSS starts with 0.
};

const Element* watched_by(const Meter& meter, Context& context) {
  try {
    return &named_element({meter.watched, meter.watched, false, context});
  } catch (const Fault&) {
    context.warn_of(meter, "it watches no element, so it allocates no load");
    return nullptr;
  }
}

/// The enabled meters of a class, by the element that each watches.
std::map<const Element*, Meter*> meters_of(const Class& type, Context& context) {
  std::map<const Element*, Meter*> meters;
  for (const auto& object : context.circuit.all(type)) {
    auto& meter = static_cast<Meter&>(*object);
    const Element* element = meter.enabled ? watched_by(meter, context) : nullptr;
    if (element == nullptr) continue;
    if (meter.amps.empty()) context.warn_of(meter, "only currents allocate loads, and it has none");
    if (!meter.amps.empty() && &type == &sensor_class())
      context.warn_of(meter, "the loads below it are matched to its currents, which OpenDSS forgets");
    if (!meter.amps.empty()) meters[element] = &meter;
  }
  return meters;
}

void compare_currents(Meter& meter, const Element& watched, Solution& solution) {
  const std::optional<TerminalFlow> flow = solution.flow_at(watched, meter.terminal);
  meter.ratios.assign(flow ? flow->amps.size() : 1, 1);
  for (std::size_t k = 0; flow && k < std::min(meter.ratios.size(), meter.amps.size()); ++k) {
    if (flow->amps[k] != 0.0) meter.ratios[k] = meter.amps[k] / std::abs(flow->amps[k]);
  }
}

class Zones {
 public:
  Zones(Builder& built, Context& context)
      : built_(built),
        context_(context),
        meters_(meters_of(energy_meter_class(), context)),
        sensors_(meters_of(sensor_class(), context)),
        branches_at_(built.network.buses.size()),
        meter_at_(built.network.buses.size()) {
    for (const Element* element : context.circuit.elements()) {
      const int index = built.branch_index(*element);
      if (index == none || meters_.contains(element) || !is_closed(built.network.branches[index])) continue;
      for (const NodeId node : built.network.branches[index].nodes) {
        if (node != ground) branches_at_[built.network.nodes[node].bus].push_back(element);
      }
    }
  }

  /// Scales the loads in the zone of `only`, or else in all.
  void allocate(const Meter* only) {
    for (const auto& object : context_.circuit.all(energy_meter_class())) {
      const auto found =
          std::ranges::find(meters_, object.get(), [](const auto& entry) { return entry.second; });
      if (found != meters_.end() && (only == nullptr || only == found->second))
        walk(*found->first, *found->second);
    }
    for (const auto& object : context_.circuit.all(load_class())) scale(static_cast<Element&>(*object));
  }

 private:
  void walk(const Element& first, const Meter& meter) {
    const int index = built_.branch_index(first);
    if (index == none)
      return context_.warn_of(meter, "it watches no enabled branch, so it allocates no load");
    const Branch& head = built_.network.branches[index];
    std::vector<int> queue;
    const auto reach = [&](NodeId node, const Meter* above) {
      const int bus = node == ground ? none : built_.network.nodes[node].bus;
      if (bus == none || meter_at_[bus] != nullptr) return;
      meter_at_[bus] = above;
      queue.push_back(bus);
    };
    for (int k = 0; k < std::ssize(head.nodes); ++k) {
      if (k / head.conductors != meter.terminal) reach(head.nodes[k], nearest(first, &meter));
    }
    for (std::size_t next = 0; next < queue.size();) {
      const int bus = queue[next++];
      for (const Element* element : branches_at_[bus]) {
        for (const NodeId node : built_.network.branches[built_.branch_index(*element)].nodes)
          reach(node, nearest(*element, meter_at_[bus]));
      }
    }
  }

  const Meter* nearest(const Element& element, const Meter* above) const {
    const auto sensor = sensors_.find(&element);
    return sensor != sensors_.end() ? sensor->second : above;
  }

  void scale(Element& load) {
    const std::span<const Injection> injections = built_.injections_of(load);
    if (injections.empty() || injections.front().legs.front().from == ground) return;
    const Node& node = built_.network.nodes[injections.front().legs.front().from];
    if (meter_at_[node.bus] == nullptr || (load.phases == 1 && node.phase > 3)) return;
    scale_allocation(load, chosen_value(load.phases == 1 ? node.phase - 1 : mean_of_phases,
                                        nearest(load, meter_at_[node.bus])->ratios));
  }

  Builder& built_;
  Context& context_;
  std::map<const Element*, Meter*> meters_;
  std::map<const Element*, Meter*> sensors_;
  std::vector<std::vector<const Element*>> branches_at_;  ///< By bus, without those that have a meter.
  std::vector<const Meter*> meter_at_;
};

void act_on_meter(Meter& meter, const Value& value) {
  const int action = value.choice({"allocate", "reduce", "clear", "save", "takesample", "zonedump"});
  if (action == 1)
    throw Unsupported(
        "reducing the circuit is not supported; run it in OpenDSS, and read what Save Circuit writes");
  if (action != 0 || value.context.is_refused()) return;
  if (meter.ratios == Meter().ratios) {
    value.context.warn(meter.full_name() +
                       ": action=allocate before any AllocateLoads sets the allocated loads of its zone to "
                       "zero, as in OpenDSS; write AllocateLoads instead");
  }
  Builder built(value.context, Builder::Purpose::solve);
  Zones(built, value.context).allocate(&meter);
}

std::vector<Property<Meter>> watching_properties() {
  return {{"element", [](Meter& m, const Value& v) { m.watched = v.text; }},
          {"terminal", [](Meter& m, const Value& v) { m.terminal = v.count() - 1; }}};
}

void set_measured_amps(Meter& meter, const Value& value) { meter.amps = value.numbers(); }

}  // namespace

void allocate_loads(Context& context) {
  Circuit& circuit = context.circuit;
  if (context.is_refused()) return;
  circuit.settings.load_multiplier = 1;
  if (circuit.settings.mode != SolutionMode::snapshot) set_mode(circuit, SolutionMode::snapshot);
  solve(context);
  for (int round = 0; round < circuit.settings.allocation_rounds; ++round) {
    if (round > 1 && context.work_left < 0)
      return context.warn("AllocateLoads would take long, so it is cut short; lower NumAllocIterations");
    Solution solution(context, Builder::Purpose::solve);
    try {
      for (const Class* type : {&energy_meter_class(), &sensor_class()}) {
        for (const auto& [element, meter] : meters_of(*type, context))
          compare_currents(*meter, *element, solution);
      }
    } catch (const Solution::NoFlow&) {
      return context.warn("the power flow has no solution, so the loads are not allocated");
    }
    Zones(solution.built(), context).allocate(nullptr);
    solve(context);
  }
}

const Class& energy_meter_class() {
  static const ClassOf<Meter> type(
      "energymeter",
      {watching_properties(),
       {{"action", act_on_meter},
        {"option kvanormal kvaemerg", harmless},
        {"peakcurrent", set_measured_amps},
        {"zonelist localonly mask losses linelosses xfmrlosses seqlosses 3phaselosses vbaselosses "
         "phasevoltagereport int_rate int_duration saifi saifikw saidi caidi custinterrupts",
         harmless}},
       element_properties<Meter>()});
  return type;
}

const Class& sensor_class() {
  static const ClassOf<Meter> type("sensor",
                                   {watching_properties(),
                                    {{"kvbase clear kvs", harmless},
                                     {"currents", set_measured_amps},
                                     {"kws kvars conn deltadirection %error weight action", harmless}},
                                    element_properties<Meter>()});
  return type;
}

}  // namespace mase::opendss
