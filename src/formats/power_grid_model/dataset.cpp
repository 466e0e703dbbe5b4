#include "formats/power_grid_model/dataset.hpp"

#include <algorithm>
#include <memory>
#include <numbers>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "formats/common/held_voltages.hpp"
#include "formats/power_grid_model/components.hpp"
#include "mase/error.hpp"

namespace mase::pgm {
namespace {

constexpr auto known_components = std::to_array<std::string_view>({"node",
                                                                   "line",
                                                                   "asym_line",
                                                                   "link",
                                                                   "generic_branch",
                                                                   "transformer",
                                                                   "three_winding_transformer",
                                                                   "transformer_tap_regulator",
                                                                   "voltage_regulator",
                                                                   "source",
                                                                   "shunt",
                                                                   "sym_load",
                                                                   "asym_load",
                                                                   "sym_gen",
                                                                   "asym_gen",
                                                                   "sym_voltage_sensor",
                                                                   "asym_voltage_sensor",
                                                                   "sym_power_sensor",
                                                                   "asym_power_sensor",
                                                                   "sym_current_sensor",
                                                                   "asym_current_sensor",
                                                                   "fault"});

/// It outlives the reading of the network, for the sensors.
struct Dataset {
  Dataset(nlohmann::json parsed, const std::string& name);

  nlohmann::json document;
  Tables tables;
  Components components;
};

Dataset::Dataset(nlohmann::json parsed, const std::string& name) : document(std::move(parsed)), tables(name) {
  const nlohmann::json& data = document.contains("data") ? document["data"] : document;
  if (!data.is_object() || (document.contains("type") && document["type"] != "input"))
    throw InputError({name},
                     "this is a batch, an update or an output; give power-grid-model's input dataset");
  const nlohmann::json no_columns;
  for (const auto& [component, rows] : data.items()) {
    if (!rows.is_array()) throw InputError({name}, in_quotes(component) + " must be a list of components");
    if (!rows.empty() && std::ranges::count(known_components, component) == 0)
      throw InputError({name}, fmt::format("mase has no model of {}; remove it", in_quotes(component)));
    const auto attributes = document.find("attributes");
    const bool is_compact = attributes != document.end() && attributes->contains(component);
    Tables::Table& table = tables.add(component, is_compact ? (*attributes)[component] : no_columns);
    const formats::Heading unnamed{name, component + " at place", table.heading.columns};
    for (const nlohmann::json& row : rows)
      table.records.emplace_back(table.heading, row,
                                 Record(unnamed, row, std::ssize(table.records)).integer("id"));
  }
}

bool has_unbalanced_parts(const Tables& tables) {
  return std::ranges::any_of(tables.all(), [](const auto& entry) {
    return entry.first.starts_with("asym_") && !entry.second.records.empty();
  });
}

/// The symmetric matrix whose lower triangle is in the attributes `prefix`_aa, `prefix`_ba and so on.
Ports phase_matrix(const Record& line, char prefix, int size) {
  Ports matrix(size);
  for (int row = 0; row < size; ++row) {
    for (int column = 0; column <= row; ++column)
      matrix(row, column) = matrix(column, row) =
          line.number(std::string{prefix, '_', "abcn"[row], "abcn"[column]});
  }
  return matrix;
}

/// The series admittances of three phases, with any neutral at the potential of ground.
Ports series_admittance(const Record& line) {
  const int size = line.find("r_nn") || line.find("x_nn") ? 4 : 3;
  Ports z = phase_matrix(line, 'r', size);
  const Ports x = phase_matrix(line, 'x', size);
  for (std::size_t k = 0; k < z.y.size(); ++k) z.y[k] += Complex(0, 1) * x.y[k];
  if (size == 4) z = z.without(3);
  Ports y(3);
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      const int a = (i + 1) % 3, b = (i + 2) % 3, c = (j + 1) % 3, d = (j + 2) % 3;
      y(j, i) = z(a, c) * z(b, d) - z(a, d) * z(b, c);
    }
  }
  const Complex determinant = z(0, 0) * y(0, 0) + z(0, 1) * y(1, 0) + z(0, 2) * y(2, 0);
  if (determinant == 0.0) line.fail("its impedance matrix is singular; correct r_aa to x_cc");
  for (Complex& entry : y.y) entry /= determinant;
  return y;
}

