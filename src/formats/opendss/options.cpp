#include "formats/opendss/options.hpp"

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/curves.hpp"
#include "formats/opendss/files.hpp"
#include "formats/opendss/solving.hpp"

namespace mase::opendss {
namespace {

struct Option {
  std::string_view names;
  void (*set)(Settings&, const Value&) = nullptr;  ///< Null: no bearing on the steady state.
};

/// OpenDSS knows a mode by its first letters, and takes what it does not know for the snapshot.
void set_solution_mode(Settings& /*settings*/, const Value& value) {
  using enum SolutionMode;
  constexpr std::pair<std::string_view, SolutionMode> modes[] = {
      {"s", snapshot},     {"da", daily},       {"y", yearly},       {"du", duty},
      {"t", time},         {"pe", peak_day},    {"di", direct},      {"dy", other_study},
      {"f", other_study},  {"h", other_study},  {"au", other_study}, {"ld", other_study},
      {"m1", other_study}, {"m2", other_study}, {"m3", other_study}, {"mf", other_study}};
  const auto* found =
      std::ranges::find_if(modes, [&](const auto& mode) { return value.text.starts_with(mode.first); });
  if (found == std::end(modes))
    value.context.warn(
        fmt::format("the mode {} counts as snapshot, as in OpenDSS", in_quotes(value.written)));
  set_mode(value.context.circuit, found != std::end(modes) ? found->second : snapshot);
}

void set_year(Settings& settings, const Value& value) {
  settings.year = value.integer(0, 10'000);
  settings.hour = settings.second = 0;
}

void set_step_size(Settings& settings, const Value& value) {
  if (value.duration() < 0) fail("must not be below zero");
  settings.step_seconds = value.duration();
}

void set_solve_steps(Settings& settings, const Value& value) {
  settings.steps = static_cast<std::int64_t>(std::clamp(std::nearbyint(value.number()), 0.0, 1e15));
}

template <const LoadShape* Settings::*member, const Class& (*type)()>
void set_circuit_shape(Settings& settings, const Value& value) {
  if (const Object* shape = value.context.circuit.find(type(), value.text)) {
    settings.*member = static_cast<const LoadShape*>(shape);
  } else {
    value.context.warn(
        fmt::format("no {} {} is defined, so it is skipped", type().name(), in_quotes(value.written)));
  }
}

void set_shape_class(Settings& settings, const Value& value) {
  settings.shapes_in_time_mode = static_cast<ShapeClass>(value.choice({"none", "daily", "yearly", "duty"}));
}

void refuse_long_lines(Settings& /*settings*/, const Value& value) {
  if (value.yes())
    value.context.refuse(
        value.context.origin,
        "Set LongLineCorrection would change the answer and is not supported; split long lines instead");
}

void select_by_option(Settings& /*settings*/, const Value& value) {
  const auto [type, name] = split_class(value);
  value.context.active = &named_object(find_class(type), name);
}

void set_clock(Settings& settings, const Value& value) {
  std::vector<double> parts = value.numbers();
  parts.resize(2);
  settings.hour = parts[0];
  settings.second = parts[1];
}

void set_control_mode(Settings& settings, const Value& value) {
  const int mode = value.choice({"off", "static", "event", "time", "multirate"});
  settings.usual_control_mode = settings.control_mode = static_cast<ControlMode>(std::min(mode, 3));
}

void set_base_frequency(Settings& settings, const Value& value) {
  settings.base_frequency = settings.frequency = value.positive();
}

void set_voltage_bases(Settings& settings, const Value& value) {
  settings.voltage_bases = value.numbers();
  std::erase_if(settings.voltage_bases, [](double kv) { return kv <= 0; });
}

void set_on_every_load(std::string_view property, const Value& value) {
  for (const auto& load : value.context.circuit.all(load_class())) {
    edit(*load, Arguments(value.part(value.text.substr(0, 0))), Argument{property, value});
  }
}

/// In OpenDSS's order, which decides what an abbreviation means.
constexpr Option options[] = {
    {"type"},
    {"element", select_by_option},
    {"hour", [](Settings& s, const Value& v) { s.hour = v.number(); }},
    {"sec", [](Settings& s, const Value& v) { s.second = v.number(); }},
    {"year", set_year},
    {"frequency", [](Settings& s, const Value& v) { s.frequency = v.positive(); }},
    {"stepsize", set_step_size},
    {"mode", set_solution_mode},
    {"random"},
    {"number", set_solve_steps},
    {"time", set_clock},
    {"class"},
    {"object", select_by_option},
    {"circuit editor"},
    {"tolerance", [](Settings& s, const Value& v) { s.tolerance = v.number(); }},
    {"maxiterations"},
    {"h", set_step_size},
    {"loadmodel",
     [](Settings& s, const Value& v) {
       s.loads_are_admittances = v.choice({"powerflow", "admittance"}) == 1;
     }},
    {"loadmult", [](Settings& s, const Value& v) { s.load_multiplier = v.number(); }},
    {"normvminpu normvmaxpu emergvminpu emergvmaxpu %mean %stddev ldcurve"},
    {"%growth", [](Settings& s, const Value& v) { s.growth_a_year = 1 + v.number() / 100; }},
    {"genkw genpf capkvar addtype"},
    {"allowduplicates", [](Settings& s, const Value& v) { s.allow_duplicates = v.yes(); }},
    {"zonelock ueweight lossweight ueregs lossregs"},
    {"voltagebases", set_voltage_bases},
    {"algorithm trapezoidal autobuslist"},
    {"controlmode", set_control_mode},
    {"tracecontrol"},
    {"genmult", [](Settings& s, const Value& v) { s.generation_multiplier = v.number(); }},
    {"defaultdaily", set_circuit_shape<&Settings::default_daily, LoadShape::definition>},
    {"defaultyearly", set_circuit_shape<&Settings::default_yearly, LoadShape::definition>},
    {"allocationfactors", [](Settings&, const Value& v) { set_on_every_load("allocationfactor", v); }},
    {"cktmodel",
     [](Settings& s, const Value& v) {
       s.positive_sequence = v.choice({"multiphase", "positive"}) == 1;
     }},
    {"pricesignal", [](Settings& s, const Value& v) { s.price_signal = v.number(); }},
    {"pricecurve", set_circuit_shape<&Settings::price_curve, price_shape_class>},
    {"terminal"},
    {"basefrequency", set_base_frequency},
    {"harmonics"},
    {"maxcontroliter",
     [](Settings& s, const Value& v) { s.max_control_iterations = v.integer(1, 1'000'000); }},
    {"bus"},
    {"datapath", [](Settings&, const Value& v) { change_directory(v); }},
    {"keeplist reduceoption demandinterval %normal diverbose casename markercode nodewidth log recorder "
     "overloadreport voltexceptionreport"},
    {"cfactors", [](Settings&, const Value& v) { set_on_every_load("cfactor", v); }},
    {"showexport"},
    {"numallociterations",
     [](Settings& s, const Value& v) { s.allocation_rounds = v.integer(0, 1'000'000); }},
    {"defaultbasefrequency",
     [](Settings& s, const Value& v) {
       s.default_frequency = s.base_frequency = s.frequency = v.positive();
     }},
    {"markswitches switchmarkercode daisysize marktransformers transmarkercode transmarkersize"},
    {"loadshapeclass", set_shape_class},
    {"earthmodel", [](Settings& s, const Value& v) { s.earth = earth_model(v); }},
    {"querylog markcapacitors markregulators markpvsystems markstorage capmarkercode regmarkercode "
     "pvmarkercode "
     "storemarkercode capmarkersize regmarkersize pvmarkersize storemarkersize neglectloady markfuses "
     "fusemarkercode fusemarkersize markreclosers reclosermarkercode reclosermarkersize registryupdate "
     "markrelays "
     "relaymarkercode relaymarkersize processtime totaltime steptime sampleenergymeters miniterations "
     "dssvisualizationtool keepload zmag seasonrating seasonsignal linetypes eventlogdefault"},
    {"longlinecorrection", refuse_long_lines},
    {"showreports numcpus numcores numactors activeactor cpu actorprogress parallel concatenatereports "
     "numanodes"},
};

}  // namespace

void set_options(Arguments& arguments) {
  static const KeywordTable<Option> table(options);
  for (int index = -1; const std::optional<Argument> argument = arguments.next();) {
    index = argument->name.empty() ? index + 1 : table.keywords.at(argument->name, "option");
    if (index >= table.keywords.size()) fail("no option is left for {}", in_quotes(argument->value.written));
    try {
      if (const auto set = table.entries[index].set)
        set(arguments.context().circuit.settings, argument->value);
    } catch (const Fault& fault) {
      fail("Set {}={}: {}", table.keywords[index], in_quotes(argument->value.written), fault.what());
    }
  }
}

void change_directory(const Value& folder) {
  Context& context = folder.context;
  if (const auto found = find_path(context.directory, folder.written)) {
    context.directory = *found;
  } else {
    context.warn(
        fmt::format("there is no folder {}; files are looked for as before", in_quotes(folder.written)));
  }
}

}  // namespace mase::opendss
