// The measurement table, which is balanced. On three phases each phase gets its share of a reading.

#include <algorithm>
#include <numbers>

#include "core/angles.hpp"
#include "core/text.hpp"
#include "formats/pandapower/elements.hpp"
#include "network/branch.hpp"
#include "network/disjoint_sets.hpp"

namespace mase::pandapower {
namespace {

class MeasurementReader {
 public:
  MeasurementReader(const Elements& elements, formats::OwnReadings& readings)
      : elements_(elements), readings_(readings), network_(readings.network()) {
    for (const Record& ward : elements.tables["xward"]) {
      if (const std::optional<int> bus = elements.live_bus(ward)) equivalents_.insert(elements.fused[*bus]);
    }
  }

  void read(const Record& row);
  void free_injections(Network& network);

  std::vector<std::string> unused;

 private:
  int bus_at(const Branch& branch, int terminal) const {
    return network_.nodes[branch.nodes[terminal * branch.conductors]].bus;
  }
  int terminal_of(const Record& row, const Branch& branch) const;
  void add(const Record& row, int branch, int bus, Quantity quantity, double unit);
  bool is_read(int bus) const { return readings_.has(bus, Quantity::p) || readings_.has(bus, Quantity::q); }
  bool determine_all_injections() const;

  const Elements& elements_;
  formats::OwnReadings& readings_;
  const Network& network_;
  std::set<int> equivalents_;    ///< The fused buses with an xward, whose inner source may inject anything.
  std::set<int> read_branches_;  ///< Those with a reading of p.
};

/// The side is a word, or the index of the bus.
int MeasurementReader::terminal_of(const Record& row, const Branch& branch) const {
  const std::string side = row.text("side");
  const int last = branch.terminals() - 1;
  if (side == "from" || side == "hv") return 0;
  if (side == "to" || side == "lv") return last;
  if (side == "mv" && last == 2) return 1;
  for (int terminal = 0; terminal <= last; ++terminal) {
    if (network_.buses[bus_at(branch, terminal)].name == side) return terminal;
  }
  row.fail("side", "is no end of its element; write from or to, or hv, mv or lv");
}

void MeasurementReader::add(const Record& row, int branch, int bus, Quantity quantity, double unit) {
  const int phases = readings_.phases();
  const double share = is_power(quantity) ? unit / phases : unit;
  // Together the phases weigh as much as the one reading.
  const double sigma = row.positive("std_dev") * std::abs(share) * std::sqrt(phases);
  for (int phase = 0; phase < phases; ++phase) {
    const double value = row.number("value") * share -
                         (quantity == Quantity::va || quantity == Quantity::ia ? 120 * phase : 0);
    readings_.add(branch, bus, phase, quantity, formats::Uncertain::with_sigma(value, sigma));
  }
}

void MeasurementReader::read(const Record& row) {
  const std::string type = row.text("measurement_type"), table = row.text("element_type");
  const std::map<std::string_view, std::pair<Quantity, double>> quantities = {
      {"v", {Quantity::vm, 1}},   {"va", {Quantity::va, 1}},   {"p", {Quantity::p, 1000}},
      {"q", {Quantity::q, 1000}}, {"i", {Quantity::im, 1000}}, {"ia", {Quantity::ia, 1}}};
  if (!quantities.contains(type)) row.fail("measurement_type", "must be v, va, p, q, i or ia");
  const auto [quantity, unit] = quantities.at(type);
  if (table == "bus") {
    if (is_current(quantity)) row.fail("a current is read in a line or a transformer, not at a bus; move it");
    const int bus = elements_.bus(row, "element");
    if (!elements_.in_service[bus] || (is_power(quantity) && equivalents_.contains(elements_.fused[bus])))
      return unused.push_back(row.label());
    return add(row, none, bus, quantity, is_power(quantity) ? -unit : unit);
  }
  if (table != "line" && table != "trafo" && table != "trafo3w") return unused.push_back(row.label());
  const auto found = elements_.branches.find({table, row.integer("element")});
  if (found == elements_.branches.end()) row.fail("element", "is not in the " + table + " table; correct it");
  if (is_voltage(quantity)) row.fail("a voltage is read at a bus, not in a branch; move it");
  const Branch& branch = network_.branches[found->second];
  const int terminal = terminal_of(row, branch);
  if (is_open(branch, terminal * branch.conductors)) return unused.push_back(row.label());
  if (quantity == Quantity::p && is_closed(branch)) read_branches_.insert(found->second);
  add(row, found->second, bus_at(branch, terminal), quantity, unit);
}

/// Whether there are enough readings of p to do without knowing that an empty bus injects nothing. Read flows
/// join buses into groups, and each group but one of an island then needs an injection that is read on a
/// border.
bool MeasurementReader::determine_all_injections() const {
  const auto buses = static_cast<int>(network_.buses.size());
  DisjointSets groups(buses);
  for (int bus = 0; bus < buses; ++bus) groups.join(bus, elements_.fused[bus]);
  for (const int index : read_branches_) {
    const Branch& branch = network_.branches[index];
    for (int end = 1; end < branch.terminals(); ++end) groups.join(bus_at(branch, 0), bus_at(branch, end));
  }
  std::set<int> borders;
  for (const auto& [element, index] : elements_.branches) {
    const Branch& branch = network_.branches[index];
    for (int end = 1; end < branch.terminals() && is_closed(branch); ++end) {
      const int from = bus_at(branch, 0), to = bus_at(branch, end);
      if (groups.find(from) != groups.find(to)) borders.insert({elements_.fused[from], elements_.fused[to]});
    }
  }
  const std::vector<int> islands = formats::islands_of(network_);
  std::vector<int> lacking(buses);  // by island
  for (int bus = 0; bus < buses; ++bus) {
    if (groups.find(bus) == bus && islands[bus] != bus) ++lacking[islands[bus]];
    if (readings_.has(bus, Quantity::p) && borders.erase(elements_.fused[bus]) > 0) --lacking[islands[bus]];
  }
  return std::ranges::all_of(network_.sources, [&](const VoltageSource& source) {
    return lacking[islands[network_.nodes[source.nodes[0]].bus]] <= 0;
  });
}

/// Any bus may inject, and the readings of fused buses add up to all that those do.
void MeasurementReader::free_injections(Network& network) {
  std::set<int> read_groups;
  for (int bus = 0; bus < std::ssize(network.buses); ++bus) {
    if (!is_read(bus)) continue;
    readings_.free_injection(bus);
    read_groups.insert(elements_.fused[bus]);
  }
  std::set<int> injecting = read_groups;
  std::erase_if(network.injections, [&](const Injection& injection) {
    const int bus = network.nodes[injection.legs[0].from].bus;
    injecting.insert(elements_.fused[bus]);
    return !is_read(bus) && read_groups.contains(elements_.fused[bus]);
  });
  for (const VoltageSource& source : network.sources) {
    const int bus = network.nodes[source.nodes[0]].bus;
    injecting.insert(elements_.fused[bus]);
    readings_.fix_angle(bus, degrees(std::arg(source.emf[0])));
  }
  if (!determine_all_injections()) return;
  for (int bus = 0; bus < std::ssize(network.buses); ++bus) {
    if (injecting.insert(elements_.fused[bus]).second) readings_.free_injection(bus);
  }
}

}  // namespace

void read_measurements(const Elements& elements, bool free_sources, formats::OwnReadings& readings,
                       std::vector<std::string>& warnings) {
  MeasurementReader reader(elements, readings);
  for (const Record& row : elements.tables["measurement"]) reader.read(row);
  if (free_sources) reader.free_injections(readings.network());
  if (reader.unused.empty()) return;
  warnings.push_back(
      "pandapower's estimator has no use for a reading of an appliance, of what is switched off, or of the "
      "power "
      "at an xward, and so mase leaves out " +
      list_some(reader.unused));
}

}  // namespace mase::pandapower
