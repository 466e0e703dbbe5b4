// A line is a π section. Its constants come from whichever was given last: sequence values, matrices,
// a line code, a geometry, or a spacing with wires.

#include <cmath>

#include "formats/opendss/builder.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/geometry.hpp"
#include "formats/opendss/line_code.hpp"

namespace mase::opendss {
namespace {

/// How many of `to` are in one of `from`; 1 if either is none.
double unit_ratio(double from, double to) { return from == 0 || to == 0 ? 1 : from / to; }

struct Line : BranchElement {
  void start(Circuit& circuit) override {
    earth_model = circuit.settings.earth;
    rated_amps = unstated_amps;
  }

  void copy(const Line& other);
  void add_to(Builder& builder) const override;

  /// Makes the matrices follow the sequence values as they are now.
  void apply_sequences(const Settings& settings) {
    if (phases == 1 || settings.positive_sequence)
      sequences = {sequences.r1, sequences.x1, sequences.r1, sequences.x1, sequences.c1, sequences.c1};
    applied = sequences;
    matrices.reset();
    sequences_changed = false;
  }

  /// The default capacitances are per 1000 feet.
  [[nodiscard]] Sequences sequences_per_length(const Settings& settings) const {
    Sequences now = sequences;
    const double per_length = capacitance_given ? 1 : 1 / unit_ratio(304.8, unit);
    now.c1 *= per_length;
    now.c0 *= per_length;
    return phases == 1 || settings.positive_sequence
               ? Sequences{now.r1, now.x1, now.r1, now.x1, now.c1, now.c1}
               : now;
  }

  void prepare_to_solve(const Settings& settings) override {
    if (!sequences_changed || geometry != nullptr || spacing != nullptr) return;
    sequences = sequences_per_length(settings);
    capacitance_given = true;
    apply_sequences(settings);
  }

  /// Impedances given on the line itself are per unit of its length, whatever that is.
  void use_own_impedances(bool from_sequences) {
    code_unit.reset();
    geometry = nullptr;
    spacing = nullptr;
    unit = 0;
    lengths_per_unit = 1;
    by_sequences = from_sequences;
    sequences_changed = sequences_changed || from_sequences;
  }

  [[nodiscard]] const LineConstants& constants_per_metre(Builder& builder) const;
  [[nodiscard]] LineConstants total_constants(Builder& builder) const;

  bool is_switch = false;
  double length = 1;
  double unit = 0;                  ///< Of `length`, in metres.
  double lengths_per_unit = 1;      ///< Units of `length` in the unit that the impedances are per.
  std::optional<double> code_unit;  ///< Set while a line code is in force.

  Sequences sequences;
  Sequences applied;
  std::shared_ptr<const LineConstants> matrices;  ///< If null, those of `applied`.
  bool by_sequences = true;
  bool sequences_changed = false;  ///< Then they win over `matrices`, even over later ones.
  bool capacitance_given = false;
  EarthReturn earth;
  bool resistivity_given = false;
  EarthModel earth_model = EarthModel::deri;

