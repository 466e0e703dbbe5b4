// The elements that connect to one bus.

#include <algorithm>

#include "core/angles.hpp"
#include "formats/pandapower/elements.hpp"

namespace mase::pandapower {
namespace {

using Appliance = NetworkBuilder::Appliance;

/// In VA.
Complex power_of(const Record& record, const std::string& p, const std::string& q) {
  return 1e6 * Complex(record.number(p), record.number(q, 0));
}

class ApplianceReader {
 public:
  ApplianceReader(const Elements& elements, formats::ZeroSequenceData& zero, NetworkBuilder& builder)
      : elements_(elements), zero_(zero), builder_(builder) {}

  /// Calls `add` for each row that is in service.
  void add_all(std::string_view table, void (ApplianceReader::*add)(const Record&, int bus)) {
    for (const Record& record : elements_.tables[table]) {
      if (const std::optional<int> bus = elements_.live_bus(record)) (this->*add)(record, *bus);
    }
  }
  void add_external_grid(const Record& grid, int bus);
  void add_slack(const Record& gen, int bus);
  void add_gen(const Record& gen, int bus);
  void add_balanced(const Record& record, int bus);
  void add_unbalanced(const Record& record, int bus);
  void add_motor(const Record& motor, int bus);
  void add_ward(const Record& ward, int bus);
  void add_dc_line(const Record& line);
  void add_shunt(const Record& shunt);

  std::vector<formats::HeldVoltage> holders;

 private:
  Appliance appliance_of(const Record& record, int bus) const;
  /// Returns whether it is the first to hold the voltage of its bus and of those that are fused with it.
  bool claim_voltage(const Record& record, int bus, double vm);
  void add_source(const Record& record, int bus, const NetworkBuilder::SourceImpedance& impedance);
  void add_holder(const Appliance& appliance, Complex power, formats::HeldVoltage holder);
  /// `limits` is the ending of min_q… and max_q….
  void add_voltage_holder(const Record& record, const Appliance& appliance, double watts, double vm,
                          const std::string& limits);

  struct Claim {
    const Record* record;
    double vm;
  };

