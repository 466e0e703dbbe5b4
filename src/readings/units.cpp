#include "readings/units.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/angles.hpp"
#include "core/text.hpp"

namespace mase {
namespace {

using Kind = Unit::Kind;

constexpr std::array<std::string_view, 4> directed_names = {"p_import", "p_export", "q_import", "q_export"};

struct NamedUnit {
  std::string_view name;
  Unit unit;
  bool is_alias = false;
};

std::vector<NamedUnit> known_units(Quantity quantity) {
  switch (quantity) {
    case Quantity::vm:
    case Quantity::vre:
    case Quantity::vim:
      return {{"pu", {}},
              {"perunit", {}, true},
              {"%", {0.01}},
              {"V", {1, Kind::volts}},
              {"volt", {1, Kind::volts}, true},
              {"volts", {1, Kind::volts}, true},
              {"kV", {1e3, Kind::volts}},
              {"V LN", {1, Kind::volts}, true},
              {"kV LN", {1e3, Kind::volts}, true},
              {"V LL", {1, Kind::line_volts}},
              {"kV LL", {1e3, Kind::line_volts}}};
    case Quantity::va:
    case Quantity::ia:
      return {{"deg", {}},
              {"degree", {}, true},
              {"degrees", {}, true},
              {"°", {}, true},
              {"rad", {degrees(1)}},
              {"radian", {degrees(1)}, true},
              {"radians", {degrees(1)}, true}};
    case Quantity::p:
      return {{"W", {1e-3}},
              {"kW", {}},
              {"MW", {1e3}},
              {"Wh", {1e-3, Kind::energy}},
              {"kWh", {1, Kind::energy}},
              {"MWh", {1e3, Kind::energy}}};
    case Quantity::q:
      return {{"var", {1e-3}},
              {"kvar", {}},
              {"Mvar", {1e3}},
              {"varh", {1e-3, Kind::energy}},
              {"kvarh", {1, Kind::energy}},
              {"Mvarh", {1e3, Kind::energy}}};
    case Quantity::im:
    case Quantity::ire:
    case Quantity::iim:
    case Quantity::ip:
    case Quantity::iq:
      return {{"A", {}}, {"amp", {}, true}, {"amps", {}, true}, {"kA", {1e3}}};
    case Quantity::pf:
      return {{"pu", {}}, {"1", {}, true}, {"%", {0.01}}};
    case Quantity::position:
      return {{"steps", {}}, {"step", {}, true}, {"1", {}, true}};
    default:
      return {{"pu", {}}, {"1", {}, true}};
  }
}

/// "p.u." is "pu", and "kV L-L" is "kvll".
std::string bare(std::string_view text) {
  std::string letters = lower(text);
  std::erase_if(letters, [](char c) { return c == '.' || c == ' ' || c == '-' || c == '_'; });
  return letters;
}

}  // namespace

std::optional<Unit> parse_unit(Quantity quantity, std::string_view text) {
  if (text.starts_with("mW")) return std::nullopt;  // milliwatts, or megawatts mistyped
  const std::string wanted = bare(text);
  for (const NamedUnit& known : known_units(quantity)) {
    if (bare(known.name) == wanted) return known.unit;
  }
  return std::nullopt;
}

std::string_view name_of(Unit unit, Quantity quantity) {
  if (unit == Unit{} && (quantity == Quantity::pf || is_equipment_state(quantity))) return {};
  for (const NamedUnit& known : known_units(quantity)) {
    if (known.unit == unit) return known.name;
  }
  return {};
}

std::string units_of(Quantity quantity) {
  std::vector<std::string_view> names;
  for (const NamedUnit& known : known_units(quantity)) {
    if (!known.is_alias) names.push_back(known.name);
  }
  return fmt::format("{}", fmt::join(names, ", "));
}

std::optional<Quantity> parse_quantity(std::string_view text) {
  auto found = std::find(quantity_names.begin(), quantity_names.end(), text);
  if (found == quantity_names.end())
    found = std::find(quantity_names.begin(), quantity_names.end(), lower(text));
  if (found == quantity_names.end()) return std::nullopt;
  return static_cast<Quantity>(found - quantity_names.begin());
}

Measured Measured::of_index(std::size_t index) {
  if (index < quantity_names.size()) return {static_cast<Quantity>(index)};
  const std::size_t directed = index - quantity_names.size();
  return {directed < 2 ? Quantity::p : Quantity::q, directed % 2 == 0 ? Direction::in : Direction::out};
}

std::string_view name_of(Measured measured) {
  return measured.direction == Direction::net ? name_of(measured.quantity)
                                              : directed_names[measured.index() - quantity_names.size()];
}

std::optional<Measured> parse_measured(std::string_view text) {
  if (text == "p") return Measured{Quantity::p};
  if (text == "q") return Measured{Quantity::q};
  if (text == "vm") return Measured{Quantity::vm};
  if (const std::optional<Quantity> quantity = parse_quantity(text)) return Measured{*quantity};
  const auto* const found = std::find(directed_names.begin(), directed_names.end(), lower(text));
  if (found == directed_names.end()) return std::nullopt;
  return Measured::of_index(quantity_names.size() + (found - directed_names.begin()));
}

std::string measured_names() {
  return fmt::format("{}, {}", fmt::join(quantity_names, ", "), fmt::join(directed_names, ", "));
}

std::string spell_duration(double seconds) {
  using Length = std::pair<std::string_view, double>;
  for (const auto& [name, length] : {Length{"d", 86400}, Length{"h", 3600}, Length{"min", 60}}) {
    if (seconds >= length && std::abs(std::remainder(seconds, length)) < 1e-3)
      return fmt::format("{:g}{}", seconds / length, name);
  }
  return seconds < 1 ? fmt::format("{:.4g}ms", seconds * 1e3) : fmt::format("{:g}s", seconds);
}

std::optional<double> parse_duration(std::string_view text) {
  if (const std::size_t colon = text.rfind(':'); colon != std::string_view::npos) {
    if (text.size() != 8 || colon != 5 || text[2] != ':') return std::nullopt;
    const auto hours = parse_number(text.substr(0, 2)), minutes = parse_number(text.substr(3, 2)),
               seconds = parse_number(text.substr(6));
    if (!hours || !minutes || !seconds) return std::nullopt;
    return 3600 * *hours + 60 * *minutes + *seconds;
  }
  const std::size_t end = std::min(text.find_first_not_of("0123456789."), text.size());
  const std::optional<double> count = parse_number(text.substr(0, end));
  const std::string unit = lower(trim(text.substr(end)));
  using Length = std::pair<std::string_view, double>;
  for (const auto& [name, seconds] : {Length{"seconds", 1}, Length{"minutes", 60}, Length{"hours", 3600},
                                      Length{"days", 86400}, Length{"ms", 1e-3}, Length{"us", 1e-6}}) {
    if (count && name.starts_with(unit)) return *count * seconds;
  }
  return std::nullopt;
}

}  // namespace mase
