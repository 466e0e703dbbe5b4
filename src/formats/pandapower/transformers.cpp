// A transformer is a T section between two ideal ones, and one of three windings is three of those in a star.
// The sections are in VA at the windings' tapped voltages, until `transform` turns them into siemens.

#include <algorithm>
#include <numbers>

#include "core/angles.hpp"
#include "formats/pandapower/elements.hpp"

namespace mase::pandapower {
namespace {

/// In 1/VA, from the short-circuit voltage and its real part, in per cent of a rating in VA.
Complex leakage_impedance(const Record& record, double vk, double vkr, double va) {
  if (vk == 0 || std::abs(vkr) > std::abs(vk))
    record.fail("its short-circuit voltage is 0, or less than its real part; correct vk and vkr");
  return Complex(vkr, std::copysign(std::sqrt(vk * vk - vkr * vkr), vk)) / (100 * va);
}

Complex magnetising_va(const Record& record, double rated_va) {
  const double watts = 1000 * record.number("pfe_kw", 0),
               size = record.number("i0_percent", 0) / 100 * rated_va;
  return {watts, -std::sqrt(std::max(0.0, size * size - watts * watts))};
}

/// The row of the characteristic table for the present tap, if the transformer has one; else itself.
const Record& characteristic_of(const Record& record, const Tables& tables) {
  if (record.flag("tap_dependent_impedance", 0))
    record.fail("mase has no model of tap_dependent_impedance; save the net with pandapower 3, as a table");
  if (!record.flag("tap_dependency_table", 0)) return record;
  for (const Record& row : tables["trafo_characteristic_table"]) {
    if (row.find("id_characteristic") == record.number("id_characteristic_table") &&
        row.find("step") == record.number("tap_pos"))
      return row;
  }
  record.fail("tap_pos", "has no row in trafo_characteristic_table; add one");
}

/// What the tap changer whose attributes begin with `tap` multiplies its winding's voltage by.
Complex tap_ratio(const Record& record, const std::string& tap, const Record& characteristic) {
  if (tap == "tap_" && &characteristic != &record)
    return std::polar(characteristic.positive("voltage_ratio"),
                      radians(characteristic.number("angle_deg", 0)));
  if (!record.find(tap + "pos") || !record.find(tap + "neutral")) return 1;
  const double steps = record.number(tap + "pos") - record.number(tap + "neutral");
  const double share = record.number(tap + "step_percent", 0) / 100;
  const double angle = radians(record.number(tap + "step_degree", 0));
  std::string type = record.text(tap + "changer_type");
  if (!record.has_column(tap + "changer_type"))
    type = record.flag(tap + "phase_shifter", 0) ? "ideal" : "ratio";
  if (type == "ratio" || type == "symmetrical") return 1.0 + steps * share * std::polar(1.0, angle);
  if (type.empty() || type == "nan" || type == "none") return 1;
  if (type != "ideal")
    record.fail(tap + "changer_type", "must be Ratio, Symmetrical or Ideal, or have a table");
  if (angle != 0 && share != 0)
    record.fail("an ideal phase shifter has steps in degrees or in per cent; give one");
  return std::polar(1.0, angle != 0 ? steps * angle : 2 * std::asin(steps * share / 2));
}

struct TappedWinding {
  Winding winding;
  Complex ratio = 1;
  double lag = 0;  ///< Behind the high-voltage side, in radians.