  Geometry* geometry = nullptr;
  const Spacing* spacing = nullptr;
  std::shared_ptr<const Geometry> strung;  ///< The wires on `spacing`.
};

// OpenDSS copies the impedances and the length, but not their units.
void Line::copy(const Line& other) {
  if (other.geometry != nullptr || other.spacing != nullptr) {
    throw Unsupported("OpenDSS does not copy a geometry or spacing; name it on this line instead");
  }
  phases = other.phases;
  base_frequency = other.base_frequency;
  rated_amps = other.rated_amps;
  length = other.length;
  sequences = other.sequences;
  applied = other.applied;
  matrices = other.matrices;
  by_sequences = other.by_sequences;
  capacitance_given = other.capacitance_given;
  enabled = true;
}

const LineConstants& Line::constants_per_metre(Builder& builder) const {
  std::vector<const Object*> parts = {geometry};
  Geometry own;
  if (geometry == nullptr) {
    parts = {spacing};
    own = *strung;
    own.place(*spacing);
    own.resistivity = earth.resistivity;
    for (const Geometry::Position& position : own.positions) parts.push_back(position.wire);
  }
  const Geometry& used = geometry != nullptr ? *geometry : own;
  if (used.kept() != phases) fail("it has {} conductors, but its geometry now has {}", phases, used.kept());
  LineConstants& constants = builder.line_constants[{parts, earth_model, used.resistivity}];
  if (constants.z.size == 0)
    constants = used.constants({earth_model, used.resistivity, builder.settings().frequency});
  return constants;
}

LineConstants Line::total_constants(Builder& builder) const {
  LineConstants constants;
  double scale = length / lengths_per_unit;
  if (geometry != nullptr || spacing != nullptr) {
    constants = constants_per_metre(builder);
    scale = length * (unit > 0 ? unit : 1);
  } else {
    if (sequences_changed) {
      constants = sequences_per_length(builder.settings()).constants(phases, base_frequency);
    } else {
      constants = matrices ? *matrices : applied.constants(phases, base_frequency);
    }
    if (const double ratio = builder.settings().frequency / base_frequency; ratio != 1) {
      // Carson: the earth's resistance grows with frequency, and the depth of its current falls as the root.
      const double shallower =
          earth.x * std::log(ratio) / 2 / std::log(658.5 * std::sqrt(earth.resistivity / base_frequency));
      for (Complex& z : constants.z.entries)
        z = {z.real() + earth.r * (ratio - 1), (z.imag() - shallower) * ratio};
      for (Complex& y : constants.y.entries) y *= ratio;
    }
  }
  for (Complex& z : constants.z.entries) z *= scale;
  for (Complex& y : constants.y.entries) y *= scale;
  return constants;
}

void Line::add_to(Builder& builder) const {
  // Without load, OpenDSS ties each end down by 5 kvar at 345 kV in place of its capacitance.
  constexpr Complex no_load_shunt(0, 4.2e-8);
  Branch branch = builder.start_branch(*this, BranchKind::line, 2, phases);
  LineConstants total = total_constants(builder);
  // That tie must not be lost in rounding beside a switch, whose impedance has no bearing on a base.
  constexpr double least_no_load_ohms = 1e-5;
  for (int k = 0; k < phases && builder.no_load(); ++k) {
    if (std::norm(total.z(k, k)) < least_no_load_ohms * least_no_load_ohms)
      total.z(k, k) += least_no_load_ohms;
  }
  Matrix y = in_series(inverse(std::move(total.z)));
  for (int i = 0; i < phases; ++i) {
    for (int j = 0; j < phases; ++j) {
      const Complex shunt = builder.no_load() ? (i == j ? no_load_shunt : 0) : total.y(i, j) / 2.0;
      y(i, j) += shunt;
      y(i + phases, j + phases) += shunt;
    }
  }
  branch.y = std::move(y.entries);
  branch.is_switch = is_switch;
  constexpr double default_amps = 400;
  if (rated_amps == unstated_amps) branch.rated_amps = default_amps;
  branch.metres = length * (unit > 0 ? unit : code_unit.value_or(0));
  constexpr double switch_siemens = 100;
  const bool is_stiff = std::norm(branch.y[0]) > switch_siemens * switch_siemens;
  builder.add(*this, std::move(branch));
  if (!is_stiff || total.y(0, 0) == 0.0) return;
  for (Complex& entry : total.y.entries) entry /= 2;
  builder.switch_shunts[builder.branch_index(*this)] = std::move(total.y);
}

void take_line_code(Line& line, const Value& value) {
  const LineCode& code = named<LineCode>(value);
  line.base_frequency = code.base_frequency;
  line.earth = code.earth;
  line.rated_amps = code.rated_amps;
  line.phases = code.phases;
  line.code_unit = code.unit;
  line.lengths_per_unit = unit_ratio(code.unit, line.unit);
  line.geometry = nullptr;
  line.spacing = nullptr;
  line.by_sequences = code.by_sequences;
  if (code.by_sequences) {
    line.sequences = code.sequences;
    line.apply_sequences(value.context.circuit.settings);
  } else {
    line.matrices = code.constants;
  }
}

void set_line_phases(Line& line, const Value& value) {
  if (value.count() == line.phases) return;
  if (!line.by_sequences) fail("its line code, matrices or geometry have {} phases", line.phases);
  line.phases = value.count();
  line.apply_sequences(value.context.circuit.settings);
}

template <double Sequences::*member>
void set_line_sequence(Line& line, const Value& value) {
  line.sequences.*member = value.number();
  line.capacitance_given = line.capacitance_given || member == &Sequences::c1 || member == &Sequences::c0;
  line.use_own_impedances(true);
}

template <double Sequences::*member>
void set_line_susceptance(Line& line, const Value& value) {
  set_line_sequence<member>(line, value);
  line.sequences.*member = nanofarads(value.number(), line.base_frequency);
}

template <MatrixPart part>
void set_line_matrix(Line& line, const Value& value) {
  const bool fits = line.matrices && line.matrices->z.size == line.phases;
  LineConstants changed = fits ? *line.matrices : line.applied.constants(line.phases, line.base_frequency);
  set_matrix_part(changed, part, value, line.base_frequency);
  line.matrices = std::make_shared<const LineConstants>(std::move(changed));
  line.capacitance_given = line.capacitance_given || part == MatrixPart::capacitance;
  line.use_own_impedances(false);
}

void make_switch(Line& line, const Value& value) {
  line.is_switch = value.yes();
  if (!line.is_switch) return;
  line.sequences = {1, 1, 1, 1, 1.1, 1};
  line.length = 0.001;
  line.use_own_impedances(line.by_sequences);
  line.sequences_changed = true;
}

void set_line_unit(Line& line, const Value& value) {
  const double unit = value.unit();
  line.lengths_per_unit = line.code_unit ? unit_ratio(*line.code_unit, unit)
                                         : line.lengths_per_unit * unit_ratio(line.unit, unit);
  line.unit = unit;
}

void set_line_resistivity(Line& line, const Value& value) {
  line.earth.resistivity = value.positive();
  line.resistivity_given = true;
  if (line.geometry != nullptr) line.geometry->resistivity = line.earth.resistivity;
}

void use_conductors(Line& line, Geometry* geometry, const Spacing* spacing, int conductors) {
  if (conductors < 1) fail("it has no conductors; set its nconds and nphases");
  line.geometry = geometry;
  line.spacing = spacing;
  line.phases = conductors;
  line.code_unit.reset();
  line.by_sequences = line.sequences_changed = false;
  line.matrices.reset();
}

void take_geometry(Line& line, const Value& value) {
  Geometry& geometry = named<Geometry>(value);
  use_conductors(line, &geometry, nullptr, geometry.kept());
  if (line.resistivity_given) geometry.resistivity = line.earth.resistivity;
  line.rated_amps = geometry.amps();
}

void take_spacing(Line& line, const Value& value) {
  const Spacing& spacing = named<Spacing>(value);
  use_conductors(line, nullptr, &spacing, spacing.phases);
  Geometry bare;
  bare.positions.resize(spacing.x.size());
  bare.phases = spacing.phases;
  bare.reduce = true;
  line.strung = std::make_shared<const Geometry>(bare);
}

template <const Class& (*kind)()>
void string_line(Line& line, const Value& value) {
  if (line.spacing == nullptr) fail("set the spacing first");
  Geometry changed = *line.strung;
  changed.string(kind(), value);
  line.rated_amps = changed.amps();
  line.strung = std::make_shared<const Geometry>(changed);
}

}  // namespace

const Class& line_class() {
  static const std::vector<Property<Line>> properties = {
      {"bus1", [](Line& l, const Value& v) { l.connect(0, v); }},
      {"bus2", [](Line& l, const Value& v) { l.connect(1, v); }},
      {"linecode", take_line_code},
      {"length", &Line::length},
      {"phases", set_line_phases},
      {"r1", set_line_sequence<&Sequences::r1>},
      {"x1", set_line_sequence<&Sequences::x1>},
      {"r0", set_line_sequence<&Sequences::r0>},
      {"x0", set_line_sequence<&Sequences::x0>},
      {"c1", set_line_sequence<&Sequences::c1>},
      {"c0", set_line_sequence<&Sequences::c0>},
      {"rmatrix", set_line_matrix<MatrixPart::resistance>},
      {"xmatrix", set_line_matrix<MatrixPart::reactance>},
      {"cmatrix", set_line_matrix<MatrixPart::capacitance>},
      {"switch", make_switch},
      {"rg", [](Line& l, const Value& v) { l.earth.r = v.number(); }},
      {"xg", [](Line& l, const Value& v) { l.earth.x = v.number(); }},
      {"rho", set_line_resistivity},
      {"geometry", take_geometry},
      {"units", set_line_unit},
      {"spacing", take_spacing},
      {"wires", string_line<wire_class>},
      {"earthmodel", [](Line& l, const Value& v) { l.earth_model = earth_model(v); }},
      {"cncables", string_line<concentric_cable_class>},
      {"tscables", string_line<tape_cable_class>},
      {"b1", set_line_susceptance<&Sequences::c1>},
      {"b0", set_line_susceptance<&Sequences::c0>},
      {"seasons ratings linetype", harmless},
  };
  static const ClassOf<Line> type("line",
                                  {properties, branch_properties<Line>(), element_properties<Line>()});
  return type;
}

}  // namespace mase::opendss