Ports capacitances(const Record& line) {
  if (!line.find("c0") || !line.find("c1")) return phase_matrix(line, 'c', 3);
  SequencePorts sequences{Ports(1), Ports(1), Ports(1)};
  sequences.positive(0, 0) = sequences.negative(0, 0) = line.number("c1");
  sequences.zero(0, 0) = line.number("c0");
  return in_phases(sequences);
}

class DatasetReader {
 public:
  DatasetReader(Dataset& dataset, int phases, double frequency)
      : tables_(dataset.tables),
        components_(dataset.components),
        builder_(tables_.file(), phases, frequency),
        zero_(phases, has_unbalanced_parts(tables_)),
        omega_(2 * std::numbers::pi * frequency) {}

  Network read(std::vector<std::string>& warnings);

 private:
  using Element = NetworkBuilder::Element;

  void add_branches(std::string_view table, int (DatasetReader::*add)(const Record&, const Element&));
  int add_line(const Record& line, const Element& element);
  int add_asym_line(const Record& line, const Element& element);
  int add_link(const Record& link, const Element& element);
  int add_generic_branch(const Record& branch, const Element& element);
  Component& place(const Record& appliance);
  void add_source(const Record& source);
  void add_shunt(const Record& shunt);
  void add_load(const Record& load, double sign, const Record* regulator);
  void add_loads();

  const Tables& tables_;
  Components& components_;
  NetworkBuilder builder_;
  formats::ZeroSequenceData zero_;
  double omega_;
  std::vector<formats::HeldVoltage> holders_;
  std::vector<std::string> without_power_;
};

void DatasetReader::add_branches(std::string_view table,
                                 int (DatasetReader::*add)(const Record&, const Element&)) {
  for (const Record& record : tables_[table]) {
    Component& component = components_.add(record);
    component.terminals = {components_.terminal(record, "from_node", "from_status"),
                           components_.terminal(record, "to_node", "to_status")};
    if (table.ends_with("line") &&
        builder_.line_volts(component.terminals[0].bus) != builder_.line_volts(component.terminals[1].bus))
      record.fail("its nodes differ in u_rated; make it a transformer or a generic_branch");
    component.branch = (this->*add)(record, {record.name(), component.terminals, record.number("i_n", 0)});
  }
}

int DatasetReader::add_line(const Record& line, const Element& element) {
  const auto section = [&](Complex ohms, double farads, double tangent) {
    if (ohms == 0.0) line.fail("it has no impedance; give it one, or make it a link");
    const Complex half = omega_ * farads * Complex(tangent, 1) / 2.0;
    return pi_section(1.0 / ohms, half, half);
  };
  const double r = line.number("r1"), x = line.number("x1"), c = line.number("c1"),
               tangent = line.number("tan1");
  const Ports zero = section({zero_.number(line, "r0", r), zero_.number(line, "x0", x)},
                             zero_.number(line, "c0", c), zero_.number(line, "tan0", tangent));
  return builder_.add_line(element, SequencePorts::reciprocal(section({r, x}, c, tangent), zero));
}

int DatasetReader::add_asym_line(const Record& line, const Element& element) {
  const Ports series = series_admittance(line), farads = capacitances(line);
  Ports ends(6);
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      ends(i, j) = ends(i + 3, j + 3) = series(i, j) + Complex(0, omega_ / 2) * farads(i, j);
      ends(i, j + 3) = ends(i + 3, j) = -series(i, j);
    }
  }
  return builder_.add_line(element, ends);
}

int DatasetReader::add_link(const Record& /*link*/, const Element& element) {
  constexpr Complex link_va(1e14, 1e14);
  const Ports ports = pi_section(link_va / std::pow(builder_.line_volts(element.terminals[0].bus), 2), 0, 0);
  return builder_.add_line(element, SequencePorts::reciprocal(ports, ports));
}