  double tapped_volts() const { return winding.volts * std::abs(ratio); }
};

std::vector<TappedWinding> read_windings(const Record& record, const Record& characteristic,
                                         std::initializer_list<const char*> sides, const Record& options) {
  std::vector<TappedWinding> windings;
  for (const std::string side : sides) {
    TappedWinding& tapped = windings.emplace_back();
    Winding& winding = tapped.winding;
    winding.volts = 1000 * record.positive("vn_" + side + "_kv");
    winding.tap_step = 0;
    if (side != "hv" && options.flag("calculate_voltage_angles", 1))
      tapped.lag =
          radians(record.number(sides.size() == 2 ? "shift_degree" : "shift_" + side + "_degree", 0));
    for (const std::string tap : {"tap2_", "tap_"}) {
      if (record.text(tap + "side") != side) continue;
      tapped.ratio *= tap_ratio(record, tap, characteristic);
      const double step = record.number(tap + "step_percent", 0) / 100,
                   neutral = record.number(tap + "neutral", 0);
      const double first = 1 + step * (record.number(tap + "min", neutral) - neutral);
      const double last = 1 + step * (record.number(tap + "max", neutral) - neutral);
      winding.min_tap = std::min(first, last);
      winding.max_tap = std::max(first, last);
      winding.tap_step = std::abs(step);
    }
    winding.tap = std::abs(tapped.ratio);
    if (!(winding.tap > 0)) record.fail("its tap leaves a winding no voltage; correct tap_pos");
  }
  return windings;
}

Ports leakage_section(const Record& record, const Record& options, Complex impedance, Complex magnetising) {
  if (options.text("trafo_model") == "pi")
    return pi_section(1.0 / impedance, magnetising / 2.0, magnetising / 2.0);
  const Complex high(impedance.real() * record.number("leakage_resistance_ratio_hv", 0.5),
                     impedance.imag() * record.number("leakage_reactance_ratio_hv", 0.5));
  return t_section(high, impedance - high, magnetising);
}

/// A grounded wye passes zero-sequence current, a delta shorts it, and any other winding blocks it.
Ports zero_section(const Record& record, const std::vector<TappedWinding>& windings, double va) {
  const std::string group = record.text("vector_group");
  const std::size_t split = group.starts_with("yn") ? 2 : 1;
  const std::string high = group.substr(0, split), low = group.substr(std::min(split, group.size()));
  const auto is_plain = [](const std::string& side) { return side == "y" || side == "yn" || side == "d"; };
  if (!is_plain(high) || (!is_plain(low) && group != "yzn"))
    record.fail("vector_group",
                "has no model on three phases; use Y, YN or D for each side, or Yzn, without a number");
  if (high != "yn" && !low.ends_with('n')) return Ports(2);

  const double vk = record.number("vk0_percent"), vkr = record.number("vkr0_percent");
  const Complex leakage = leakage_impedance(record, vk != 0 ? vk : record.number("vk_percent"),
                                            vkr != 0 ? vkr : record.number("vkr_percent"), va);
  const Complex direction(record.number("mag0_rx"), 1);
  const Complex stem =
      std::abs(leakage) * record.positive("mag0_percent") / 100 * direction / std::abs(direction);
  const Complex neutral(record.number("rn_ohm", 0), record.number("xn_ohm", 0));
  const Complex total = leakage + 3.0 * neutral / std::pow(windings[high == "yn" ? 0 : 1].tapped_volts(), 2);
  const double share = record.number("si0_hv_partial");
  Ports section = t_section(share * total, (1 - share) * total, 1.0 / stem);
  if (high == "yn" && low == "yn") return section;
  const int grounded = high == "yn" ? 0 : 1;
  Ports ports(2);
  ports(grounded, grounded) =
      high == "d" || low == "d" ? section(grounded, grounded) : section.without(1 - grounded)(0, 0);
  if (low == "zn") ports(1, 1) *= 2 / std::numbers::sqrt3;
  return ports;
}

int add_tapped(const NetworkBuilder::Element& element, const std::vector<TappedWinding>& tapped,
               Ports positive, Ports zero, NetworkBuilder& builder) {
  std::vector<Winding> windings;
  for (int k = 0; k < std::ssize(tapped); ++k) {
    windings.push_back(tapped[k].winding);
    positive.transform(k, tapped[k].winding.volts * tapped[k].ratio * std::polar(1.0, -tapped[k].lag));
    // A shift of two, six or ten twelfths comes from a reversed winding.
    zero.transform(k, tapped[k].tapped_volts() * (std::cos(3 * tapped[k].lag) < -0.99 ? -1 : 1));
  }
  return builder.add_transformer(element, windings, SequencePorts::reciprocal(positive, zero));
}

int add_trafo(const Record& record, const Elements& elements, formats::ZeroSequenceData& zero,
              NetworkBuilder& builder) {
  const Record& characteristic = characteristic_of(record, elements.tables);
  const std::vector<TappedWinding> windings =
      read_windings(record, characteristic, {"hv", "lv"}, elements.options());
  const double parallel = record.positive("parallel", 1), each_va = 1e6 * record.positive("sn_mva");
  const double va = parallel * each_va;
  const Complex impedance = leakage_impedance(record, characteristic.number("vk_percent"),
                                              characteristic.number("vkr_percent"), va);
  const Ports positive =
      leakage_section(record, elements.options(), impedance, parallel * magnetising_va(record, each_va));
  const bool has_zero =
      zero.has(record, "vector_group") &&
      (record.text("vector_group").find('n') == std::string::npos || zero.has(record, "vk0_percent"));
  const double amps = va * record.number("df", 1) / (std::numbers::sqrt3 * windings[0].winding.volts);
  return add_tapped({record.name(), elements.terminals(record, {"hv", "lv"}), amps}, windings, positive,
                    has_zero ? zero_section(record, windings, va) : positive, builder);
}

int add_trafo3w(const Record& record, const Elements& elements, NetworkBuilder& builder) {
  if (builder.phases() == 3) record.fail("it has no model on three phases; set phases to 1");
  const std::array<std::string, 3> sides = {"hv", "mv", "lv"};
  const Record& characteristic = characteristic_of(record, elements.tables);
  std::vector<TappedWinding> windings =
      read_windings(record, characteristic, {"hv", "mv", "lv"}, elements.options());
  std::array<double, 3> va{};
  for (int k = 0; k < 3; ++k) va[k] = 1e6 * record.positive("sn_" + sides[k] + "_mva");
  std::array<Complex, 3> pairs;  // from each winding to the next
  for (int k = 0; k < 3; ++k) {
    pairs[k] = leakage_impedance(record, characteristic.number("vk_" + sides[k] + "_percent"),
                                 characteristic.number("vkr_" + sides[k] + "_percent"),
                                 std::min(va[k], va[(k + 1) % 3]));
  }
  std::string loss_side = record.text("loss_side");
  if (loss_side.empty()) loss_side = elements.options().text("trafo3w_losses");
  if (loss_side.empty()) loss_side = "hv";

  constexpr int star = 3;
  Ports all(4);
  if (loss_side == "star") all(star, star) = magnetising_va(record, va[0]);
  for (int k = 0; k < 3; ++k) {
    const Complex arm = (pairs[k] + pairs[(k + 2) % 3] - pairs[(k + 1) % 3]) / 2.0;
    if (arm == 0.0) record.fail("a winding has no short-circuit impedance; correct its vk");
    Ports section = leakage_section(record, elements.options(), arm,
                                    loss_side == sides[k] ? magnetising_va(record, va[k]) : 0);
    if (record.flag("tap_at_star_point", 0)) {
      // The ratio moves to the inner end, so the impedance keeps its ohms at the terminal.
      for (const int end : {0, 1}) section.transform(end, 1.0 / windings[k].ratio);
    }
    all.connect(section, k, star);
  }
  const double amps = va[0] / (std::numbers::sqrt3 * windings[0].winding.volts);
  return add_tapped({"trafo3w_" + record.name(), elements.terminals(record, {"hv", "mv", "lv"}), amps},
                    windings, all.without(star), Ports(3), builder);
}

}  // namespace

void add_transformers(Elements& elements, formats::ZeroSequenceData& zero, NetworkBuilder& builder) {
  for (const Record& record : elements.tables["trafo"])
    elements.branches[{"trafo", record.id()}] = add_trafo(record, elements, zero, builder);
  for (const Record& record : elements.tables["trafo3w"])
    elements.branches[{"trafo3w", record.id()}] = add_trafo3w(record, elements, builder);
}

}  // namespace mase::pandapower
