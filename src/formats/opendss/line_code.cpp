#include "formats/opendss/line_code.hpp"

#include <numbers>

namespace mase::opendss {
namespace {

double siemens_per_nanofarad(double frequency) { return 2e-9 * std::numbers::pi * frequency; }

template <double Sequences::*member>
void set_code_sequence(LineCode& code, const Value& value) {
  code.sequences.*member = value.number();
  code.by_sequences = true;
}

template <double Sequences::*member>
void set_code_susceptance(LineCode& code, const Value& value) {
  code.sequences.*member = nanofarads(value.number(), code.base_frequency);
  code.by_sequences = true;
}

template <MatrixPart part>
void set_code_matrix(LineCode& code, const Value& value) {
  LineConstants changed = *code.constants;
  set_matrix_part(changed, part, value, code.base_frequency);
  code.constants = std::make_shared<const LineConstants>(std::move(changed));
  code.by_sequences = false;
}

void set_code_phases(LineCode& code, const Value& value) {
  code.neutral = code.phases = value.count();
  code.constants =
      std::make_shared<const LineConstants>(code.sequences.constants(code.phases, code.base_frequency));
}

void reduce_code(LineCode& code, const Value& value) {
  if (!value.yes() || code.by_sequences || code.neutral == 0) return;
  if (code.phases == 1 || code.neutral > code.phases) fail("there is no neutral conductor to reduce out");
  code.constants = std::make_shared<const LineConstants>(LineConstants{
      grounded(code.constants->z, code.neutral - 1), without(code.constants->y, code.neutral - 1)});
  --code.phases;
  code.neutral = 0;
}

}  // namespace

LineConstants Sequences::constants(int phases, double frequency) const {
  const Complex per_nanofarad(0, siemens_per_nanofarad(frequency));
  return {from_sequences(phases, {r1, x1}, {r0, x0}),
          from_sequences(phases, c1 * per_nanofarad, c0 * per_nanofarad)};
}

void set_matrix_part(LineConstants& constants, MatrixPart part, const Value& value, double frequency) {
  const std::vector<double> entries = value.matrix(constants.z.size);
  for (std::size_t k = 0; k < entries.size(); ++k) {
    if (part == MatrixPart::resistance) constants.z.entries[k].real(entries[k]);
    if (part == MatrixPart::reactance) constants.z.entries[k].imag(entries[k]);
    if (part == MatrixPart::capacitance)
      constants.y.entries[k].imag(entries[k] * siemens_per_nanofarad(frequency));
  }
}

double nanofarads(double microsiemens, double frequency) {
  return 1e-6 * microsiemens / siemens_per_nanofarad(frequency);
}

void LineCode::finish() {
  if (by_sequences)
    constants = std::make_shared<const LineConstants>(sequences.constants(phases, base_frequency));
}

// OpenDSS copies the numbers, but neither their unit nor which of them count.
void LineCode::copy(const LineCode& other) {
  const LineCode own = *this;
  copy_settings(*this, other);
  unit = own.unit;
  by_sequences = own.by_sequences;
}

const Class& LineCode::definition() {
  static const std::vector<Property<LineCode>> properties = {
      {"nphases", set_code_phases},
      {"r1", set_code_sequence<&Sequences::r1>},
      {"x1", set_code_sequence<&Sequences::x1>},
      {"r0", set_code_sequence<&Sequences::r0>},
      {"x0", set_code_sequence<&Sequences::x0>},
      {"c1", set_code_sequence<&Sequences::c1>},
      {"c0", set_code_sequence<&Sequences::c0>},
      {"units", [](LineCode& c, const Value& v) { c.unit = v.unit(); }},
      {"rmatrix", set_code_matrix<MatrixPart::resistance>},
      {"xmatrix", set_code_matrix<MatrixPart::reactance>},
      {"cmatrix", set_code_matrix<MatrixPart::capacitance>},
      {"basefreq", [](LineCode& c, const Value& v) { c.base_frequency = v.positive(); }},
      {"normamps", &LineCode::rated_amps},
      {"emergamps faultrate pctperm repair", harmless},
      {"kron", reduce_code},
      {"rg", [](LineCode& c, const Value& v) { c.earth.r = v.number(); }},
      {"xg", [](LineCode& c, const Value& v) { c.earth.x = v.number(); }},
      {"rho", [](LineCode& c, const Value& v) { c.earth.resistivity = v.positive(); }},
      {"neutral", [](LineCode& c, const Value& v) { c.neutral = v.integer(0, most_conductors); }},
      {"b1", set_code_susceptance<&Sequences::c1>},
      {"b0", set_code_susceptance<&Sequences::c0>},
      {"seasons ratings linetype", harmless},
      {"like", like},
  };
  static const ClassOf<LineCode> type("linecode", {properties});
  return type;
}

}  // namespace mase::opendss