int DatasetReader::add_generic_branch(const Record& branch, const Element& element) {
  if (builder_.phases() == 3) branch.fail("it has no model on three phases; set phases to 1");
  const Complex ohms(branch.number("r1"), branch.number("x1"));
  if (ohms == 0.0) branch.fail("it has no impedance; give it one, or make it a link");
  const Complex half = Complex(branch.number("g1", 0), branch.number("b1", 0)) / 2.0;
  Ports ports = pi_section(1.0 / ohms, half, half);
  std::vector<Winding> windings(2);
  for (const int end : {0, 1}) windings[end].volts = builder_.line_volts(element.terminals[end].bus);
  ports.transform(0, std::polar(branch.positive("k", 1) * windings[0].volts / windings[1].volts,
                                branch.number("theta", 0)));
  Element rated = element;
  rated.rated_amps = branch.number("sn", 0) / (std::numbers::sqrt3 * windings[0].volts);
  return builder_.add_transformer(rated, windings, SequencePorts::reciprocal(ports, ports));
}

Component& DatasetReader::place(const Record& appliance) {
  Component& component = components_.add(appliance);
  component.terminals = {components_.terminal(appliance, "node", "status")};
  return component;
}

void DatasetReader::add_source(const Record& source) {
  const auto [bus, closed] = place(source).terminals[0];
  if (!closed) return;
  const Complex direction(source.number("rx_ratio", 0.1), 1);
  const Complex ohms =
      std::pow(builder_.line_volts(bus), 2) / source.positive("sk", 1e10) * direction / std::abs(direction);
  builder_.add_source(source.name(), bus,
                      std::polar(source.positive("u_ref", 1), source.number("u_ref_angle", 0)),
                      {ohms, ohms, ohms * source.positive("z01_ratio", 1)});
}

void DatasetReader::add_shunt(const Record& shunt) {
  Component& component = place(shunt);
  const double g = shunt.number("g1"), b = shunt.number("b1");
  component.branch = builder_.add_shunt(shunt.name(), component.terminals[0], {g, b},
                                        {zero_.number(shunt, "g0", g), zero_.number(shunt, "b0", b)});
}

void DatasetReader::add_load(const Record& load, double sign, const Record* regulator) {
  const auto [bus, closed] = place(load).terminals[0];
  if (!closed) return;
  NetworkBuilder::Appliance appliance{load.name(), bus,
                                      sign < 0 ? InjectionKind::load : InjectionKind::generator};
  const bool is_balanced = load.table().starts_with("sym_");
  const auto p = load.find_phases("p_specified"), q = load.find_phases("q_specified");
  // An estimate needs neither the power nor how it follows the voltage.
  if (!p[0]) without_power_.push_back(load.label());
  const int type = p[0] && load.find("type") ? load.choice("type", 3) : 0;
  if (type != 0) (type == 1 ? appliance.impedance_share : appliance.current_share) = {1, 1};
  std::array<std::optional<Complex>, 3> powers;
  Complex total;
  for (int k = 0; k < 3; ++k) {
    const Complex power = Complex(p[k].value_or(0), q[k].value_or(0)) * (is_balanced ? -sign / 3 : -sign);
    if (!std::isfinite(std::abs(power))) load.fail("its power is not finite; give a number");
    powers[k] = power;
    total += power;
  }
  if (is_balanced && regulator == nullptr) {
    builder_.add_balanced(appliance, total);
    return;
  }
  for (const int injection : builder_.add_unbalanced(appliance, powers)) {
    const auto is_slack = [bus = bus, this](const VoltageSource& source) {
      return source.nodes[0] == bus * builder_.phases();
    };
    if (regulator == nullptr || std::ranges::any_of(builder_.network().sources, is_slack)) continue;
    holders_.push_back({injection, regulator->positive("u_ref"),
                        regulator->find("q_min").value_or(-HUGE_VAL) / builder_.phases(),
                        regulator->find("q_max").value_or(HUGE_VAL) / builder_.phases()});
  }
}

