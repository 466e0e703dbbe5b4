// The properties of StorageController, and GenDispatcher, which holds a terminal's power with generators.

#include <algorithm>
#include <numeric>
#include <utility>

#include "formats/opendss/classes.hpp"
#include "formats/opendss/generator.hpp"
#include "formats/opendss/inverter_control.hpp"
#include "formats/opendss/solution.hpp"
#include "formats/opendss/storage_controller.hpp"

namespace mase::opendss {
namespace {

using FleetTarget = StorageController::Target StorageController::*;

template <FleetTarget member>
void set_target_level(StorageController& control, const Value& value) {
  StorageController::Target& target = control.*member;
  target.level = value.number();
  target.half_band = target.percent_band / 200 * target.level;
  if (member == &StorageController::high) control.least_follow_kw = 0.75 * target.level;
}

template <FleetTarget member>
void set_percent_band(StorageController& control, const Value& value) {
  StorageController::Target& target = control.*member;
  target.percent_band = value.number();
  target.half_band = target.percent_band / 200 * target.level;
  target.band_given = false;
}

template <FleetTarget member>
void set_band(StorageController& control, const Value& value) {
  StorageController::Target& target = control.*member;
  target.half_band = value.number() / 2;
  target.percent_band = 200 * target.half_band / target.level;
  target.band_given = true;
}

void list_fleet(StorageController& control, const Value& list) {
  control.fleet.clear();
  control.weights.clear();
  control.listed = true;
  for (Inverter* store : named_inverters(list, storage_class())) {
    if (store->type == &storage_class()) control.fleet.push_back(static_cast<Storage*>(store));
  }
}

void set_discharge_mode(StorageController& control, const Value& value) {
  control.discharge = static_cast<StorageController::Discharge>(
      value.choice({"peakshave", "follow", "support", "loadshape", "time", "schedule", "i-peakshave"}));
}

void set_charge_mode(StorageController& control, const Value& value) {
  control.charge = static_cast<StorageController::Charge>(
      value.choice({"loadshape", "time", "peakshavelow", "i-peakshavelow"}));
}

template <const LoadShape* Shapes::*member>
void set_fleet_shape(StorageController& control, const Value& value) {
  control.shapes.*member = LoadShape::named_or_none(value);
}

struct GeneratorDispatcher : PowerControl {
  void start(Circuit& owner) override { circuit = &owner; }
  std::optional<double> sample(Solution& solution) override;

  Circuit* circuit = nullptr;
  const Element* watched = nullptr;
  int terminal = 0;
  double kw_limit = 8000;
  double kvar_limit = 4000;
  double band = 100;
  std::vector<Generator*> generators;  ///< If none is listed, all.
  std::vector<double> weights;
};

std::optional<double> GeneratorDispatcher::sample(Solution& solution) {
  const std::optional<TerminalFlow> flow =
      watched != nullptr ? solution.flow_at(*watched, terminal) : std::nullopt;
  if (!flow) return {};
  if (generators.empty()) {
    for (const auto& object : circuit->all(generator_class()))
      generators.push_back(static_cast<Generator*>(object.get()));
  }
  std::erase_if(generators, [](const Generator* generator) { return !generator->enabled; });
  weights.resize(generators.size(), 1);
  const double all_weights = std::accumulate(weights.begin(), weights.end(), 0.0);
  bool changed = false;
  const auto share_out = [&](double excess, double Generator::*output, double least) {
    for (std::size_t k = 0; k < generators.size() && std::abs(excess) > band / 2 && all_weights > 0; ++k) {
      const double wanted = std::max(least, generators[k]->*output + excess * weights[k] / all_weights);
      changed = std::exchange(generators[k]->*output, wanted) != wanted || changed;
    }
  };
  share_out(flow->total_kva.real() - kw_limit, &Generator::kw, 1);
  share_out(flow->total_kva.imag() - kvar_limit, &Generator::kvar, 0);
  return changed ? std::optional(0.0) : std::nullopt;
}

void list_generators(GeneratorDispatcher& dispatcher, const Value& list) {
  dispatcher.generators.clear();
  for (const Value& item : list.items())
    dispatcher.generators.push_back(&static_cast<Generator&>(named_object(generator_class(), item)));
}

}  // namespace

void StorageController::finish() {
  if (fleet.empty() && !listed) {
    for (Inverter* inverter : all_inverters(*circuit, storage_class())) {
      auto* store = static_cast<Storage*>(inverter);
      if (store->dispatch != Storage::Dispatch::external) fleet.push_back(store);
    }
  }
  weights.resize(fleet.size(), 1);
  for (Storage* store : fleet) {
    store->dispatch = Storage::Dispatch::external;
    store->percent_charge = percent_charge;
    store->percent_discharge = percent_discharge;
    store->percent_reserve = percent_reserve;
  }
}

const Class& storage_controller_class() {
  using T = StorageController;
  static const std::vector<Property<T>> properties = {
      {"element", [](T& c, const Value& v) { c.watched = &named_element(v); }},
      {"terminal", [](T& c, const Value& v) { c.terminal = v.count() - 1; }},
      {"monphase", [](T& c, const Value& v) { c.phase = phase_choice(v); }},
      {"kwtarget", set_target_level<&T::high>},
      {"kwtargetlow", set_target_level<&T::low>},
      {"%kwband", set_percent_band<&T::high>},
      {"kwband", set_band<&T::high>},
      {"%kwbandlow", set_percent_band<&T::low>},
      {"kwbandlow", set_band<&T::low>},
      {"elementlist", list_fleet},
      {"weights", [](T& c, const Value& v) { c.weights = v.numbers(); }},
      {"modedischarge", set_discharge_mode},
      {"modecharge", set_charge_mode},
      {"timedischargetrigger", &T::discharge_hour},
      {"timechargetrigger", &T::charge_hour},
      {"%ratekw", &T::percent_discharge},
      {"%ratecharge", &T::percent_charge},
      {"%reserve", &T::percent_reserve},
      {"kwhtotal kwtotal kwhactual kwactual kwneed", harmless},
      {"yearly", set_fleet_shape<&Shapes::yearly>},
      {"daily", set_fleet_shape<&Shapes::daily>},
      {"duty", set_fleet_shape<&Shapes::duty>},
      {"eventlog", harmless},
      {"inhibittime", &T::inhibit_hours},
      {"tup", &T::rise_hours},
      {"tflat", &T::flat_hours},
      {"tdn", &T::fall_hours},
      {"kwthreshold", &T::least_follow_kw},
      {"dispfactor",
       [](T& c, const Value& v) { c.share = v.number() > 0 && v.number() < 1 ? v.number() : 1; }},
      {"resetlevel", &T::recharged_share},
      {"seasons",
       [](T& c, const Value& v) {
         if (v.number() > 1) v.context.pass_over(c, "the seasons");
       }},
      {"seasontargets seasontargetslow", harmless},
  };
  static const ClassOf<T> type("storagecontroller", {properties, element_properties<T>()});
  return type;
}

const Class& generator_dispatcher_class() {
  using T = GeneratorDispatcher;
  static const std::vector<Property<T>> properties = {
      {"element", [](T& d, const Value& v) { d.watched = &named_element(v); }},
      {"terminal", [](T& d, const Value& v) { d.terminal = v.count() - 1; }},
      {"kwlimit", &T::kw_limit},
      {"kwband", &T::band},
      {"kvarlimit", &T::kvar_limit},
      {"genlist", list_generators},
      {"weights", [](T& d, const Value& v) { d.weights = v.numbers(); }},
  };
  static const ClassOf<T> type("gendispatcher", {properties, element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
