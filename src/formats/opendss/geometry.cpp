#include "formats/opendss/geometry.hpp"

#include <algorithm>
#include <cmath>

namespace mase::opendss {
namespace {

/// Of a solid round wire.
constexpr double gmr_per_radius = 0.7788;
constexpr double ac_per_dc = 1.02;

void default_to(double& setting, double fallback) {
  if (setting < 0) setting = fallback;
}

void set_wire_radius(Wire& wire, double radius) {
  wire.radius = radius;
  default_to(wire.gmr, gmr_per_radius * radius);
  default_to(wire.capacitance_radius, radius);
}

std::vector<Property<Wire>> wire_properties() {
  return {
      {"rdc", [](Wire& w, const Value& v) { default_to(w.r_ac, (w.r_dc = v.number()) * ac_per_dc); }},
      {"rac", [](Wire& w, const Value& v) { default_to(w.r_dc, (w.r_ac = v.number()) / ac_per_dc); }},
      {"runits", [](Wire& w, const Value& v) { w.resistance_unit = v.unit(); }},
      {"gmrac", [](Wire& w, const Value& v) { default_to(w.radius, (w.gmr = v.number()) / gmr_per_radius); }},
      {"gmrunits",
       [](Wire& w, const Value& v) {
         w.gmr_unit = v.unit();
         if (w.radius_unit == 0) w.radius_unit = w.gmr_unit;
       }},
      {"radius", [](Wire& w, const Value& v) { set_wire_radius(w, v.number()); }},
      {"radunits",
       [](Wire& w, const Value& v) {
         w.radius_unit = v.unit();
         if (w.gmr_unit == 0) w.gmr_unit = w.radius_unit;
       }},
      {"normamps", &Wire::rated_amps},
      {"emergamps", [](Wire& w, const Value& v) { default_to(w.rated_amps, v.number() / 1.5); }},
      {"diam", [](Wire& w, const Value& v) { set_wire_radius(w, v.number() / 2); }},
      {"seasons ratings", harmless},
      {"capradius", &Wire::capacitance_radius},
      {"like", like},
  };
}

std::vector<Property<Wire>> insulation_properties() {
  return {{"epsr", &Wire::permittivity},
          {"inslayer", &Wire::insulation_thickness},
          {"diains", &Wire::insulation_diameter},
          {"diacable", &Wire::cable_diameter}};
}

/// A length without a unit is in metres.
double or_metre(double unit) { return unit > 0 ? unit : 1; }

double needed(const Wire& wire, double setting, std::string_view property) {
  if (setting <= 0) fail("{} needs {} above zero", wire.full_name(), property);
  return setting;
}

void add_screen(Conductor& conductor, const Wire& cable) {
  const double unit = or_metre(cable.radius_unit);
  conductor.screened = true;
  conductor.permittivity = cable.permittivity;
  conductor.insulation_outer_radius = needed(cable, cable.insulation_diameter, "DiaIns") * unit / 2;
  conductor.insulation_inner_radius =
      conductor.insulation_outer_radius - needed(cable, cable.insulation_thickness, "InsLayer") * unit;
  if (cable.type == &concentric_cable_class()) {
    const double k = conductor.strands = cable.strands;
    const double radius = (needed(cable, cable.cable_diameter, "DiaCable") -
                           needed(cable, cable.strand_diameter, "DiaStrand")) *
                          unit / 2;
    conductor.screen_radius = radius;
    conductor.screen_gmr = radius * std::pow(cable.strand_gmr * or_metre(cable.gmr_unit) * k / radius, 1 / k);
    conductor.screen_resistance =
        needed(cable, cable.strand_resistance, "Rstrand") / or_metre(cable.resistance_unit) / k;
  } else {
    constexpr double copper_ohm_metres = 2.3718e-8;
    const double diameter = needed(cable, cable.shield_diameter, "DiaShield") * unit;
    const double thickness = needed(cable, cable.tape_thickness, "TapeLayer") * unit;
    conductor.screen_radius = conductor.screen_gmr = (diameter - thickness) / 2;
    conductor.screen_resistance =
        0.3183 * copper_ohm_metres / (diameter * thickness * std::sqrt(50 / (100 - cable.tape_lap)));
  }
}

Conductor bare_conductor(const Geometry::Position& position) {
  const Wire& wire = *position.wire;
  Conductor conductor;
  conductor.x = position.x * or_metre(position.unit);
  conductor.height = position.height * or_metre(position.unit);
  if (wire.r_ac < 0 || wire.r_dc < 0) fail("{} needs Rac or Rdc", wire.full_name());
  conductor.r_ac = wire.r_ac / or_metre(wire.resistance_unit);
  conductor.r_dc = wire.r_dc / or_metre(wire.resistance_unit);
  conductor.gmr = needed(wire, wire.gmr, "GMRac or a radius") * or_metre(wire.gmr_unit);
  conductor.radius =
      needed(wire, wire.capacitance_radius < 0 ? wire.radius : wire.capacitance_radius, "a radius") *
      or_metre(wire.radius_unit);
  return conductor;
}

void set_list(std::vector<double>& list, const Value& value) {
  const std::size_t size = list.size();
  list = value.numbers();
  if (list.size() < size) fail("expected {} numbers, one for each conductor", size);
  list.resize(size);
}

void select_position(Geometry& geometry, const Value& value) {
  geometry.selection = value.integer(1, static_cast<int>(geometry.positions.size())) - 1;
  default_to(geometry.selected().unit, geometry.last_unit);
}

void set_position_count(Geometry& geometry, const Value& value) {
  geometry.positions.assign(value.count(), {});
  geometry.selection = 0;
  geometry.last_unit = Geometry().last_unit;
}

template <const Class& (*kind)()>
void set_selected_wire(Geometry& geometry, const Value& value) {
  geometry.selected().wire = &static_cast<const Wire&>(named_object(kind(), value));
}

}  // namespace

const Class& wire_class() {
  static const ClassOf<Wire> type("wiredata", {wire_properties()});
  return type;
}

const Class& concentric_cable_class() {
  const auto set_strand_diameter = [](Wire& w, const Value& v) {
    default_to(w.strand_gmr, gmr_per_radius * (w.strand_diameter = v.number()) / 2);
  };
  static const ClassOf<Wire> type("cndata",
                                  {{{"k", [](Wire& w, const Value& v) { w.strands = v.integer(1, 1000); }},
                                    {"diastrand", +set_strand_diameter},
                                    {"gmrstrand", &Wire::strand_gmr},
                                    {"rstrand", &Wire::strand_resistance}},
                                   insulation_properties(),
                                   wire_properties()});
  return type;
}

const Class& tape_cable_class() {
  static const ClassOf<Wire> type("tsdata", {{{"diashield", &Wire::shield_diameter},
                                              {"tapelayer", &Wire::tape_thickness},
                                              {"tapelap", &Wire::tape_lap}},
                                             insulation_properties(),
                                             wire_properties()});
  return type;
}

const Class& Spacing::definition() {
  const auto set_count = [](Spacing& s, const Value& v) {
    s.x.resize(v.count());
    s.heights.resize(v.count());
    s.unit = Spacing().unit;
  };
  static const std::vector<Property<Spacing>> properties = {
      {"nconds", +set_count},
      {"nphases", [](Spacing& s, const Value& v) { s.phases = v.count(); }},
      {"x", [](Spacing& s, const Value& v) { set_list(s.x, v); }},
      {"h", [](Spacing& s, const Value& v) { set_list(s.heights, v); }},
      {"units", [](Spacing& s, const Value& v) { s.unit = v.unit(); }},
      {"like", like},
  };
  static const ClassOf<Spacing> type("linespacing", {properties});
  return type;
}

const Class& Geometry::definition() {
  static const std::vector<Property<Geometry>> properties = {
      {"nconds", set_position_count},
      {"nphases", [](Geometry& g, const Value& v) { g.phases = v.integer(0, most_conductors); }},
      {"cond", select_position},
      {"wire", set_selected_wire<wire_class>},
      {"x", [](Geometry& g, const Value& v) { g.selected().x = v.number(); }},
      {"h", [](Geometry& g, const Value& v) { g.selected().height = v.number(); }},
      {"units", [](Geometry& g, const Value& v) { g.last_unit = g.selected().unit = v.unit(); }},
      {"normamps", &Geometry::rated_amps},
      {"emergamps", harmless},
      {"reduce", &Geometry::reduce},
      {"spacing", [](Geometry& g, const Value& v) { g.place(named<Spacing>(v)); }},
      {"wires", [](Geometry& g, const Value& v) { g.string(wire_class(), v); }},
      {"cncable", set_selected_wire<concentric_cable_class>},
      {"tscable", set_selected_wire<tape_cable_class>},
      {"cncables", [](Geometry& g, const Value& v) { g.string(concentric_cable_class(), v); }},
      {"tscables", [](Geometry& g, const Value& v) { g.string(tape_cable_class(), v); }},
      {"seasons ratings linetype", harmless},
      {"like", like},
  };
  static const ClassOf<Geometry> type("linegeometry", {properties});
  return type;
}

Geometry::Position& Geometry::selected() {
  if (positions.empty()) fail("set nconds first");
  return positions[selection];
}

void Geometry::place(const Spacing& spacing) {
  if (spacing.x.size() != positions.size()) {
    fail("{} has {} conductors, but nconds is {}", spacing.full_name(), spacing.x.size(), positions.size());
  }
  last_unit = spacing.unit;
  for (std::size_t k = 0; k < positions.size(); ++k) {
    positions[k] = {positions[k].wire, spacing.x[k], spacing.heights[k], spacing.unit};
  }
}

void Geometry::string(const Class& kind, const Value& names) {
  if (positions.empty()) fail("set nconds or spacing first");
  const std::vector<Value> items = names.items();
  const bool bare = &kind == &wire_class();
  const bool has_cables = positions[0].wire != nullptr && positions[0].wire->type != &wire_class();
  const int first = bare && has_cables ? phases : 0;
  const auto room = std::ssize(positions) - first;
  if (std::ssize(items) > room || (bare && std::ssize(items) < room)) fail("expected {} names", room);
  for (int k = first; const Value& item : items) {
    positions[k++].wire = &static_cast<const Wire&>(named_object(kind, item));
  }
}

double Geometry::amps() const {
  if (rated_amps > 0 || positions.empty() || positions[0].wire == nullptr) return rated_amps;
  return std::max(positions[0].wire->rated_amps, 0.0);
}

LineConstants Geometry::constants(const Earth& earth) const {
  if (kept() < 1 || kept() > std::ssize(positions)) fail("its geometry needs nphases from 1 to nconds");
  std::vector<Conductor> conductors;
  for (const Position& position : positions) {
    if (position.wire == nullptr) fail("conductor {} of its geometry has no wire", conductors.size() + 1);
    conductors.push_back(bare_conductor(position));
  }
  // Only phases have screens; a cable that serves as a neutral counts as its core.
  const auto is_cable = [](const Position& position) { return position.wire->type != &wire_class(); };
  if (const auto cable = std::ranges::find_if(positions, is_cable); cable != positions.end()) {
    for (int k = 0; k < std::max(phases, 1) && k < std::ssize(positions); ++k) {
      if (positions[k].wire->type != cable->wire->type || phases == 0) {
        fail("in a geometry with cables, set nphases and make all phases cables of one class");
      }
      add_screen(conductors[k], *positions[k].wire);
    }
  }
  return line_constants(conductors, kept(), earth);
}

}  // namespace mase::opendss
