#include "formats/pandapower/net.hpp"

#include <algorithm>
#include <deque>
#include <memory>
#include <numbers>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "formats/pandapower/elements.hpp"
#include "mase/error.hpp"
#include "network/disjoint_sets.hpp"

namespace mase::pandapower {
namespace {

constexpr auto modelled_tables = std::to_array<std::string_view>(
    {"bus", "line", "trafo", "trafo3w", "impedance", "switch", "shunt", "ward", "xward", "load", "motor",
     "sgen", "gen", "storage", "dcline", "ext_grid", "asymmetric_load", "asymmetric_sgen"});

/// It outlives the reading of the network, for the measurements.
struct Net {
  Net(nlohmann::json parsed, const std::string& name);
  void add_frame(const std::string& name, const nlohmann::json& content);

  std::deque<nlohmann::json> documents;  ///< The net's own, and those of its tables.
  Tables tables;
  Elements elements{tables};
};

/// What pandapower has wrapped with the name of its class. A table is JSON inside a string.
nlohmann::json unwrapped(nlohmann::json& value, const std::string& file) {
  nlohmann::json inner = std::move(value["_object"]);
  return inner.is_string() ? formats::parse_json(inner.get_ref<const std::string&>(), file)
                           : std::move(inner);
}

bool is_of_class(const nlohmann::json& value, std::string_view ending) {
  const auto name = value.find("_class");
  return name != value.end() && name->is_string() && name->get_ref<const std::string&>().ends_with(ending);
}

Net::Net(nlohmann::json parsed, const std::string& name) : tables(name) {
  nlohmann::json& net =
      documents.emplace_back(parsed.contains("_object") ? unwrapped(parsed, name) : std::move(parsed));
  if (!net.is_object()) throw InputError({name}, "the net has no tables; write it with pandapower's to_json");
  for (const auto& [key, value] : net.items()) {
    if (key.starts_with("res_") || key.starts_with('_') || key.ends_with("geodata") || !value.is_object())
      continue;
    if (is_of_class(value, "DataFrame") && key != "net" && key != "user_pf_options") {
      add_frame(key, documents.emplace_back(unwrapped(value, fmt::format("{}, table {}", name, key))));
    } else if (value.contains("_object")) {
      nlohmann::json scalar = std::move(value["_object"]);  // one of NumPy's
      value = std::move(scalar);
    }
  }
  nlohmann::json& options = net["user_pf_options"];
  if (!options.is_object()) options = nlohmann::json::object();
  for (const auto& [key, values] : {std::pair("net", &net), std::pair("user_pf_options", &options)}) {
    Tables::Table& table = tables.add(key, {});
    table.records.emplace_back(table.heading, *values, 0);
  }
}

void Net::add_frame(const std::string& name, const nlohmann::json& content) {
  const bool is_needed = std::ranges::count(modelled_tables, name) > 0 || name == "measurement";
  const auto has_list = [&](const char* key) { return content.contains(key) && content[key].is_array(); };
  if (!has_list("columns") || !has_list("index") || !has_list("data") ||
      content["index"].size() != content["data"].size()) {
    if (!is_needed) return;
    throw InputError({tables.file()},
                     fmt::format("the table {} is not as pandapower's to_json writes one", name));
  }
  Tables::Table& table = tables.add(name, content["columns"]);
  std::set<long> seen;
  for (std::size_t k = 0; k < content["data"].size(); ++k) {
    const nlohmann::json& index = content["index"][k];
    const long id = index.is_number_integer() ? index.get<long>() : static_cast<long>(k);
    const Record& record = table.records.emplace_back(table.heading, content["data"][k], id);
    if (is_needed && name != "measurement" && (!index.is_number_integer() || !seen.insert(id).second))
      record.fail("its index is no whole number of its own; reindex the table");
  }
}

/// A table is one of elements if its rows connect to a bus.
void refuse_other_elements(const Tables& tables) {
  for (const auto& [name, table] : tables.all()) {
    const auto has = [&columns = table.heading.columns](const char* column) {
      return columns.contains(column);
    };
    const bool connects = std::ranges::any_of(std::array{"bus", "from_bus", "bus_dc", "from_bus_dc"}, has);
    if (!connects || !has("in_service") || std::ranges::count(modelled_tables, name) > 0) continue;
    for (const Record& record : table.records) {
      if (record.flag("in_service", 1))
        record.fail(fmt::format("mase has no model of {}; take it out of service, or replace it", name));
    }
  }
  const Record& options = tables["user_pf_options"].front();
  for (const char* option : {"distributed_slack", "tdpf", "enforce_p_lims"}) {
    if (options.flag(option, 0)) options.fail(fmt::format("mase has no model of {}; switch it off", option));
  }
}

void warn_of_controllers(const Tables& tables, std::vector<std::string>& warnings) {
  std::vector<std::string> idle;
  for (const Record& controller : tables["controller"]) {
    if (controller.flag("in_service", 1)) idle.push_back(controller.label());
  }
  if (!idle.empty())
    warnings.push_back("the net is taken as it stands, as by pandapower's default, in spite of " +
                       list_some(idle));
}

bool has_unbalanced_loads(const Tables& tables) {
  const auto serves = [](const Record& record) { return record.flag("in_service", 1); };
  return std::ranges::any_of(tables["asymmetric_load"], serves) ||
         std::ranges::any_of(tables["asymmetric_sgen"], serves);
}

void add_switches(Elements& elements, NetworkBuilder& builder) {
  const std::map<std::string, std::string> table_of = {{"l", "line"}, {"t", "trafo"}, {"t3", "trafo3w"}};
  DisjointSets fused(elements.in_service.size());
  for (const Record& record : elements.tables["switch"]) {
    const int bus = elements.bus(record);
    const std::string kind = record.text("et");
    if (kind != "b") {
      if (!table_of.contains(kind)) record.fail("et", "must be b, l, t or t3");
      if (!record.flag("closed"))
        elements.open_ends.emplace(table_of.at(kind), record.integer("element"), bus);
      continue;
    }
    const int other = elements.bus(record, "element");
    const bool closed = record.flag("closed") && elements.in_service[bus] && elements.in_service[other];
    const NetworkBuilder::Element element{
        "switch_" + record.name(), {{bus, closed}, {other, closed}}, 1000 * record.number("in_ka", 0)};
    if (const double ohms = record.number("z_ohm", 0); ohms > 0) {
      const Complex direction(elements.options().number("switch_rx_ratio", 2), 1);
      const Ports ports = pi_section(std::abs(direction) / (ohms * direction), 0, 0);
      builder.add_line(element, SequencePorts::reciprocal(ports, ports));
    } else if (bus != other) {
      builder.add_switch(element);
      if (closed) fused.join(bus, other);
    }
  }
  for (int bus = 0; bus < std::ssize(elements.in_service); ++bus) elements.fused.push_back(fused.find(bus));
}

void add_line(const Record& line, Elements& elements, formats::ZeroSequenceData& zero,
              NetworkBuilder& builder) {
  const double km = line.number("length_km"), parallel = line.positive("parallel", 1);
  const double omega = 2 * std::numbers::pi * builder.network().frequency;
  const auto section = [&](Complex ohms, double microsiemens, double nanofarads) {
    if (ohms * km == 0.0) line.fail("it has no impedance; give it one, or make it a switch");
    const Complex half = Complex(1e-6 * microsiemens, 1e-9 * omega * nanofarads) * (km * parallel / 2);
    return pi_section(parallel / (ohms * km), half, half);
  };
  double r = line.number("r_ohm_per_km");
  if (elements.options().flag("consider_line_temperature", 0))
    r *= 1 + line.number("alpha", 0.004) * (line.number("temperature_degree_celsius") - 20);
  const double x = line.number("x_ohm_per_km"), c = line.number("c_nf_per_km");
  const Ports zero_ports =
      section({zero.number(line, "r0_ohm_per_km", r), zero.number(line, "x0_ohm_per_km", x)}, 0,
              zero.number(line, "c0_nf_per_km", c));
  const double amps = 1000 * line.find("max_i_ka").value_or(0) * line.number("df", 1) * parallel;
  elements.branches[{"line", line.id()}] = builder.add_line(
      {line.name(), elements.terminals(line, {"from", "to"}), std::isfinite(amps) ? amps : 0, 1000 * km},
      SequencePorts::reciprocal(section({r, x}, line.number("g_us_per_km", 0), c), zero_ports));
}

/// Its two directions may differ.
void add_impedance(const Record& record, Elements& elements, formats::ZeroSequenceData& zero,
                   NetworkBuilder& builder) {
  const NetworkBuilder::Element element{"impedance_" + record.name(),
                                        elements.terminals(record, {"from", "to"})};
  const double siemens =
      1e6 * record.positive("sn_mva") / std::pow(builder.line_volts(element.terminals[0].bus), 2);
  const auto sequence = [&](const std::string& ending) {
    Ports ports(2);
    for (const int end : {0, 1}) {
      const std::string way = (end == 0 ? "ft" : "tf") + ending, side = (end == 0 ? "f" : "t") + ending;
      const Complex impedance(record.number("r" + way), record.number("x" + way));
      if (impedance == 0.0) record.fail("it has no impedance; give it one, or make it a switch");
      ports(end, 1 - end) = -siemens / impedance;
      ports(end, end) =
          siemens / impedance + siemens * Complex(record.number("g" + side, 0), record.number("b" + side, 0));
    }
    return ports;
  };
  const Ports positive = sequence("_pu");
  elements.branches[{"impedance", record.id()}] = builder.add_line(
      element, {positive, positive, zero.has(record, "xft0_pu") ? sequence("0_pu") : positive});
}

Network build_network(Elements& elements, int phases, std::vector<std::string>& warnings) {
  const Tables& tables = elements.tables;
  NetworkBuilder builder(tables.file(), phases, tables["net"].front().positive("f_hz", 50));
  formats::ZeroSequenceData zero(phases, has_unbalanced_loads(tables));
  for (const Record& bus : tables["bus"]) {
    elements.buses[bus.id()] = builder.add_bus(bus.name(), 1000 * bus.positive("vn_kv"));
    elements.in_service.push_back(bus.flag("in_service", 1));
  }
  add_switches(elements, builder);
  for (const Record& line : tables["line"]) add_line(line, elements, zero, builder);
  for (const Record& impedance : tables["impedance"]) add_impedance(impedance, elements, zero, builder);
  add_transformers(elements, zero, builder);
  const std::vector<formats::HeldVoltage> holders = add_appliances(elements, zero, builder);
  if (builder.network().sources.empty())
    throw InputError({tables.file()},
                     "no ext_grid or slack gen is in service, so nothing is energised; add one");
  zero.warn(warnings);
  Network network = builder.finish();
  if (!formats::hold_voltages(network, holders)) {
    throw InputError(
        {tables.file()},
        "the power flow has no solution in which each gen, xward and dcline holds its vm_pu; check "
        "those, and the loads");
  }
  return network;
}

}  // namespace

bool is_net(const nlohmann::json& document) {
  return (is_of_class(document, "pandapowerNet") && document.contains("_object")) ||
         (document.contains("bus") && is_of_class(document["bus"], "DataFrame"));
}

NetworkFile read_net(nlohmann::json document, const std::string& name, std::optional<int> phases,
                     std::vector<std::string>& warnings) {
  const auto net = std::make_shared<Net>(std::move(document), name);
  refuse_other_elements(net->tables);
  warn_of_controllers(net->tables, warnings);
  return {build_network(net->elements, phases.value_or(has_unbalanced_loads(net->tables) ? 3 : 1), warnings),
          [net](Network& network, bool free_sources, std::vector<std::string>& notes) {
            formats::OwnReadings readings(network);
            read_measurements(net->elements, free_sources, readings, notes);
            if (free_sources) readings.free_sources(notes);
            return readings.list(net->tables.file());
          }};
}

}  // namespace mase::pandapower
