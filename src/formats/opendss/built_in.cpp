#include "formats/opendss/built_in.hpp"

#include "formats/opendss/commands.hpp"
#include "formats/opendss/curves.hpp"

namespace mase::opendss {
namespace {

constexpr std::string_view built_in_day =
    "new loadshape.default npts=24 mult=[.677 .6256 .6087 .5833 .58028 .6025 .657 .7477 .832 .88 .94 .989 "
    ".985 .98 .9898 .999 1 .958 .936 .913 .876 .876 .828 .756]";

/// Of a time-current curve only the first multiple counts here, at which it picks up.
constexpr std::string_view built_in_definitions[] = {
    built_in_day,
    "new growthshape.default npts=2 year=[1 20] mult=[1.025 1.025]",
    "new spectrum.default",
    "new spectrum.defaultload",
    "new spectrum.defaultgen",
    "new spectrum.defaultvsource",
    "new spectrum.linear",
    "new spectrum.pwm6",
    "new spectrum.dc6",
    "new tcc_curve.a c_array=1",
    "new tcc_curve.d c_array=1",
    "new tcc_curve.tlink c_array=2",
    "new tcc_curve.klink c_array=2",
    "new tcc_curve.uv1547 c_array=[.5 .9]",
    "new tcc_curve.ov1547 c_array=1.1",
    "new tcc_curve.mod_inv c_array=1.1",
    "new tcc_curve.very_inv c_array=1.1",
    "new tcc_curve.ext_inv c_array=1.1",
    "new tcc_curve.definite c_array=1",
};

}  // namespace

void clear_circuit(Context& context) {
  const double frequency = context.circuit.settings.default_frequency;
  context.circuit = {};
  Settings& settings = context.circuit.settings;
  settings.default_frequency = settings.base_frequency = settings.frequency = frequency;
  for (const std::string_view line : built_in_definitions) {
    Arguments arguments({line, line, false, context});
    execute(arguments);
  }
  auto* shape = static_cast<LoadShape*>(context.circuit.find(LoadShape::definition(), "default"));
  shape->built_in = true;
  settings.default_daily = settings.default_yearly = shape;
  context.active = nullptr;
}

}  // namespace mase::opendss
