#include "formats/opendss/classes.hpp"

#include <deque>

#include "core/text.hpp"
#include "formats/opendss/builder.hpp"
#include "formats/opendss/capacitor.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/curves.hpp"
#include "formats/opendss/geometry.hpp"
#include "formats/opendss/line_code.hpp"
#include "formats/opendss/transformer.hpp"

namespace mase::opendss {
namespace {

struct UnsupportedElement : Element {
  void add_to(Builder& builder) const override {
    if (builder.is_result())
      fail("this class would change the answer and is not supported; remove or disable it");
    if (!builder.no_load())
      builder.context().warn_of(*this, "this class is not supported, so a Solve goes without it");
  }
};

struct UnsupportedControl : Element {
  void add_control_to(Builder& builder) const override {
    if (builder.settings().control_mode != ControlMode::off) builder.context().pass_over(*this);
  }
};

template <class T>
void add_unread_classes(std::vector<const Class*>& classes, std::initializer_list<std::string_view> names) {
  static std::deque<ClassOf<T>> unread;
  for (const std::string_view name : names) classes.push_back(&unread.emplace_back(ClassOf<T>(name, {})));
}

std::vector<const Class*> all_classes() {
  std::vector<const Class*> classes = {&line_class(),
                                       &load_class(),
                                       &Transformer::definition(),
                                       &TransformerCode::definition(),
                                       &LineCode::definition(),
                                       &Geometry::definition(),
                                       &Spacing::definition(),
                                       &wire_class(),
                                       &concentric_cable_class(),
                                       &tape_cable_class(),
                                       &source_class(),
                                       &Capacitor::definition(),
                                       &reactor_class(),
                                       &generator_class(),
                                       &pv_system_class(),
                                       &storage_class(),
                                       &LoadShape::definition(),
                                       &Curve::definition(),
                                       &reg_control_class(),
                                       &cap_control_class(),
                                       &switch_control_class(),
                                       &fuse_class(),
                                       &relay_class(),
                                       &recloser_class(),
                                       &time_curve_class(),
                                       &autotransformer_class(),
                                       &short_circuit_class(),
                                       &current_source_class(),
                                       &converter_class(),
                                       &induction_machine_class(),
                                       &inverter_control_class(),
                                       &exponential_control_class(),
                                       &storage_controller_class(),
                                       &generator_dispatcher_class(),
                                       &energy_meter_class(),
                                       &sensor_class(),
                                       &temperature_shape_class(),
                                       &price_shape_class(),
                                       &GrowthShape::definition()};
  add_unread_classes<Object>(classes, {"spectrum", "dynamicexp"});
  add_unread_classes<Element>(classes, {"monitor", "fmonitor"});
  add_unread_classes<UnsupportedControl>(classes, {"upfccontrol", "espvlcontrol"});
  add_unread_classes<UnsupportedElement>(
      classes, {"upfc", "vsconverter", "windgen", "generic5", "gicsource", "gicline", "gictransformer"});
  return classes;
}

}  // namespace

const Class& find_class(std::string_view name) {
  static const std::vector<const Class*> classes = all_classes();
  for (const Class* type : classes) {
    if (type->name() == name) return *type;
  }
  std::vector<std::string> known = {"circuit"};
  for (const Class* type : classes) known.emplace_back(type->name());
  fail("unknown class {}{}", in_quotes(name), suggestion(name, known));
}

std::pair<std::string_view, Value> split_class(const Value& value) {
  const std::size_t dot = value.text.find('.');
  if (dot == std::string_view::npos || dot + 1 == value.text.size()) {
    fail("expected Class.name, such as Line.l1, but found {}", in_quotes(value.written));
  }
  return {value.text.substr(0, dot), value.part(value.text.substr(dot + 1))};
}

}  // namespace mase::opendss