void DatasetReader::add_loads() {
  std::map<long, const Record*> regulators;
  for (const Record& regulator : tables_["voltage_regulator"]) {
    if (regulator.flag("status") && regulator.find("u_ref"))
      regulators[regulator.integer("regulated_object")] = &regulator;
  }
  for (const auto& [table, sign] : std::span(appliances).subspan(1)) {
    for (const Record& load : tables_[table]) {
      const auto regulator = regulators.extract(load.id());
      add_load(load, sign, regulator ? regulator.mapped() : nullptr);
    }
  }
  if (!regulators.empty())
    regulators.begin()->second->fail("regulated_object", "is no load or generator; correct it");
}

Network DatasetReader::read(std::vector<std::string>& warnings) {
  for (const Record& node : tables_["node"])
    components_.add(node).terminals = {{builder_.add_bus(node.name(), node.positive("u_rated"))}};
  add_branches("line", &DatasetReader::add_line);
  add_branches("asym_line", &DatasetReader::add_asym_line);
  add_branches("link", &DatasetReader::add_link);
  add_branches("generic_branch", &DatasetReader::add_generic_branch);
  add_transformers(tables_, components_, builder_, warnings);
  for (const Record& source : tables_["source"]) add_source(source);
  if (builder_.network().sources.empty())
    throw InputError({tables_.file()}, "no source has the status 1, so nothing is energised; add one");
  for (const Record& shunt : tables_["shunt"]) add_shunt(shunt);
  add_loads();

  zero_.warn(warnings);
  if (!without_power_.empty())
    warnings.push_back("p_specified is missing, so the rated power is 0, at " + list_some(without_power_));
  for (const Record& fault : tables_["fault"])
    warnings.push_back(fault.label() +
                       " is for short-circuit calculations, and has no part in a steady state");
  Network network = builder_.finish();
  if (!formats::hold_voltages(network, holders_)) {
    throw InputError({tables_.file()},
                     "the power flow has no solution in which each voltage_regulator holds its u_ref; check "
                     "those, and the loads");
  }
  return network;
}

/// Where no angle is read, the first source of each island is at 0.
void choose_references(formats::OwnReadings& readings) {
  const Network& network = readings.network();
  const std::vector<int> islands = formats::islands_of(network);
  std::vector<bool> has_angle(islands.size());
  for (int bus = 0; bus < std::ssize(islands); ++bus) {
    if (readings.has(bus, Quantity::va)) has_angle[islands[bus]] = true;
  }
  for (const VoltageSource& source : network.sources) {
    const int bus = network.nodes[source.nodes[0]].bus;
    if (!has_angle[islands[bus]]) readings.fix_angle(bus, 0);
    has_angle[islands[bus]] = true;
  }
}

}  // namespace

bool is_dataset(const nlohmann::json& document) {
  return document.contains("node") || (document.contains("data") && document.contains("version"));
}

NetworkFile read_dataset(nlohmann::json document, const std::string& name, std::optional<int> phases,
                         std::vector<std::string>& warnings) {
  const auto dataset = std::make_shared<Dataset>(std::move(document), name);
  const formats::Heading heading{name, "dataset"};
  const double frequency = Record(heading, dataset->document, 0).positive("system_frequency", 50);
  const bool wants_phases =
      has_unbalanced_parts(dataset->tables) && dataset->tables["generic_branch"].empty();
  return {DatasetReader(*dataset, phases.value_or(wants_phases ? 3 : 1), frequency).read(warnings),
          [dataset](Network& network, bool free_sources, std::vector<std::string>& notes) {
            formats::OwnReadings readings(network);
            read_sensors(dataset->tables, dataset->components, readings, notes);
            if (free_sources) {
              choose_references(readings);
              readings.free_sources(notes);
            }
            return readings.list(dataset->tables.file());
          }};
}

}  // namespace mase::pgm