  const Elements& elements_;
  formats::ZeroSequenceData& zero_;
  NetworkBuilder& builder_;
  std::map<int, Claim> claims_;  ///< By fused bus.
  std::set<int> slack_buses_;    ///< Likewise.
};

Appliance ApplianceReader::appliance_of(const Record& record, int bus) const {
  const std::string& table = record.table();
  const bool has_own_class = table == "load" || table == "storage";
  Appliance appliance{has_own_class ? record.name() : table + '_' + record.name(), bus};
  if (table.ends_with("gen") || table == "dcline") appliance.kind = InjectionKind::generator;
  if (table == "storage") appliance.kind = InjectionKind::storage;
  if (appliance.kind != InjectionKind::load) appliance.rated_va = 1e6 * record.number("sn_mva", 0);
  appliance.delta = record.text("type") == "delta";
  return appliance;
}

bool ApplianceReader::claim_voltage(const Record& record, int bus, double vm) {
  const auto [claim, is_first] = claims_.try_emplace(elements_.fused[bus], Claim{&record, vm});
  if (std::abs(claim->second.vm - vm) > 1e-8)
    record.fail(claim->second.record->label() +
                " holds the same bus at another voltage; give both one vm_pu");
  return is_first;
}

void ApplianceReader::add_source(const Record& record, int bus,
                                 const NetworkBuilder::SourceImpedance& impedance) {
  const double vm = record.positive("vm_pu");
  // Two ideal sources in parallel are one.
  if (!claim_voltage(record, bus, vm)) return;
  slack_buses_.insert(elements_.fused[bus]);
  const double angle =
      elements_.options().flag("calculate_voltage_angles", 1) ? record.number("va_degree", 0) : 0;
  builder_.add_source(record.table() + '_' + record.name(), bus, std::polar(vm, radians(angle)), impedance);
}

/// It is ideal in the positive sequence alone.
void ApplianceReader::add_external_grid(const Record& grid, int bus) {
  NetworkBuilder::SourceImpedance impedance;
  if (zero_.has(grid, "s_sc_max_mva")) {
    constexpr double voltage_factor = 1.1;  // IEC 60909's c_max
    const Complex direction(zero_.number(grid, "rx_max", 0.1), 1);
    impedance.negative = voltage_factor * std::pow(builder_.line_volts(bus), 2) /
                         (1e6 * grid.positive("s_sc_max_mva")) * direction / std::abs(direction);
    impedance.zero = impedance.negative.imag() * zero_.number(grid, "x0x_max", 1) *
                     Complex(zero_.number(grid, "r0x0_max", direction.real()), 1);
  }
  add_source(grid, bus, impedance);
}

void ApplianceReader::add_slack(const Record& gen, int bus) {
  if (gen.flag("slack", 0)) add_source(gen, bus, {});
}

void ApplianceReader::add_holder(const Appliance& appliance, Complex power, formats::HeldVoltage holder) {
  holder.least_var /= builder_.phases();
  holder.most_var /= builder_.phases();
  for (const int injection : builder_.add_unbalanced(appliance, {power / 3.0, power / 3.0, power / 3.0})) {
    holder.injection = injection;
    holders.push_back(holder);
  }
}

void ApplianceReader::add_voltage_holder(const Record& record, const Appliance& appliance, double watts,
                                         double vm, const std::string& limits) {
  claim_voltage(record, appliance.bus, vm);
  if (slack_buses_.contains(elements_.fused[appliance.bus])) {
    builder_.add_balanced(appliance, -watts);
    return;
  }
  formats::HeldVoltage holder{.vm = vm};
  if (elements_.options().flag("enforce_q_lims", 0)) {
    if (record.flag("reactive_capability_curve", 0))
      record.fail("mase has no model of its reactive_capability_curve; give it fixed limits");
    holder.least_var = 1e6 * record.find("min_q" + limits).value_or(-HUGE_VAL);
    holder.most_var = 1e6 * record.find("max_q" + limits).value_or(HUGE_VAL);
  }
  add_holder(appliance, -watts, holder);
}

void ApplianceReader::add_gen(const Record& gen, int bus) {
  if (gen.flag("slack", 0)) return;
  Appliance appliance = appliance_of(gen, bus);
  appliance.delta = false;
  add_voltage_holder(gen, appliance, 1e6 * gen.number("p_mw") * gen.number("scaling", 1),
                     gen.positive("vm_pu"), "_mvar");
}

/// A generator at each end.
void ApplianceReader::add_dc_line(const Record& line) {
  for (const std::string side : {"from", "to"}) {
    const std::optional<int> bus = elements_.live_bus(line, side + "_bus");
    if (!bus) continue;
    const double sent = std::abs(line.number("p_mw"));
    const double received = sent * (1 - line.number("loss_percent", 0) / 100) - line.number("loss_mw", 0);
    Appliance appliance = appliance_of(line, *bus);
    appliance.name += '_' + side;
    add_voltage_holder(line, appliance,
                       1e6 * ((side == "from") == (line.number("p_mw") > 0) ? -sent : received),
                       line.positive("vm_" + side + "_pu"), '_' + side + "_mvar");
  }
}

void ApplianceReader::add_balanced(const Record& record, int bus) {
  Appliance appliance = appliance_of(record, bus);
  const auto share = [&](const std::string& kind) {
    const double both = record.number(kind + "_percent", 0);
    return Complex(record.number(kind + "_p_percent", both), record.number(kind + "_q_percent", both)) /
           100.0;
  };
  if (elements_.options().flag("voltage_depend_loads", 1)) {
    appliance.impedance_share = share("const_z");
    appliance.current_share = share("const_i");
  }
  const double sign = appliance.kind == InjectionKind::generator ? -1 : 1;
  builder_.add_balanced(appliance, sign * record.number("scaling", 1) * power_of(record, "p_mw", "q_mvar"));
}

void ApplianceReader::add_unbalanced(const Record& record, int bus) {
  const Appliance appliance = appliance_of(record, bus);
  const double scale = (appliance.kind == InjectionKind::generator ? -1 : 1) * record.number("scaling", 1);
  std::array<std::optional<Complex>, 3> powers;
  for (int k = 0; const std::string phase : {"a", "b", "c"}) {
    // A phase without power is one that it is not connected to.
    const Complex power = power_of(record, "p_" + phase + "_mw", "q_" + phase + "_mvar");
    if (power != 0.0) powers[k] = scale * power;
    ++k;
  }
  if (!powers[0] && !powers[1] && !powers[2]) powers.fill(Complex());
  builder_.add_unbalanced(appliance, powers);
}

void ApplianceReader::add_motor(const Record& motor, int bus) {
  const double watts = 1e6 * motor.number("pn_mech_mw") * motor.number("scaling", 1) *
                       motor.number("loading_percent", 100) / motor.positive("efficiency_percent", 100);
  const double power_factor = motor.positive("cos_phi");
  if (power_factor > 1) motor.fail("cos_phi", "must be at most 1");
  builder_.add_balanced(appliance_of(motor, bus),
                        {watts, std::abs(watts) * std::tan(std::acos(power_factor))});
}

void ApplianceReader::add_ward(const Record& ward, int bus) {
  const Appliance appliance = appliance_of(ward, bus);
  const Complex siemens =
      std::conj(power_of(ward, "pz_mw", "qz_mvar")) / std::pow(builder_.line_volts(bus), 2);
  if (siemens != 0.0) builder_.add_shunt(appliance.name, {bus}, siemens, siemens);
  const Complex power = power_of(ward, "ps_mw", "qs_mvar");
  if (ward.table() == "ward") {
    builder_.add_balanced(appliance, power);
    return;
  }
  const Complex ohms(ward.number("r_ohm"), ward.number("x_ohm"));
  if (ohms == 0.0) ward.fail("it has no impedance; give it x_ohm");
  add_holder(appliance, power, {.vm = ward.positive("vm_pu"), .behind = ohms});
}

void ApplianceReader::add_shunt(const Record& shunt) {
  const int bus = elements_.bus(shunt);
  const double step = shunt.number("step", 1);
  Complex power = power_of(shunt, "p_mw", "q_mvar") * (step == 0 ? 1 : step);
  if (shunt.flag("step_dependency_table", 0) && step != 0) {
    const std::vector<Record>& rows = elements_.tables["shunt_characteristic_table"];
    const auto row = std::ranges::find_if(rows, [&](const Record& candidate) {
      return candidate.find("id_characteristic") == shunt.number("id_characteristic_table") &&
             candidate.find("step") == step;
    });
    if (row == rows.end()) shunt.fail("step", "has no row in shunt_characteristic_table; add one");
    power = power_of(*row, "p_mw", "q_mvar");
  }
  const Complex siemens =
      std::conj(power) / std::pow(1000 * shunt.positive("vn_kv", builder_.line_volts(bus) / 1000), 2);
  builder_.add_shunt("shunt_" + shunt.name(), {bus, step != 0 && elements_.live_bus(shunt)}, siemens,
                     siemens);
}

}  // namespace

std::vector<formats::HeldVoltage> add_appliances(const Elements& elements, formats::ZeroSequenceData& zero,
                                                 NetworkBuilder& builder) {
  ApplianceReader reader(elements, zero, builder);
  reader.add_all("ext_grid", &ApplianceReader::add_external_grid);
  reader.add_all("gen", &ApplianceReader::add_slack);
  reader.add_all("gen", &ApplianceReader::add_gen);
  for (const char* table : {"load", "sgen", "storage"}) reader.add_all(table, &ApplianceReader::add_balanced);
  for (const char* table : {"asymmetric_load", "asymmetric_sgen"})
    reader.add_all(table, &ApplianceReader::add_unbalanced);
  for (const char* table : {"ward", "xward"}) reader.add_all(table, &ApplianceReader::add_ward);
  reader.add_all("motor", &ApplianceReader::add_motor);
  for (const Record& line : elements.tables["dcline"]) reader.add_dc_line(line);
  for (const Record& shunt : elements.tables["shunt"]) reader.add_shunt(shunt);
  return std::move(reader.holders);
}

}  // namespace mase::pandapower
