#include "formats/opendss/options.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/files.hpp"

namespace mase::opendss {
namespace {

struct Option {
  std::string_view names;
  void (*set)(Settings&, const Value&) = nullptr;  ///< Null: no bearing on the steady state.
};

void refuse_option_if(bool changes_answer) {
  if (changes_answer) fail("this would change the answer and is not supported");
}

void set_solution_mode(Settings& settings, const Value& value) {
  const auto starts = [&](std::initializer_list<std::string_view> starts_of_names) {
    return std::ranges::any_of(starts_of_names, [&](auto start) { return value.text.starts_with(start); });
  };
  settings.other_study = starts({"f", "h", "di", "a", "mf"});
  settings.hour = settings.second = 0;
  settings.time_series.reset();
  if (!settings.other_study && !starts({"s"})) settings.time_series = value.context.origin;
}

void set_clock(Settings& settings, const Value& value) {
  std::vector<double> parts = value.numbers();
  parts.resize(2);
  settings.hour = parts[0];
  settings.second = parts[1];
}

void set_control_mode(Settings& settings, const Value& value) {
  const int mode = value.choice({"off", "static", "event", "time", "multirate"});
  settings.control_mode = static_cast<ControlMode>(std::min(mode, 2));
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
    {"type element", [](Settings&, const Value&) { fail("choose the object with Select instead"); }},
    {"hour", [](Settings& s, const Value& v) { s.hour = v.number(); }},
    {"sec", [](Settings& s, const Value& v) { s.second = v.number(); }},
    {"year", [](Settings&, const Value& v) { refuse_option_if(v.number() != 0); }},
    {"frequency", [](Settings& s, const Value& v) { s.frequency = v.positive(); }},
    {"stepsize"},
    {"mode", set_solution_mode},
    {"random number"},
    {"time", set_clock},
    {"class object", [](Settings&, const Value&) { fail("choose the object with Select instead"); }},
    {"circuit editor tolerance maxiterations h"},
    {"loadmodel",
     [](Settings&, const Value& v) {
       refuse_option_if(v.choice({"powerflow", "admittance"}) == 1);
     }},
    {"loadmult", [](Settings& s, const Value& v) { s.load_multiplier = v.number(); }},
    {"normvminpu normvmaxpu emergvminpu emergvmaxpu %mean %stddev ldcurve %growth genkw genpf capkvar "
     "addtype"},
    {"allowduplicates", [](Settings& s, const Value& v) { s.allow_duplicates = v.yes(); }},
    {"zonelock ueweight lossweight ueregs lossregs"},
    {"voltagebases", set_voltage_bases},
    {"algorithm trapezoidal autobuslist"},
    {"controlmode", set_control_mode},
    {"tracecontrol"},
    {"genmult", [](Settings& s, const Value& v) { s.generation_multiplier = v.number(); }},
    {"defaultdaily defaultyearly"},
    {"allocationfactors", [](Settings&, const Value& v) { set_on_every_load("allocationfactor", v); }},
    {"cktmodel",
     [](Settings&, const Value& v) {
       refuse_option_if(v.choice({"multiphase", "positive"}) == 1);
     }},
    {"pricesignal pricecurve terminal"},
    {"basefrequency", set_base_frequency},
    {"harmonics"},
    {"maxcontroliter",
     [](Settings& s, const Value& v) { s.max_control_iterations = v.integer(1, 1'000'000); }},
    {"bus"},
    {"datapath", [](Settings&, const Value& v) { change_directory(v); }},
    {"keeplist reduceoption demandinterval %normal diverbose casename markercode nodewidth log recorder "
     "overloadreport voltexceptionreport"},
    {"cfactors", [](Settings&, const Value& v) { set_on_every_load("cfactor", v); }},
    {"showexport numallociterations"},
    {"defaultbasefrequency", set_base_frequency},
    {"markswitches switchmarkercode daisysize marktransformers transmarkercode transmarkersize "
     "loadshapeclass"},
    {"earthmodel", [](Settings& s, const Value& v) { s.earth = earth_model(v); }},
    {"querylog markcapacitors markregulators markpvsystems markstorage capmarkercode regmarkercode "
     "pvmarkercode "
     "storemarkercode capmarkersize regmarkersize pvmarkersize storemarkersize neglectloady markfuses "
     "fusemarkercode fusemarkersize markreclosers reclosermarkercode reclosermarkersize registryupdate "
     "markrelays "
     "relaymarkercode relaymarkersize processtime totaltime steptime sampleenergymeters miniterations "
     "dssvisualizationtool keepload zmag seasonrating seasonsignal linetypes eventlogdefault"},
    {"longlinecorrection", [](Settings&, const Value& v) { refuse_option_if(v.yes()); }},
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
