#include "formats/opendss/commands.hpp"

#include <re2/re2.h>

#include "core/text.hpp"
#include "formats/opendss/allocation.hpp"
#include "formats/opendss/bases.hpp"
#include "formats/opendss/built_in.hpp"
#include "formats/opendss/bus_commands.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/curves.hpp"
#include "formats/opendss/files.hpp"
#include "formats/opendss/options.hpp"
#include "formats/opendss/script.hpp"
#include "formats/opendss/solving.hpp"

namespace mase::opendss {
namespace {

void clear_command(Arguments& arguments) { clear_circuit(arguments.context()); }

/// A circuit is made with its source, which takes the properties.
Object& new_circuit(Context& context, std::string_view name) {
  Circuit& circuit = context.circuit;
  if (!circuit.name.empty()) fail("circuit.{} exists already; put Clear before a new one", circuit.name);
  circuit.name = name;
  auto& source = static_cast<Element&>(circuit.add(source_class(), "source", context.origin));
  source.terminals = {{circuit.bus("sourcebus"), {}}};
  return source;
}

Object& new_or_redefined(Context& context, const Class& type, std::string_view name) {
  Object* earlier = context.circuit.find(type, name);
  if (earlier == nullptr) return context.circuit.add(type, name, context.origin);
  if (earlier->as_element() == nullptr) {
    if (&type == &LoadShape::definition()) static_cast<LoadShape*>(earlier)->built_in = false;
    return *earlier;
  }
  if (type.properties().size() == 0 || &type == &energy_meter_class()) return *earlier;
  if (!context.circuit.settings.allow_duplicates) {
    context.warn(earlier->full_name() + " is defined again; as in OpenDSS, that edits the first");
    return *earlier;
  }
  Object& second = context.circuit.add(type, fmt::format("{}#{}", name, context.circuit.all(type).size() + 1),
                                       context.origin);
  context.warn(
      fmt::format("{} exists already, so this one is named {}", earlier->full_name(), second.full_name()));
  return second;
}

void new_object(Arguments& arguments) {
  Context& context = arguments.context();
  const auto [type, name] = split_class(arguments.required("Class.name"));
  context.active = type == "circuit" ? &new_circuit(context, name.text)
                                     : &new_or_redefined(context, find_class(type), name.text);
  edit(*context.active, arguments);
}

/// Makes it the active object. OpenDSS passes over a command whose object does not exist.
Object* select_if_defined(const Value& full_name) {
  Context& context = full_name.context;
  const auto [type, name] = split_class(full_name);
  context.active = type == "circuit" ? nullptr : context.circuit.find(find_class(type), name.text);
  if (context.active == nullptr) {
    context.warn(
        fmt::format("{} names no object, so the command changes nothing", in_quotes(full_name.written)));
  }
  return context.active;
}

void edit_object(Arguments& arguments) {
  if (Object* object = select_if_defined(arguments.required("Class.name"))) edit(*object, arguments);
}

Object& active_object(const Context& context) {
  if (context.active == nullptr) fail("there is no object to go on with; start with New or Edit");
  return *context.active;
}

void select_object(Arguments& arguments) {
  const auto [type, name] = split_class(arguments.required("Class.name"));
  if (type != "circuit") arguments.context().active = &named_object(find_class(type), name);
}

/// `Class.name.property=value`, where the class, or class and name, may be those of the active object.
void assign_property(const Argument& argument, Arguments& arguments) {
  Context& context = arguments.context();
  const std::size_t dot = argument.name.rfind('.');
  if (dot != std::string_view::npos) {
    const std::string_view owner = argument.name.substr(0, dot);
    const Value full_name{owner, owner, false, context};
    if (owner.find('.') == std::string_view::npos) {
      context.active = &named_object(*active_object(context).type, full_name);
    } else {
      const auto [type, name] = split_class(full_name);
      context.active = &named_object(find_class(type), name);
    }
  }
  edit(active_object(context), arguments, Argument{argument.name.substr(dot + 1), argument.value});
}

void batch_edit(Arguments& arguments) {
  Context& context = arguments.context();
  const auto [type, pattern] = split_class(arguments.required("Class.pattern"));
  // RE2 takes time in proportion to the name, whatever the pattern.
  RE2::Options options;
  options.set_case_sensitive(false);
  options.set_log_errors(false);
  const RE2 expression(std::string(pattern.written), options);
  if (!expression.ok()) {
    fail("{} is not a regular expression ({}); all names are matched by {}..*", in_quotes(pattern.written),
         expression.error().substr(0, expression.error().find(':')), type);
  }
  bool matched = false;
  for (const auto& object : context.circuit.all(find_class(type))) {
    if (!RE2::PartialMatch(object->name, expression)) continue;
    edit(*(context.active = object.get()), arguments);
    matched = true;
  }
  if (!matched) context.warn(fmt::format("no {} matches {}", type, in_quotes(pattern.written)));
}

template <bool enabled>
void set_enabled(Arguments& arguments) {
  const auto set = [](Object* object) {
    if (object != nullptr && object->as_element() != nullptr) object->as_element()->enabled = enabled;
  };
  const Value full_name = arguments.required("Class.name");
  const auto [type, name] = split_class(full_name);
  if (name.text != "*") return set(select_if_defined(full_name));
  for (const auto& object : arguments.context().circuit.all(find_class(type))) set(object.get());
}

/// `Open Class.name [terminal [conductor]]`, where conductor 0 means all phases.
template <bool open>
void switch_element(Arguments& arguments) {
  const auto next_number = [&] {
    const std::optional<Argument> argument = arguments.next();
    return argument ? argument->value.integer(0, most_conductors) : 0;
  };
  Element& element = named_element(arguments.required("Class.name"));
  arguments.context().active = &element;
  if (const int terminal = next_number(); terminal > 0) element.active_terminal = terminal - 1;
  element.operate({element.active_terminal, next_number() - 1, open});
}

template <bool keep_directory>
void run_named_script(Arguments& arguments) {
  Context& context = arguments.context();
  const std::string name(arguments.required("a file").written);
  const std::filesystem::path before = context.directory;
  const bool needs_extension = !find_path(before, name) && find_path(before, name + ".dss");
  run_script(existing_path(before, needs_extension ? name + ".dss" : name), context);
  if (!keep_directory) context.directory = before;
}

void solve_command(Arguments& arguments) {
  set_options(arguments);
  solve(arguments.context());
}

/// Without a word it resets all; of what it can name, only the controls bear on the network.
void reset_command(Arguments& arguments) {
  const std::optional<Argument> what = arguments.next();
  if (!what || what->value.text.starts_with('c')) reset_controls(arguments.context().circuit);
}

void advance_clock(Arguments& arguments) {
  Settings& settings = arguments.context().circuit.settings;
  settings.advance(settings.step_seconds);
}

enum class Otherwise { skipped, skipped_with_warning, passed_over, refused };

struct Command {
  std::string_view names;
  std::variant<Otherwise, void (*)(Arguments&)> action;
};

constexpr Otherwise quiet = Otherwise::skipped;
constexpr Otherwise idle = Otherwise::skipped_with_warning;
constexpr Otherwise scheduling = Otherwise::passed_over;
constexpr Otherwise refused = Otherwise::refused;

/// In OpenDSS's order, which decides what an abbreviation means.
constexpr Command commands[] = {
    {"new", new_object},
    {"edit", edit_object},
    {"more m ~", [](Arguments& a) { edit(active_object(a.context()), a); }},
    {"select", select_object},
    {"save", idle},
    {"show", quiet},
    {"solve", solve_command},
    {"enable", set_enabled<true>},
    {"disable", set_enabled<false>},
    {"plot", quiet},
    {"reset", reset_command},
    {"compile", run_named_script<true>},
    {"set", set_options},
    {"dump", quiet},
    {"open", switch_element<true>},
    {"close", switch_element<false>},
    {"redirect", run_named_script<false>},
    {"help", quiet},
    {"quit", idle},
    {"?", quiet},
    {"next", advance_clock},
    {"panel sample", quiet},
    {"clear", clear_command},
    {"about", quiet},
    {"calcvoltagebases", [](Arguments& a) { calculate_voltage_bases(a.context()); }},
    {"setkvbase", set_bus_base},
    {"buildy get init export", quiet},
    {"fileedit", idle},
    {"voltages currents powers seqvoltages seqcurrents seqpowers losses phaselosses cktlosses", quiet},
    {"allocateloads", [](Arguments& a) { allocate_loads(a.context()); }},
    {"formedit", idle},
    {"totals", quiet},
    {"capacity", scheduling},
    {"classes userclasses zsc zsc10 zscrefresh ysc puvoltages varvalues varnames", quiet},
    {"buscoords", [](Arguments& a) { read_coordinates(a, false); }},
    {"makebuslist", quiet},
    {"makeposseq reduce", refused},
    {"interpolate", quiet},
    {"alignfile top rotate", idle},
    {"vdiff summary", quiet},
    {"distribute", idle},
    {"di_plot comparecases yearlycurves", quiet},
    {"cd", [](Arguments& a) { change_directory(a.required("a folder")); }},
    {"visualize closedi", quiet},
    {"doscmd", idle},
    {"estimate", [](Arguments& a) { allocate_loads(a.context()); }},
    {"reconductor", refused},
    {"_initsnap _solvenocontrol _samplecontrols", idle},
    {"_docontrolactions", scheduling},
    {"_showcontrolqueue _solvedirect _solvepflow", idle},
    {"addbusmarker uuids", quiet},
    {"setloadandgenkv", rate_at_bus_bases},
    {"cvrtloadshapes", idle},
    {"nodediff", quiet},
    {"rephase", refused},
    {"setbusxy", set_bus_position},
    {"updatestorage", idle},
    {"obfuscate", refused},
    {"latlongcoords", [](Arguments& a) { read_coordinates(a, true); }},
    {"batchedit", batch_edit},
    {"pstcalc variable reprocessbuses clearbusmarkers relcalc", quiet},
    {"var", define_variables},
    {"cleanup", [](Arguments& a) { finish_time_step(a.context()); }},
    {"finishtimestep", [](Arguments& a) { finish_time_step(a.context()), advance_clock(a); }},
    {"nodelist", quiet},
    {"connect disconnect", idle},
    {"remove", refused},
    {"calcincmatrix calcincmatrix_o refine_buslevels calclaplacian exportoverloads exportvviolations zsc012 "
     "allpceatbus allpdeatbus totalpowers giscoords guids addmarker",
     quiet},
    {"clearall", clear_command},
    {"comhelp wait", quiet},
    {"solveall", solve_command},
    {"newactor abort clone", refused},
};

}  // namespace

void execute(Arguments& line) {
  static const KeywordTable<Command> table(commands);
  const std::optional<Argument> first = line.next();
  if (!first) return;
  if (!first->name.empty()) return assign_property(*first, line);
  const int index = table.keywords.at(first->value.text, "command");
  const auto& action = table.entries[index].action;
  if (const auto* function = std::get_if<1>(&action)) return (*function)(line);
  const std::string_view name = table.keywords[index];
  if (std::get<0>(action) == refused)
    throw Unsupported(
        fmt::format("the command {} rewrites the circuit and is not supported; run it in OpenDSS, and read "
                    "what Save Circuit writes",
                    name));
  if (std::get<0>(action) == scheduling) {
    line.context().warn(fmt::format(
        "the command {} is passed over, so loads and controls may stand elsewhere than in OpenDSS", name));
  }
  if (std::get<0>(action) == idle) {
    line.context().warn(fmt::format("{} is the command {}, which changes nothing here and is skipped",
                                    in_quotes(first->value.written), name));
  }
}

}  // namespace mase::opendss
